"""The jump-to-default extended CEV model of Carr and Linetsky, after Sousa, chapters 4 and 7.

Until default, dS = (rate - dividend + hazard) S dt + scale S**(1 + elasticity) dW with elasticity < 0.
Default comes by a jump, at the hazard b + c (scale S**elasticity)**2, or by diffusion to zero, and leaves the
share worthless. With b = c = 0 and recovery of treasury it is the CEV model.
"""

from functools import partial
from typing import Annotated, Any, NotRequired, TypeAlias, Unpack

from refprice.core.declare import Default, quantity, variant
from refprice.core.domains import Choice, Kind, NonNegative, Positive, Reals
from refprice.core.exact import Number
from refprice.models.cev import partials
from refprice.models.cev.contract import Measure
from refprice.models.cev.diffusion import BETA_REFUSED, Dynamics
from refprice.models.jdcev import formulas, poisson_series
from refprice.models.jdcev import recovery as legs
from refprice.models.jdcev.issuer import Claim, Issuer, option_of

__all__ = [
    "default_probability",
    "delta",
    "gamma",
    "price",
    "recovery_delta",
    "recovery_value",
    "rho",
    "survival",
    "theta",
    "vega",
]

Recovery: TypeAlias = Annotated[str, Choice("treasury", "face", "none"), Default("treasury")]
_SOURCE = "Sousa (4.10), (4.11), (4.16), (4.19)"


class _Firm(Dynamics):
    elasticity: Annotated[Number, Reals(below=0)]
    b: NonNegative
    c: NonNegative


class _Option(_Firm):
    recovery: NotRequired[Recovery]


class _Claim(_Firm):
    amount: NonNegative
    recovery: NotRequired[Recovery]


@quantity(
    "jdcev.price",
    source=_SOURCE,
    problem=partial(partials.request, option_of),
    methods={"moments": partials.through(formulas.by_moments)},
    closed_form=partials.through(formulas.closed_form),
    within=(0, None),
    refused=BETA_REFUSED,
    derivatives=partials.PROVED,
)
def price(
    *, kind: Kind, spot: Positive, strike: NonNegative, maturity: NonNegative, **option: Unpack[_Option]
) -> None:
    """A European option on a share that can default, at the hazard b + c * (local volatility)**2.

    Pass exactly one of `scale` and `sigma`, the local volatility at the spot. On default a put pays its
    strike at maturity (`recovery` "treasury"), at once ("face") or not at all ("none"). A call pays nothing.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(price(**firm, kind="put", strike=100, maturity=1, digits=10))
    12.21141269
    """


def _greek(measure: Measure) -> dict[str, Any]:
    return {
        "source": f"{_SOURCE}, differentiated",
        "problem": partial(option_of, measure),
        "methods": {"moments": partial(formulas.by_moments, measure)},
        "closed_form": partial(formulas.closed_form, measure),
    }


@variant(price, **_greek("delta"))
def delta() -> None:
    """The derivative of `jdcev.price` in the spot, with `scale` held fixed.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(delta(**firm, kind="put", strike=100, maturity=1, digits=10))
    -0.3860429008
    """


@variant(price, **_greek("gamma"))
def gamma() -> None:
    """The second derivative of `jdcev.price` in the spot, with `scale` held fixed.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(gamma(**firm, kind="put", strike=100, maturity=1, digits=10))
    0.01236352693
    """


@variant(price, **_greek("vega"))
def vega() -> None:
    """The derivative of `jdcev.price` in `sigma`, which moves the hazard too.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(vega(**firm, kind="put", strike=100, maturity=1, digits=10))
    47.01494083
    """


@variant(price, **_greek("theta"))
def theta() -> None:
    """Minus the derivative of `jdcev.price` in the maturity, per year.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(theta(**firm, kind="put", strike=100, maturity=1, digits=10))
    -5.902772559
    """


@variant(price, **_greek("rho"))
def rho() -> None:
    """The derivative of `jdcev.price` in the rate.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(rho(**firm, kind="put", strike=100, maturity=1, digits=10))
    -43.59896308
    """


@quantity(
    "jdcev.survival",
    source="Sousa (4.17)",
    problem=Issuer,
    methods={"kummer": legs.survival, "series": poisson_series.survival},
    closed_form=legs.plain_survival,
    within=(0, 1),
    refused=BETA_REFUSED,
)
def survival(*, spot: Positive, maturity: NonNegative, **firm: Unpack[_Firm]) -> None:
    """The risk-neutral probability of no default by maturity.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(survival(**firm, maturity=1, digits=10))
    0.9354884625
    """


@variant(
    survival,
    methods={"kummer": legs.default_probability, "series": poisson_series.default_probability},
    closed_form=legs.plain_default_probability,
    within=(0, 1),
)
def default_probability() -> None:
    """The risk-neutral probability of default by maturity, to full relative accuracy however small.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(default_probability(**firm, maturity=1, digits=10))
    0.06451153749
    """


@quantity(
    "jdcev.recovery_value",
    source="Sousa (4.16), (4.19)",
    problem=Claim,
    methods={"kummer": legs.value, "series": poisson_series.value},
    closed_form=legs.plain_value,
    within=(0, None),
    refused=BETA_REFUSED,
)
def recovery_value(*, spot: Positive, maturity: NonNegative, **claim: Unpack[_Claim]) -> None:
    """The value of `amount` paid on default: at maturity (`recovery` "treasury") or at once ("face").

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(recovery_value(**firm, maturity=1, amount=100, recovery="face", digits=10))
    6.292553842
    """


@variant(
    recovery_value,
    source="Sousa (7.1), and (7.3) corrected",
    methods={"kummer": legs.delta, "series": poisson_series.delta},
    closed_form=legs.zero_delta,
)
def recovery_delta() -> None:
    """The derivative of `jdcev.recovery_value` in the spot, with `scale` held fixed.

    >>> firm = dict(spot=100, rate="0.05", sigma="0.3", elasticity=-1, b="0.02", c="0.5")
    >>> print(recovery_delta(**firm, maturity=1, amount=100, recovery="face", digits=10))
    -0.09666118284
    """
