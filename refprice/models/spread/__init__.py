"""Spread options on two lognormal assets: a call pays (S1 - S2 - strike)+ at maturity.

`price` and its Greeks are true values. The others are Olivares and Alvarez's approximations, whose
enclosures hold the approximation's own exact value; with output="error" they give it less the true value.
"""

from functools import partial
from typing import Annotated, NotRequired, Unpack

from refprice.core.declare import Default, greek, quantity, variant
from refprice.core.domains import Correlation, Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.models.basket.conditional import as_output
from refprice.models.basket.expansion import TAYLOR, expansion_of
from refprice.models.basket.inputs import Order, Output, Outside, Panels
from refprice.models.spread.contract import fit_from, price_from, spread_from
from refprice.models.spread.greeks import DERIVATIVES, VALUE
from refprice.models.spread.polynomial_fit import by_moments

__all__ = [
    "chebyshev",
    "delta1",
    "delta2",
    "price",
    "rho",
    "taylor",
    "taylor_delta1",
    "taylor_delta2",
    "theta",
]

_expansion = partial(expansion_of, spread_from)


class _Spread(Options):
    kind: Kind
    spot1: Positive
    spot2: Positive
    strike: Real
    maturity: NonNegative
    rate: Real
    sigma1: NonNegative
    sigma2: NonNegative
    correlation: Correlation
    dividend1: NotRequired[Annotated[Real, Default(0)]]
    dividend2: NotRequired[Annotated[Real, Default(0)]]


class _Moving(_Spread):
    maturity: Positive
    sigma1: Positive
    sigma2: Positive


class _Taylor(_Moving):
    order: NotRequired[Annotated[Order, Default(2)]]
    point: NotRequired[Annotated[Real, Default(0)]]
    output: NotRequired[Output]


class _Chebyshev(_Moving):
    order: Order
    lower: Real
    upper: Real
    panels: NotRequired[Panels]
    outside: NotRequired[Outside]
    output: NotRequired[Output]


@quantity(
    "spread.price",
    source="Olivares and Alvarez (4), Proposition 1; Margrabe (1978)",
    problem=price_from,
    within=(0, None),
    derivatives=DERIVATIVES,
    **VALUE,
)
def price(**spread: Unpack[_Spread]) -> None:
    """The true price exp(-rate T) E[(S1 - S2 - strike)+] of a call, or that of the opposite put.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(price(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    14.97719382
    >>> print(price(kind="call", strike=1, correlation="-0.3", digits=10, wrt="correlation", **market))
    -3.338815421
    """


delta1 = greek(
    price,
    "delta1",
    "spot1",
    """The true derivative of the spread option's price in spot1.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(delta1(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    0.6030403778
    """,
)


delta2 = greek(
    price,
    "delta2",
    "spot2",
    """The true derivative of the spread option's price in spot2.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(delta2(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    -0.4672098132
    """,
)


theta = greek(price, "theta")
rho = greek(price, "rho")


@quantity("spread.taylor", source="Olivares and Alvarez, Proposition 5", problem=_expansion, **TAYLOR)
def taylor(**spread: Unpack[_Taylor]) -> None:
    """An approximation, not a price: the mean of the conditional price's Taylor polynomial.

    The polynomial has degree `order` in the second asset's log-return, about `point`. With output="error" the
    result is the approximation less the true price.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(taylor(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    15.00652428
    """


@variant(taylor, source="Olivares and Alvarez (18)", problem=partial(_expansion, asset=0))
def taylor_delta1() -> None:
    """An approximation, not a delta: the derivative of spread.taylor in spot1, with `point` held fixed.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(taylor_delta1(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    0.5894298827
    """


@variant(taylor, source="Olivares and Alvarez (18)", problem=partial(_expansion, asset=1))
def taylor_delta2() -> None:
    """An approximation, not a delta: the derivative of spread.taylor in spot2, with `point` held fixed.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> print(taylor_delta2(kind="call", strike=1, correlation="-0.3", digits=10, **market))
    -0.4528550256
    """


@quantity(
    "spread.chebyshev",
    source="Olivares and Alvarez, Theorem 6",
    problem=fit_from,
    methods={"moments": as_output(by_moments)},
    intermediate=True,
)
def chebyshev(**spread: Unpack[_Chebyshev]) -> None:
    """An approximation, not a price: the mean of the conditional price's Chebyshev expansion.

    The expansion has degree `order` in the second asset's log-return, on [lower, upper]. Its coefficients are
    trapezoid sums over `panels` equal parts of [0, pi]. Outside the interval the conditional price counts as
    zero, or is held flat at its values at the ends. With output="error" the result is the approximation less
    the true price.

    >>> market = dict(spot1=100, spot2=96, maturity=1, rate="0.03", sigma1="0.3", sigma2="0.1")
    >>> fit = dict(order=15, lower=-1, upper=1)
    >>> print(chebyshev(kind="call", strike=1, correlation="-0.3", digits=10, **fit, **market))
    14.98316852
    """
