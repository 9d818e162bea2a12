"""Kou's jump diffusion: Black-Scholes, with log jumps that are exponential on each side."""

from typing import Unpack

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Positive, Probability
from refprice.models.european import European
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.kou.transform import law

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta", "vega"]


class _Kou(European):
    sigma: NonNegative
    jump_rate: NonNegative
    up_probability: Probability
    up_decay: Positive
    down_decay: Positive


@quantity("kou.price", source="Kou (2002)", **on_engine(law, ["sigma"]))
def price(**inputs: Unpack[_Kou]) -> None:
    """A European option under a diffusion with `jump_rate` double exponential jumps a year.

    A log jump is upward with `up_probability`, and its mean size is 1 / `up_decay` or 1 / `down_decay`.

    >>> model = dict(sigma="0.16", jump_rate=1, up_probability="0.4", up_decay=10, down_decay=5)
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    11.34474432
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)
