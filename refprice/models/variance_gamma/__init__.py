"""The variance gamma model: the log price is a Brownian motion with drift, run on a gamma clock."""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Real
from refprice.models.european import European
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.variance_gamma.transform import law

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta", "vega"]


class _VarianceGamma(European):
    sigma: NonNegative
    nu: NonNegative
    theta: Real


@quantity("variance_gamma.price", source="Madan, Carr and Chang (1998)", **on_engine(law, ["sigma"]))
def price(**inputs: Unpack[_VarianceGamma]) -> None:
    """A European option in the variance gamma model.

    The motion has drift `theta` and volatility `sigma`. Over a year its clock has mean 1 and variance `nu`.

    >>> model = dict(sigma="0.12", nu="0.2", theta="-0.14")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    6.834101552
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)
