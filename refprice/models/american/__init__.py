"""American options under Black-Scholes: dS = (rate - dividend) S dt + sigma S dW.

Newton's method finds a polynomial candidate for the value and the exercise boundary. Ball arithmetic bounds
its defects, and a comparison principle turns them into an enclosure. See docs/proofs/american.md.
"""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import Kind, NonNegative, Positive
from refprice.models.american import contract, corners, pricing
from refprice.models.european import Market

__all__ = ["boundary", "delta", "gamma", "price"]

_SOURCE = "a comparison principle for the free-boundary problem of McKean (1965)"


@quantity(
    "american.price",
    source=_SOURCE,
    problem=contract.option_of,
    methods={"comparison": pricing.by_comparison},
    closed_form=corners.closed_form,
    costly=lambda option: option.put.needs_solving,
    within=(0, None),
    derivatives=["spot", "spot spot"],
    digits=12,
)
def price(
    *, kind: Kind, spot: Positive, strike: Positive, maturity: NonNegative, **market: Unpack[Market]
) -> None:
    """An option that may be exercised at any time up to its maturity.

    Options that differ only in spot or strike share one solution. The error is a share of the strike, so a
    tiny price is dear: pass `abs_tol`. A put with dividend < rate < 0, or a call with rate < dividend < 0,
    can have two exercise boundaries, and is refused with a bracket.

    >>> print(price(kind="put", spot=100, strike=100, maturity=1, rate="0.03", sigma="0.15", digits=6))
    4.82064
    """


delta = greek(price, "delta", digits=10)
gamma = greek(
    price,
    "gamma",
    doc="""The second derivative of `american.price` in `spot`.

    It jumps at the exercise boundary, and is refused at a spot that cannot be told from that boundary.
    """,
    digits=8,
    within=(0, None),
)


@quantity(
    "american.boundary",
    source=_SOURCE,
    problem=contract.boundary_of,
    methods={"comparison": pricing.boundary_by_comparison},
    closed_form=corners.closed_boundary,
    costly=lambda asked: asked.put.needs_solving,
    within=(0, None),
    refused={"spot": "the boundary does not depend on it"},
    digits=6,
)
def boundary(*, kind: Kind, strike: Positive, maturity: NonNegative, **market: Unpack[Market]) -> None:
    """The spot at and below which a put is best exercised today, or at and above which a call is.

    It is 0 for a put that is never exercised early, and such a call is refused.

    >>> print(boundary(kind="put", strike=100, maturity=1, rate="0.03", sigma="0.15", digits=3))
    83.8
    """
