"""Options on European options under dS = (rate - dividend) S dt + sigma S dW."""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import Kind, NonNegative, Positive
from refprice.models.compound import geske
from refprice.models.european import Market
from refprice.models.stepwise import stepwise, theta_of_two_dates

__all__ = ["delta", "gamma", "price", "rho", "theta", "vega"]


@quantity(
    "compound.price",
    source="Geske (1979)",
    problem=geske.checked,
    methods={"critical_price": stepwise(geske.price)},
    within=(0, None),
    derivatives="any",
)
def price(
    *,
    kind: Kind,
    underlying_kind: Kind,
    spot: Positive,
    strike: Positive,
    expiry: NonNegative,
    underlying_strike: Positive,
    maturity: NonNegative,
    **market: Unpack[Market],
) -> None:
    """The right to buy (a call) or sell (a put), for `strike` at `expiry`, an option that ends at `maturity`.

    >>> market = dict(spot=500, rate="0.08", dividend="0.03", sigma="0.35")
    >>> underlying = dict(underlying_kind="call", underlying_strike=520, maturity="0.5")
    >>> print(price(kind="put", strike=50, expiry="0.25", **underlying, **market, digits=10))
    21.19635039
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = theta_of_two_dates(price, "expiry")
rho = greek(price, "rho")
