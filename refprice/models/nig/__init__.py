"""The normal inverse Gaussian model: a Brownian motion with drift, run on an inverse Gaussian clock."""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Positive, Real
from refprice.models.european import European
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.nig.transform import law

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta"]


class _Nig(European):
    alpha: Positive
    beta: Real
    delta: NonNegative


@quantity("nig.price", source="Barndorff-Nielsen (1997)", **on_engine(law))
def price(**inputs: Unpack[_Nig]) -> None:
    """A European option in the normal inverse Gaussian model.

    `alpha` is the steepness of the tails, `beta` their asymmetry, and `delta` the scale for one year.

    >>> model = dict(alpha=15, beta=-5, delta="0.5")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    9.189797282
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)
