"""Heston's model: dS = (rate - dividend) S dt + sqrt(v) S dW, where the variance v is itself random.

It starts at `variance`, and dv = kappa (theta - v) dt + sigma sqrt(v) dZ. W and Z have the given correlation.
"""

from typing import TYPE_CHECKING, Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import Correlation, NonNegative
from refprice.core.registry import explain_absence
from refprice.models.european import European
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.heston.transform import FOR_VEGA, INPUTS, OTHER_NAMES, law

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta"]


class Heston(European):
    variance: NonNegative
    kappa: NonNegative
    theta: NonNegative
    sigma: NonNegative
    correlation: Correlation


@quantity("heston.price", source="Heston (1993)", refused=OTHER_NAMES, **on_engine(law, INPUTS))
def price(**inputs: Unpack[Heston]) -> None:
    """A European option in Heston's model.

    `variance` and `theta` are variances, today's and the long-run one, and `sigma` is the volatility of the
    variance. `wrt` gives the first derivative in any input. For a vega, use wrt="variance", and multiply by
    2 sqrt(variance) to have it per unit of today's volatility.

    >>> model = dict(variance="0.04", kappa=4, theta="0.25", sigma=1, correlation="-0.5")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    18.22358539
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)

if not TYPE_CHECKING:
    __getattr__ = explain_absence("heston", vega=FOR_VEGA)
