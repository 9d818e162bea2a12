"""Digital and touch options under dS = (rate - dividend) S dt + sigma S dW. A touch is a hit."""

from typing import Annotated, NotRequired, Unpack

from refprice.core.declare import Default, greek, quantity
from refprice.core.domains import Choice, Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.models import passage, vanilla
from refprice.models.barrier import double
from refprice.models.closed_forms import Text, closed_form
from refprice.models.european import Market
from refprice.models.stepwise import stepwise

__all__ = [
    "delta",
    "double_no_touch_price",
    "gamma",
    "no_touch_price",
    "one_touch_price",
    "price",
    "rho",
    "theta",
    "vega",
]

_SOURCE = "Reiner and Rubinstein (1991)"
_TOUCH: dict[str, Text] = passage.DEFINITIONS | {"eta": {"direction = down": "1", "": "-1"}}


class _Touch(Market):
    barrier: Positive
    direction: Annotated[str, Choice("down", "up")]


class _PaidTouch(_Touch):
    paid: NotRequired[Annotated[str, Choice("hit", "expiry"), Default("hit")]]


@closed_form(
    "digital.price",
    source=_SOURCE,
    formula=vanilla.by_volatility(
        {"moneyness = 0": vanilla.TIE, "flag*moneyness > 0": "prize", "": "0"}, "prize*N(flag*d)"
    ),
    definitions=vanilla.BLACK_SCHOLES
    | {
        "prize": {"payoff = cash": "exp(-rate*maturity)", "": "asset"},
        "convexity": {"payoff = cash": "-sigma^2/2", "": "sigma^2/2"},
        # In this form a d of 0 is exactly 0.
        "d": "(moneyness + convexity*maturity)/sigma/sqrt(maturity)",
    },
    joins=vanilla.JOINS,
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
    payoff: Annotated[str, Choice("cash", "asset")] = "cash",
    **options: Unpack[Options],
) -> None:
    """Pays 1, or the share, if the share ends strictly above the strike (a call) or below it (a put).

    >>> market = dict(spot=100, maturity="0.75", rate="0.03", dividend="0.01", sigma="0.2")
    >>> print(price(kind="call", strike=105, **market, digits=10))
    0.3804337727
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")


@closed_form(
    "digital.one_touch_price",
    source=_SOURCE,
    formula={
        "paid = hit": {passage.CROSSED: "1", "": "at_hit"},
        "": {passage.CROSSED: "exp(-rate*maturity)", "": "exp(-rate*maturity)*touched"},
    },
    definitions=_TOUCH,
    joins=passage.JOINS,
    within=(0, None),
)
def one_touch_price(*, spot: Positive, maturity: NonNegative, **terms: Unpack[_PaidTouch]) -> None:
    """Pays 1, at the hit or at expiry, if the share goes `direction` as far as `barrier` by the maturity.

    >>> market = dict(spot=100, maturity=1, rate="-0.01", dividend="-0.012", sigma="0.1")
    >>> print(one_touch_price(**market, barrier=120, direction="up", digits=10))
    0.06508234787
    """


@closed_form(
    "digital.no_touch_price",
    source=_SOURCE,
    formula={passage.CROSSED: "0", "": "exp(-rate*maturity)*untouched"},
    definitions=_TOUCH,
    joins=passage.JOINS,
    within=(0, None),
)
def no_touch_price(*, spot: Positive, maturity: NonNegative, **terms: Unpack[_Touch]) -> None:
    """Pays 1 at the maturity unless the share has gone `direction` as far as `barrier`.

    >>> market = dict(spot=100, maturity=1, rate="0.03", sigma="0.2")
    >>> print(no_touch_price(**market, barrier=90, direction="down", digits=10))
    0.4051288557
    """


@quantity(
    "digital.double_no_touch_price",
    source="Hui (1996)",
    problem=double.checked,
    methods={"series": stepwise(double.no_touch)},
    within=(0, None),
    derivatives="any",
)
def double_no_touch_price(*, spot: Positive, maturity: NonNegative, **terms: Unpack[double.Corridor]) -> None:
    """Pays 1 at the maturity if the share has stayed strictly between `lower` and `upper`.

    >>> market = dict(spot=100, maturity=1, rate="0.03", sigma="0.2")
    >>> print(double_no_touch_price(**market, lower=80, upper=125, digits=10))
    0.4581431523
    """
