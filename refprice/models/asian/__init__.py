"""Asian options on the continuous arithmetic average of dS = (rate - dividend) S dt + sigma S dW.

The source is M. Schröder, "On constructive complex analysis in finance: explicit formulas for Asian options"
(2008). docs/proofs/asian.md has the formulas as implemented and the proofs of the bounds.
"""

from functools import partial
from typing import Annotated, Any, NotRequired, Unpack

from flint import fmpq

from refprice.core.declare import Default, greek, quantity
from refprice.core.domains import Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.models.asian import option, settled
from refprice.models.asian.geometric import discrete_geometric_price, geometric_price
from refprice.models.asian.methods import cheapest, through
from refprice.models.asian.option import Option
from refprice.models.asian.parts import imaginary_part, real_part, real_part_error_bound, real_part_estimate
from refprice.models.asian.tails import Tail
from refprice.models.dated.asian import discrete_price
from refprice.models.european import Market

__all__ = [
    "delta",
    "density",
    "discrete_geometric_price",
    "discrete_price",
    "gamma",
    "geometric_price",
    "imaginary_part",
    "normalized",
    "price",
    "real_part",
    "real_part_error_bound",
    "real_part_estimate",
    "rho",
    "theta",
    "vega",
]

_GREEK: dict[str, Any] = {"source": "Schröder, section 3.2, differentiated", "methods": through(option.price)}


class _Average(Market):
    elapsed: NotRequired[Annotated[NonNegative, Default(0)]]
    average: NotRequired[NonNegative | None]


def _struck_at(x: fmpq, **inputs: fmpq) -> Option:
    """The density at x is a multiple of the gamma of a call struck there."""
    return Option(kind="call", strike=x, wrt=("spot", "spot"), **inputs)


@quantity(
    "asian.normalized",
    source="Schröder, section 3.2 and Theorem 4.1",
    problem=Tail,
    methods=through(option.whole, series=True),
    choose=partial(cheapest, option.whole),
    closed_form=settled.normalized,
    within=(0, None),
    intermediate=True,
)
def normalized(*, nu: Real, h: NonNegative, q: Real, **options: Unpack[Options]) -> None:
    """C(nu, h, q) = E (A - q)+, where A is the integral of exp(2 (B_s + nu s)) over 0 < s < h.

    >>> print(normalized(nu="3.5", h="0.01", q="0.01", digits=15))
    0.000741559988241078
    """


@quantity(
    "asian.price",
    source="Schröder, section 3.2 and Theorem 4.1",
    problem=Option,
    methods=through(option.price, series=True),
    choose=partial(cheapest, option.price),
    closed_form=settled.price,
    within=(0, None),
    derivatives=list(option.DERIVATIVES),
)
def price(
    *, kind: Kind, spot: Positive, strike: NonNegative, maturity: NonNegative, **terms: Unpack[_Average]
) -> None:
    """The price of a fixed-strike option on the continuous arithmetic average of the spot.

    `maturity` is the time left. The averaging began `elapsed` years ago, and `average` is the mean price
    over those years.

    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    8.82875822380661
    """


delta = greek(
    price,
    "delta",
    doc="""The derivative of `price` in the spot, with `average` held fixed.

    >>> print(delta(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    0.601853071436682
    """,
    **_GREEK,
)
gamma = greek(
    price,
    "gamma",
    doc="""The second derivative of `price` in the spot, with `average` held fixed.

    >>> print(gamma(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    0.0207883783562244
    """,
    within=(0, None),
    **_GREEK,
)
vega = greek(
    price,
    "vega",
    doc="""The derivative of `price` in sigma, per unit of sigma.

    >>> print(vega(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    20.8229791950024
    """,
    **_GREEK,
)
theta = greek(
    price,
    "theta",
    doc="""Minus the derivative of `price` in `maturity`, per year, with `elapsed` and `average` held fixed.

    >>> print(theta(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    -5.14810143928192
    """,
    **_GREEK,
)
rho = greek(
    price,
    "rho",
    doc="""The derivative of `price` in `rate`, per unit and not per 1%, with `dividend` held fixed.

    >>> print(rho(kind="call", spot=100, strike=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    22.4961617781284
    """,
    **_GREEK,
)


@quantity(
    "asian.density",
    source="Schröder, Remark 4.2",
    problem=_struck_at,
    methods=through(option.density),
    choose=partial(cheapest, option.density),
    closed_form=settled.density,
    within=(0, None),
)
def density(*, x: Real, spot: Positive, maturity: Positive, **terms: Unpack[_Average]) -> None:
    """The risk-neutral density at x of the average on which the option of `price` settles.

    >>> print(density(x=100, spot=100, maturity=1, rate="0.09", sigma="0.3", digits=15))
    0.0227461089973147
    """
