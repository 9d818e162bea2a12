"""European options under dS = (rate - dividend) S dt + sigma S dW."""

from functools import partial
from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import Kind, NonNegative, Positive, Real
from refprice.core.quantity import Options
from refprice.models import implied, vanilla
from refprice.models.closed_forms import closed_form
from refprice.models.dated.dividends import cash_dividend_price
from refprice.models.european import Market

__all__ = ["cash_dividend_price", "delta", "gamma", "implied_volatility", "price", "rho", "theta", "vega"]

_SOURCE = "Black and Scholes (1973); Merton (1973)"


@closed_form(
    "black_scholes.price",
    source=_SOURCE,
    formula={"strike = 0": vanilla.FREE, **vanilla.FORMULA},
    definitions=vanilla.BLACK_SCHOLES,
    joins={"strike = 0": 8, **vanilla.JOINS},
    within=(0, None),
)
def price(
    *, kind: Kind, spot: Positive, strike: NonNegative, maturity: NonNegative, **market: Unpack[Market]
) -> None:
    """A European call or put on a share with a continuous dividend yield.

    >>> print(price(kind="call", spot=100, strike=95, maturity=1, rate="0.05", sigma="0.2", digits=10))
    13.34646495
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")


@quantity(
    "black_scholes.implied_volatility",
    source=_SOURCE,
    problem=dict,
    methods={"root": partial(implied.inverted, price, implied.quoted_volatility)},
    within=(0, None),
    derivatives="any",
)
def implied_volatility(
    *,
    kind: Kind,
    spot: Positive,
    strike: Positive,
    maturity: Positive,
    rate: Real,
    dividend: Real = 0,
    price: NonNegative,
    **options: Unpack[Options],
) -> None:
    """The sigma at which `black_scholes.price` is `price`.

    >>> terms = dict(kind="call", spot=100, strike=95, maturity=1, rate="0.05")
    >>> print(implied_volatility(**terms, price=13, digits=10))
    0.1894903098
    """
