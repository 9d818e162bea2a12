"""Simple chooser options under dS = (rate - dividend) S dt + sigma S dW."""

from typing import Unpack

from refprice.core.declare import greek
from refprice.core.domains import NonNegative, Positive
from refprice.models import vanilla
from refprice.models.closed_forms import closed_form
from refprice.models.european import Market
from refprice.models.stepwise import theta_of_two_dates

__all__ = ["delta", "gamma", "price", "rho", "theta", "vega"]


@closed_form(
    "chooser.price",
    source="Rubinstein (1991)",
    # By parity, the right to switch from the call to the put is a put on the forward that ends at the choice.
    formula="leg(1, asset, cash, moneyness, maturity) + leg(-1, asset, cash, moneyness, choice_time)",
    definitions=vanilla.BLACK_SCHOLES | {"leg(flag, asset, cash, moneyness, maturity)": vanilla.FORMULA},
    joins=vanilla.JOINS,
    refuse={"choice_time > maturity": "choice_time must not be after the maturity"},
    within=(0, None),
)
def price(
    *,
    spot: Positive,
    strike: Positive,
    choice_time: NonNegative,
    maturity: NonNegative,
    **market: Unpack[Market],
) -> None:
    """The right to choose at `choice_time` between a European call and a put with the same terms.

    >>> market = dict(spot=50, rate="0.08", sigma="0.25")
    >>> print(price(strike=50, choice_time="0.25", maturity="0.5", **market, digits=10))
    6.107077498
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = theta_of_two_dates(price, "choice_time")
rho = greek(price, "rho")
