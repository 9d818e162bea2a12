"""Bates's model: Heston's, with independent lognormal jumps at Poisson times."""

from typing import TYPE_CHECKING, Unpack

from flint import fmpq

from refprice.core.declare import greek, quantity
from refprice.core.domains import NonNegative, Real
from refprice.core.registry import explain_absence
from refprice.models.fourier.claim import Law
from refprice.models.fourier.family import implied_volatility_of, on_engine
from refprice.models.fourier.normal import normal_jumps
from refprice.models.heston import Heston
from refprice.models.heston import transform as heston

__all__ = ["delta", "gamma", "implied_volatility", "price", "rho", "theta"]


def _law(*, jump_rate: fmpq, jump_mean: fmpq, jump_sigma: fmpq, **model: fmpq) -> Law:
    diffusive = heston.law(**model)
    return lambda time, wrt: diffusive(time, wrt) + normal_jumps(jump_rate, jump_mean, jump_sigma, time, wrt)


class _Bates(Heston):
    jump_rate: NonNegative
    jump_mean: Real
    jump_sigma: NonNegative


@quantity(
    "bates.price",
    source="Bates (1996)",
    refused=heston.OTHER_NAMES,
    **on_engine(_law, heston.INPUTS, series=True),
)
def price(**inputs: Unpack[_Bates]) -> None:
    """A European option in Heston's model with Merton's jumps.

    `jump_mean` and `jump_sigma` are the mean and the deviation of the logarithm of one jump's factor.
    For a vega, use wrt="variance", and multiply by 2 sqrt(variance) to have it per unit of volatility.

    >>> model = dict(variance="0.04", kappa=4, theta="0.25", sigma=1, correlation="-0.5")
    >>> model |= dict(jump_rate="0.4", jump_mean="-0.5", jump_sigma="0.4")
    >>> print(price(kind="call", spot=100, strike=100, maturity=1, rate="0.03", **model, digits=10))
    22.25239707
    """


delta = greek(price, "delta")
gamma = greek(price, "gamma")
theta = greek(price, "theta")
rho = greek(price, "rho")
implied_volatility = implied_volatility_of(price)

if not TYPE_CHECKING:
    __getattr__ = explain_absence("bates", vega=heston.FOR_VEGA)
