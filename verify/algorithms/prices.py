"""The thesis's pricing formulas in double precision, over any of its algorithms.

Inputs are named as in refprice, so that each function can be certified as it stands.
"""

import math
from collections.abc import Callable

Tails = Callable[[float, float, float], tuple[float, float]]
Moment = Callable[[float, float, float, float], float]


def _decayed_time(rate: float, time: float) -> float:
    """(1 - exp(-rate time)) / rate, and its limit at rate 0."""
    return -math.expm1(-rate * time) / rate if rate else time


def cev_arguments(
    spot: float, strike: float, maturity: float, drift: float, sigma: float, elasticity: float
) -> tuple[float, float]:
    """x and y of (2.7): the spot and the strike in Marcum's variables."""
    x = 1 / (2 * (sigma * elasticity) ** 2 * _decayed_time(-2 * elasticity * drift, maturity))
    return x, x * math.exp(-2 * elasticity * (math.log(strike / spot) - drift * maturity))


def cev_call(
    tails: Tails,
    *,
    spot: float,
    strike: float,
    maturity: float,
    rate: float,
    dividend: float,
    sigma: float,
    elasticity: float,
) -> float:
    """(2.9). For a positive elasticity this is the value that keeps put-call parity."""
    x, y = cev_arguments(spot, strike, maturity, rate - dividend, sigma, elasticity)
    nu = 1 / abs(2 * elasticity)
    if elasticity < 0:
        share, cash = tails(nu + 1, x, y)[1], tails(nu, y, x)[0]
    else:
        share, cash = tails(nu, y, x)[1], tails(nu + 1, x, y)[0]
    return spot * math.exp(-dividend * maturity) * share - strike * math.exp(-rate * maturity) * cash


def jdcev_put(
    upper_moment: Moment,
    lower_moment: Moment | None,
    *,
    spot: float,
    strike: float,
    maturity: float,
    rate: float,
    dividend: float,
    sigma: float,
    elasticity: float,
    b: float,
    c: float,
) -> float:
    """(4.11) plus (4.16); or with no lower moment, the call (4.10) and put-call parity."""
    x, y = cev_arguments(spot, strike, maturity, rate - dividend + b, sigma, elasticity)
    eta, mu = 1 / (2 * elasticity), 1 - (c + 0.5) / elasticity
    share, cash = spot * math.exp(-dividend * maturity), strike * math.exp(-rate * maturity)
    surviving_cash = cash * math.exp(-b * maturity) * math.pow(x, -eta)
    if lower_moment is None:
        call = share * upper_moment(0, mu, x, y) - surviving_cash * upper_moment(eta, mu, x, y)
        return call - share + cash
    alive = surviving_cash * lower_moment(eta, mu, x, y) - share * lower_moment(0, mu, x, y)
    return alive + cash - surviving_cash * upper_moment(eta, mu, x, 0)


def cir_bond_option(
    tails: Tails,
    *,
    kind: str,
    strike: float,
    expiry: float,
    maturity: float,
    short_rate: float,
    kappa: float,
    theta: float,
    sigma: float,
    risk_price: float = 0,
) -> float:
    """The call (3.9) and the put (3.12) on a zero-coupon bond."""
    speed, mu = kappa + risk_price, 2 * kappa * theta / sigma**2
    gamma = math.sqrt(speed**2 + 2 * sigma**2)

    def affine(time: float) -> tuple[float, float]:
        """log A and B of (3.6)."""
        decayed = _decayed_time(gamma, time)
        shrink = -(sigma**2) / (gamma + speed) * decayed
        return -mu * (sigma**2 / (gamma + speed) * time + math.log1p(shrink)), decayed / (1 + shrink)

    def bond(time: float) -> float:
        log_a, b = affine(time)
        return math.exp(log_a - b * short_rate)

    log_a, b = affine(maturity - expiry)
    critical_rate = max((log_a - math.log(strike)) / b, 0)
    phi, psi = 2 / (sigma**2 * _decayed_time(-gamma, expiry)), (speed + gamma) / sigma**2
    centre = phi**2 * short_rate * math.exp(gamma * expiry)
    long, short = (
        tails(mu, centre / s, critical_rate * s)[kind == "put"] for s in (phi + psi + b, phi + psi)
    )
    value = bond(maturity) * long - strike * bond(expiry) * short
    return value if kind == "call" else -value
