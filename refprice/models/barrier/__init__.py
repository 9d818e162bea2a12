"""Barrier options under dS = (rate - dividend) S dt + sigma S dW. A touch is a hit."""

from typing import Annotated, NotRequired, Unpack

from refprice.core.declare import Default, greek, quantity
from refprice.core.domains import Choice, Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.models import passage, vanilla
from refprice.models.barrier import double
from refprice.models.closed_forms import closed_form
from refprice.models.dated.barrier import Style, discrete_price
from refprice.models.stepwise import stepwise

__all__ = ["delta", "discrete_price", "double_price", "gamma", "price", "rho", "theta", "vega"]

_OUT = "style = down-and-out|up-and-out"
# The payoff grows away from the barrier, as that of a down-and-out call does.
_AWAY = "flag*eta > 0"
_PAST = "flag*(strike - barrier) >= 0"


class _Double(double.Corridor):
    style: NotRequired[Annotated[str, Choice("knock-out", "knock-in"), Default("knock-out")]]


@closed_form(
    "barrier.price",
    source="Merton (1973); Reiner and Rubinstein (1991)",
    formula={
        _OUT: {passage.CROSSED: "rebate", "": "knocked_out + rebate*at_hit"},
        "": {passage.CROSSED: "vanilla", "": "knocked_in + rebate*exp(-rate*maturity)*untouched"},
    },
    definitions=passage.DEFINITIONS
    | {
        "eta": {"style = down-and-out|down-and-in": "1", "": "-1"},
        "image": "barrier^2/spot",
        "knocked_out": vanilla.by_volatility(
            {passage.REACHED: "0", "": "vanilla"},
            {
                _AWAY: {
                    _PAST: "spread - reflection*beyond(image, strike)",
                    "": "beyond(spot, barrier) - reflection*beyond(image, barrier)",
                },
                "": {_PAST: "0", "": "within(spot, barrier) - reflection*within(image, barrier)"},
            },
        ),
        "knocked_in": vanilla.by_volatility(
            {passage.REACHED: "vanilla", "": "0"},
            {
                _AWAY: {
                    _PAST: "reflection*beyond(image, strike)",
                    "": "within(spot, barrier) + reflection*beyond(image, barrier)",
                },
                "": {_PAST: "spread", "": "beyond(spot, barrier) + reflection*within(image, barrier)"},
            },
        ),
    },
    joins={_PAST: 2, **passage.JOINS},
    within=(0, None),
)
def price(
    *,
    kind: Kind,
    spot: Positive,
    strike: Positive,
    maturity: NonNegative,
    rate: Real,
    dividend: Real = 0,
    sigma: NonNegative,
    barrier: Positive,
    style: Style,
    rebate: NonNegative = 0,
    **options: Unpack[Options],
) -> None:
    """A European call or put with one barrier, which is watched at all times.

    An out option pays `rebate` at the hit. An in option pays it at the maturity if there was no hit.

    >>> option = dict(kind="call", spot=100, strike=100, maturity="0.5", rate="0.08", dividend="0.04")
    >>> print(price(**option, sigma="0.25", barrier=95, style="down-and-out", rebate=3, digits=10))
    6.792436575
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")


@quantity(
    "barrier.double_price",
    source="Kunitomo and Ikeda (1992); Pelsser (2000)",
    problem=double.checked,
    methods={"series": stepwise(double.option)},
    within=(0, None),
    derivatives="any",
)
def double_price(
    *, kind: Kind, spot: Positive, strike: Positive, maturity: NonNegative, **terms: Unpack[_Double]
) -> None:
    """A European call or put that is knocked out, or in, when the share touches `lower` or `upper`.

    >>> option = dict(kind="call", spot=100, strike=100, maturity=1, rate="0.08", dividend="0.04")
    >>> print(double_price(**option, sigma="0.25", lower=98, upper=103, digits=10))
    6.588586438e-55
    """
