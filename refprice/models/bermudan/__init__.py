"""Bermudan options under dS = (rate - dividend) S dt + sigma S dW, exercised at a list of dates.

The engine is in `refprice.models.dated`, and the proofs are in docs/proofs/dated.md.
"""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import Kind, NonNegativeList, Positive
from refprice.models.bermudan import pricing
from refprice.models.dated.contract import NO_MATURITY, SPOT_DERIVATIVES, Contract
from refprice.models.european import Market

__all__ = ["boundary", "delta", "gamma", "price"]

_SOURCE = "a recursion over the dates, by sinc quadrature"


@quantity(
    "bermudan.price",
    source=_SOURCE,
    problem=Contract.of,
    methods={"european": pricing.by_europeans, "lattice": pricing.by_lattice},
    closed_form=pricing.settled,
    costly=Contract.is_costly,
    within=(0, None),
    refused=NO_MATURITY,
    derivatives=SPOT_DERIVATIVES,
)
def price(
    *, kind: Kind, spot: Positive, strike: Positive, times: NonNegativeList, **market: Unpack[Market]
) -> None:
    """The price of an option that can be exercised at any of `times`, the last of which is the expiry.

    It can be exercised today only if 0 is listed.

    >>> dates = [f"{k}/10" for k in range(1, 11)]
    >>> print(price(kind="put", spot=100, strike=110, times=dates, rate="0.1", sigma="0.2", digits=15))
    10.4795201232023
    """


delta = greek(price, "delta", methods={"lattice": pricing.by_lattice})
gamma = greek(price, "gamma", methods={"lattice": pricing.by_lattice})


@quantity(
    "bermudan.boundary",
    source=_SOURCE,
    problem=pricing.from_first_date,
    methods={"lattice": pricing.boundary},
    closed_form=pricing.settled_boundary,
    costly=Contract.is_costly,
    within=(0, None),
    refused=NO_MATURITY | {"spot": "the boundary does not depend on it"},
)
def boundary(*, kind: Kind, strike: Positive, times: NonNegativeList, **market: Unpack[Market]) -> None:
    """The critical spot on the first of `times`: a put is exercised below it, and a call above it.

    For a later date, leave out the dates before it.

    >>> print(boundary(kind="put", strike=100, times=["0.5", 1], rate="0.05", sigma="0.2", digits=15))
    90.3799945222190
    """
