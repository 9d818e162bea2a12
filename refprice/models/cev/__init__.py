"""The constant elasticity of variance model: dS = (rate - dividend) S dt + scale S**(1 + elasticity) dW.

Below elasticity 0 the price can reach zero, and stays there (Cox). At 0 it is Black-Scholes. Above 0 the
discounted price is a strict local martingale (Emanuel and MacBeth), and a call has two values: the one that
keeps put-call parity, and the smaller discounted expected payoff. The formulas follow Sousa, chapter 2.
"""

from functools import partial
from typing import Annotated, Any, NotRequired, Unpack

from refprice.core.declare import Default, quantity, variant
from refprice.core.domains import Choice, Kind, NonNegative, Positive
from refprice.models.cev import formulas, implied, law, partials
from refprice.models.cev.contract import Measure, contract_of
from refprice.models.cev.diffusion import BETA_REFUSED, Diffusion, Dynamics
from refprice.models.cev.gamma_series import price_by_gamma_series
from refprice.models.european import Carry
from refprice.models.implied import quoted_volatility

__all__ = [
    "absorption_probability",
    "black_scholes_volatility",
    "delta",
    "density",
    "gamma",
    "implied_volatility",
    "price",
    "rho",
    "theta",
    "vega",
]


class _Valuation(Dynamics):
    convention: NotRequired[Annotated[str, Choice("parity", "expectation"), Default("parity")]]


class _Moving(Dynamics):
    sigma: NotRequired[Positive | None]
    scale: NotRequired[Positive | None]


@quantity(
    "cev.price",
    source="Sousa (2.8)-(2.10)",
    problem=partial(partials.request, contract_of),
    methods={
        "chi_square": partials.through(formulas.by_formula),
        "gamma_series": partials.price_alone(price_by_gamma_series),
    },
    closed_form=partials.through(formulas.closed_form),
    within=(0, None),
    refused=BETA_REFUSED,
    derivatives=partials.PROVED,
)
def price(
    *, kind: Kind, spot: Positive, strike: NonNegative, maturity: NonNegative, **model: Unpack[_Valuation]
) -> None:
    """A European option when the local volatility is scale * S**elasticity.

    Pass exactly one of `scale` and `sigma`, the local volatility at the spot. `convention` matters only for
    a call with elasticity > 0: "parity" keeps put-call parity, and "expectation" is the discounted
    expected payoff.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(price(**terms, sigma="0.25", elasticity=-2, digits=10))
    9.620613171
    """


def _greek(measure: Measure) -> dict[str, Any]:
    return {
        "source": "Sousa (2.9), (2.10), differentiated",
        "problem": partial(contract_of, measure),
        "methods": {"chi_square": partial(formulas.by_formula, measure)},
        "closed_form": partial(formulas.closed_form, measure),
    }


@variant(price, **_greek("delta"))
def delta() -> None:
    """The derivative of `cev.price` in the spot, with `scale` held fixed.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(delta(**terms, sigma="0.25", elasticity=-2, digits=10))
    0.5762505056
    """


@variant(price, **_greek("gamma"))
def gamma() -> None:
    """The second derivative of `cev.price` in the spot, with `scale` held fixed.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(gamma(**terms, sigma="0.25", elasticity=-2, digits=10))
    0.02364870747
    """


@variant(price, **_greek("vega"))
def vega() -> None:
    """The derivative of `cev.price` in `sigma`, the local volatility at the spot.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(vega(**terms, sigma="0.25", elasticity=-2, digits=10))
    26.79239622
    """


@variant(price, **_greek("theta"))
def theta() -> None:
    """Minus the derivative of `cev.price` in the maturity, per year.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(theta(**terms, sigma="0.25", elasticity=-2, digits=10))
    -12.19066482
    """


@variant(price, **_greek("rho"))
def rho() -> None:
    """The derivative of `cev.price` in the rate.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(rho(**terms, sigma="0.25", elasticity=-2, digits=10))
    27.46282885
    """


@quantity(
    "cev.density",
    source="Sousa (2.6)",
    problem=law.Arrival,
    methods={"chi_square": law.density_by_chi_square},
    closed_form=law.lognormal_density,
    within=(0, None),
    refused=BETA_REFUSED,
)
def density(*, level: Positive, spot: Positive, maturity: Positive, **model: Unpack[_Moving]) -> None:
    """The risk-neutral density of the price at maturity, at `level`. It leaves out the mass at zero.

    >>> terms = dict(level=90, spot=100, maturity="0.5", rate="0.1")
    >>> print(density(**terms, sigma="0.25", elasticity=-2, digits=10))
    0.01324583487
    """


@quantity(
    "cev.absorption_probability",
    source="the mass left out by Sousa (2.6)",
    problem=Diffusion,
    methods={"incomplete_gamma": law.absorption_by_gamma},
    closed_form=law.never_absorbed,
    within=(0, 1),
    refused=BETA_REFUSED,
)
def absorption_probability(*, spot: Positive, maturity: NonNegative, **model: Unpack[Dynamics]) -> None:
    """The risk-neutral probability that the price has reached zero by maturity; 0 if elasticity >= 0.

    >>> terms = dict(spot=100, maturity="0.5", rate="0.1")
    >>> print(absorption_probability(**terms, sigma="0.25", elasticity=-2, digits=10))
    0.0009586417450
    """


@quantity(
    "cev.implied_volatility",
    source="Sousa (2.9), (2.10), and the Black-Scholes formula",
    problem=partial(contract_of, "price"),
    methods={"root": implied.implied_by_root},
    closed_form=implied.flat_volatility,
    within=(0, None),
    refused=BETA_REFUSED,
)
def implied_volatility(
    *, kind: Kind, spot: Positive, strike: Positive, maturity: Positive, **model: Unpack[_Valuation]
) -> None:
    """The volatility at which Black-Scholes gives the same price as `cev.price`.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(implied_volatility(**terms, sigma="0.25", elasticity=-2, digits=10))
    0.2514572141
    """


@quantity(
    "cev.black_scholes_volatility",
    source="the Black-Scholes formula",
    problem=dict,
    methods={"root": quoted_volatility},
    within=(0, None),
)
def black_scholes_volatility(
    *,
    price: NonNegative,
    kind: Kind,
    spot: Positive,
    strike: Positive,
    maturity: Positive,
    **market: Unpack[Carry],
) -> None:
    """The volatility at which Black-Scholes gives `price`, from whatever model or market it comes.

    >>> terms = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.1")
    >>> print(black_scholes_volatility(**terms, price="9.6", digits=10))
    0.2506746090
    """
