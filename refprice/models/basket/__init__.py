"""Options on a weighted sum of lognormal assets: a call pays (sum_j weights[j] S_j - strike)+ at maturity.

`price` and `delta` are true values, and `bounds` brackets the true price. `taylor` and `taylor_delta` are
Olivares and Alvarez's approximations, whose enclosures hold the approximation's own exact value.
"""

from functools import partial
from typing import Annotated, NotRequired, Unpack

from flint import arb, fmpq

from refprice.core.certified import Certified, PrecisionError
from refprice.core.declare import Default, quantity
from refprice.core.domains import Kind, NonNegative, Positive, PositiveList, Real, RealList
from refprice.core.errors import OutOfReach
from refprice.core.quantity import DEFAULT_MAX_SECONDS, Options
from refprice.core.refine import Goal, refine
from refprice.core.registry import lookup
from refprice.models.basket.brackets import bracket
from refprice.models.basket.contract import basket_from
from refprice.models.basket.expansion import TAYLOR, expansion_of
from refprice.models.basket.inputs import Asset, Correlations, OneOrEach, Order, Output, Sigmas
from refprice.models.basket.moments import Moment, by_recurrence, known_zero
from refprice.models.basket.pricing import TRUE_VALUE, true_value

__all__ = ["bounds", "delta", "gaussian_moment", "price", "taylor", "taylor_delta"]

_BOUNDS_DIGITS = 15
_expansion = partial(expansion_of, basket_from)


class _Basket(Options):
    kind: Kind
    spots: PositiveList
    weights: RealList
    sigmas: Sigmas
    correlation: Correlations
    strike: Real
    maturity: NonNegative
    rate: Real
    dividends: NotRequired[Annotated[OneOrEach, Default(0)]]


class _Delta(_Basket):
    asset: Asset


class _Taylor(_Basket):
    maturity: Positive
    order: NotRequired[Annotated[Order, Default(2)]]
    point: NotRequired[Annotated[OneOrEach, Default(0)]]
    output: NotRequired[Output]


class _TaylorDelta(_Delta, _Taylor):
    maturity: Positive


@quantity(
    "basket.price", source="Olivares and Alvarez (3)", problem=basket_from, within=(0, None), **TRUE_VALUE
)
def price(**basket: Unpack[_Basket]) -> None:
    """The true price exp(-rate T) E[(sum_j weights[j] S_j - strike)+] of a call, or that of the opposite put.

    `correlation` is a matrix, or one number for all pairs; `sigmas` and `dividends` may be one number too.
    One correlation >= 0 for all pairs, or one factor, suits any number of assets. With another matrix the
    cost grows steeply. If the digits are out of reach, the PrecisionError carries proved bounds as `best`.

    >>> crack = dict(spots=[150, 90, 60], weights=["2/3", "-1/3", -1], sigmas="0.3", correlation="0.7")
    >>> print(price(kind="call", strike=5, maturity=1, rate="0.03", digits=8, **crack))
    10.672975
    """


@quantity("basket.delta", source="the derivative of basket.price", problem=basket_from, **TRUE_VALUE)
def delta(**basket: Unpack[_Delta]) -> None:
    """The true derivative of the basket option's price in spots[asset], counting from 0.

    >>> crack = dict(spots=[150, 90, 60], weights=["2/3", "-1/3", -1], sigmas="0.3", correlation="0.7")
    >>> print(delta(kind="call", strike=5, maturity=1, rate="0.03", digits=8, asset=2, **crack))
    -0.55779372
    """


def bounds(
    *,
    kind: Kind,
    spots: PositiveList,
    weights: RealList,
    sigmas: Sigmas,
    correlation: Correlations,
    strike: Real,
    maturity: NonNegative,
    rate: Real,
    dividends: OneOrEach = 0,
) -> Certified:
    """Proved lower and upper bounds on the true price, as the ends of an enclosure, for up to 100 assets.

    They come from conditioning on one factor and from comonotonicity, and cannot be narrowed at will.

    >>> index = dict(spots=[100] * 10, weights=["0.1"] * 10, sigmas="0.2", correlation="0.5")
    >>> found = bounds(kind="call", strike=100, maturity=1, rate="0.03", **index)
    >>> print(f"{found.lower:.2f} {found.upper:.2f}")
    7.42 7.44
    """
    inputs = dict(locals())
    declared = lookup("basket.price")
    basket = declared.pose(declared.parse(inputs))

    def attempt() -> tuple[arb | fmpq, str]:
        if len(set(basket.terms.signs)) < 2 or basket.terms.rank == 1:
            return true_value(basket.terms), "bounds"
        raise OutOfReach("only bounds were asked for", bracket(basket.terms))

    try:
        return refine("basket.bounds", attempt, Goal(_BOUNDS_DIGITS, None, DEFAULT_MAX_SECONDS, (0, None)))
    except PrecisionError as shortfall:
        if shortfall.best is None:
            raise
        return shortfall.best


@quantity("basket.taylor", source="Olivares and Alvarez (17)", problem=_expansion, **TAYLOR)
def taylor(**basket: Unpack[_Taylor]) -> None:
    """An approximation, not a price: the mean of the conditional price's Taylor polynomial.

    The polynomial has total degree `order` in the log-returns of all assets but the first, about `point` (one
    number, or one for each of them). With output="error" the result is the approximation less the true price.

    >>> crack = dict(spots=[150, 90, 60], weights=["2/3", "-1/3", -1], sigmas="0.3", correlation="0.7")
    >>> print(taylor(kind="call", strike=5, maturity=1, rate="0.03", digits=8, **crack))
    10.644138
    """


@quantity("basket.taylor_delta", source="Olivares and Alvarez (18)", problem=_expansion, **TAYLOR)
def taylor_delta(**basket: Unpack[_TaylorDelta]) -> None:
    """An approximation, not a delta: the derivative of basket.taylor in spots[asset], with `point` fixed.

    >>> crack = dict(spots=[150, 90, 60], weights=["2/3", "-1/3", -1], sigmas="0.3", correlation="0.7")
    >>> print(taylor_delta(kind="call", strike=5, maturity=1, rate="0.03", digits=8, asset=2, **crack))
    -0.55692301
    """


@quantity(
    "basket.gaussian_moment",
    source="Olivares and Alvarez (25), (27), (49)",
    problem=Moment,
    methods={"recurrence": by_recurrence},
    closed_form=known_zero,
    intermediate=True,
)
def gaussian_moment(
    *,
    order: Order,
    tilt: Real = 0,
    mean: Real = 0,
    sigma: Positive = 1,
    point: Real = 0,
    lower: Real | None = None,
    upper: Real | None = None,
    **options: Unpack[Options],
) -> None:
    """E[exp(tilt X) (X - point)**order; lower <= X <= upper] for X normal with this mean and deviation.

    An end that is left out is infinite. These are the mixed moments that the approximations are built from.

    >>> print(gaussian_moment(order=3, tilt="0.5", lower=-1, upper=2, digits=10))
    0.9349012024
    """
