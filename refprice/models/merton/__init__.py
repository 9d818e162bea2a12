"""Merton's jump diffusion: Black-Scholes, with independent lognormal jumps at Poisson times."""

from functools import partial
from typing import Unpack

from flint import fmpq

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Real
from refprice.models.european import European
from refprice.models.fourier.claim import Law
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.fourier.normal import diffusion, normal_jumps

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta", "vega"]


def _law(*, sigma: fmpq, jump_rate: fmpq, jump_mean: fmpq, jump_sigma: fmpq) -> Law:
    jumps = partial(normal_jumps, jump_rate, jump_mean, jump_sigma)
    return lambda maturity, wrt: diffusion(sigma, maturity, wrt) + jumps(maturity, wrt)


class _Merton(European):
    sigma: NonNegative
    jump_rate: NonNegative
    jump_mean: Real
    jump_sigma: NonNegative


@quantity("merton.price", source="Merton (1976)", **on_engine(_law, ["sigma"], series=True))
def price(**inputs: Unpack[_Merton]) -> None:
    """A European option under a diffusion with `jump_rate` lognormal jumps a year.

    `jump_mean` and `jump_sigma` are the mean and the deviation of the logarithm of one jump's factor.

    >>> model = dict(sigma="0.15", jump_rate="0.4", jump_mean="-0.5", jump_sigma="0.4")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    14.33625089
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
vega = greek(price, "vega")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)
