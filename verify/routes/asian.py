"""Asian options by Talbot's inversion of the Geman-Yor transform, with Greeks by central differences."""

import math
from functools import partial
from random import Random
from typing import Any

import mpmath
from mpmath import mp

from verify.routes import Route, log_uniform, reals, uniform
from verify.routes.differences import USUAL, Direction, differentiated


def talbot(nu: Any, h: Any, q: Any) -> Any:
    """E (A - q)+ at the current precision, with no allowance for what the inversion loses."""

    def transform(rate: Any) -> Any:
        m, z = mp.sqrt(2 * rate + nu**2), 1 / (2 * q)
        a, b = (m - nu) / 2 - 1, (m + nu) / 2 + 2
        hit = z**a * mp.exp(-z) * mp.gamma(b) * mp.rgamma(m + 1) * mp.hyp1f1(b, m + 1, z)
        return hit / (rate * (rate - 2 * nu - 2))

    # The inversion leaves mpmath's precision changed if it fails.
    with mp.workdps(mp.dps):
        return mpmath.invertlaplace(transform, h, method="talbot")


def _normalized(nu: Any, h: Any, q: Any) -> Any:
    with mp.extradps(8):
        return talbot(*reals(nu, h, q))


def _price(kind: str, **inputs: Any) -> Any:
    terms = {name: mp.mpf(value) for name, value in {"elapsed": 0, "average": 0, **inputs}.items()}
    spot, time, variance = terms["spot"], terms["maturity"], terms["sigma"] ** 2
    life, drift = time + terms["elapsed"], terms["rate"] - terms["dividend"]
    needed = terms["strike"] * life - terms["average"] * terms["elapsed"]
    call = _normalized(2 * drift / variance - 1, variance * time / 4, variance * needed / (4 * spot))
    value = 4 * spot * call / variance
    if kind == "put":
        value += needed - spot * (mp.expm1(drift * time) / drift if drift else time)
    return mp.exp(-terms["rate"] * time) * value / life


def _density(x: Any, **inputs: Any) -> Any:
    rate, maturity = reals(inputs["rate"], inputs["maturity"])
    bend = differentiated(Route(_draw_option, _price), Direction("strike", 2))
    return bend.value(kind="call", strike=x, **inputs) * mp.exp(rate * maturity)


def _gamma_constant(nu: Any, q: Any) -> Any:
    return mp.gamma(nu + 4) / (2 * mp.pi * (nu + 1)) * mp.exp(-1 / (2 * q)) * (2 * q) ** (nu / 2 + 1)


def _real_part(nu: Any, h: Any, q: Any) -> Any:
    """Schröder's Proposition 6.15 by quadrature."""
    with mp.extradps(6):
        nu, h, q = reals(nu, h, q)

        def integrand(phi: Any) -> Any:
            waves = mp.exp(2 * h * (nu + 1)) * mp.cos((nu + 2) * phi) - mp.cos(nu * phi)
            return 2 * _gamma_constant(nu, q) * mp.hermite(-nu - 4, -mp.cos(phi) / mp.sqrt(2 * q)) * waves

        return mp.quad(integrand, [0, mp.pi / 2], method="gauss-legendre")


def _imaginary_part(nu: Any, h: Any, q: Any) -> Any:
    with mp.extradps(4):
        return _normalized(nu, h, q) - _real_part(nu, h, q)


def _estimate(nu: Any, h: Any, q: Any) -> Any:
    with mp.extradps(10):
        nu, h, q = reals(nu, h, q)
        return mp.quad(lambda s: mp.exp(2 * (nu + 1) * s), [0, h]) - q


def _error_bound(nu: Any, h: Any, q: Any, break_point: Any) -> Any:
    """Theorem 6.2, from the hypergeometric form of the integral that the theorem sums."""
    with mp.extradps(10):
        nu, h, q, point = reals(nu, h, q, break_point)
        mu = nu + 4

        def bound(a: Any) -> Any:
            near = 2 * mp.hermite(-mu, 0) * mp.quad(lambda y: mp.exp(-a * y), [0, point])
            series = mp.hyp2f1(mu, (a + mu) / 2, (a + mu) / 2 + 1, mp.exp(-2 * point))
            return near + (4 * q) ** (mu / 2) * mp.exp(-(a + mu) * point) * series / (a + mu)

        return 2 * abs(_gamma_constant(nu, q)) * (mp.exp(2 * h * (nu + 1)) * bound(nu + 2) + bound(nu))


def _hermite(degree: Any, x: Any) -> Any:
    with mp.extradps(10):
        return mp.hermite(*reals(degree, x))


def _draw_market(random: Random) -> dict[str, Any]:
    maturity = log_uniform(random, 0.25, 5)
    deviation = float(log_uniform(random, 0.35, 2))
    rate = uniform(random, -0.02, 0.1)
    market = {
        "spot": "100",
        "maturity": maturity,
        "rate": rate,
        "dividend": rate if random.random() < 0.2 else uniform(random, 0, 0.08),
        "sigma": f"{deviation / math.sqrt(float(maturity)):.4g}",
    }
    if random.random() < 0.3:
        market |= {
            "elapsed": f"{float(maturity) * random.uniform(0.1, 0.5):.4g}",
            "average": uniform(random, 90, 110),
        }
    return market


def _draw_option(random: Random) -> dict[str, Any]:
    return {
        "kind": random.choice(["call", "put"]),
        "strike": log_uniform(random, 80, 140),
        **_draw_market(random),
    }


def _draw_price(random: Random) -> dict[str, Any]:
    """Some calls are so deep in the money that the bounds alone give digits."""
    inputs = _draw_option(random)
    return inputs | {"kind": "call", "strike": uniform(random, 40, 60)} if random.random() < 0.25 else inputs


def _draw_normalized(lowest_nu: float, random: Random) -> dict[str, Any]:
    h = log_uniform(random, 0.03, 0.5)
    return {"nu": uniform(random, lowest_nu, 4), "h": h, "q": f"{float(h) * random.uniform(0.7, 1.5):.4g}"}


def _draw_with_break_point(random: Random) -> dict[str, Any]:
    return {**_draw_normalized(-1.9, random), "break_point": uniform(random, 0.2, 2)}


def _draw_hermite(random: Random) -> dict[str, Any]:
    degree = log_uniform(random, 0.1, 400)
    return {"degree": random.choice(["", "-"]) + degree, "x": uniform(random, -25, 25)}


ROUTES = {
    "hermite.h": Route(_draw_hermite, _hermite),
    "asian.normalized": Route(partial(_draw_normalized, -7), _normalized, 25),
    "asian.price": Route(_draw_price, _price, 25),
    **{
        f"asian.{name}": differentiated(Route(_draw_option, _price, 12 if name == "gamma" else 15), direction)
        for name, direction in USUAL.items()
    },
    "asian.density": Route(
        lambda random: {"x": uniform(random, 80, 140), **_draw_market(random)}, _density, 12
    ),
    "asian.real_part": Route(partial(_draw_normalized, -7), _real_part, 25),
    "asian.imaginary_part": Route(partial(_draw_normalized, -7), _imaginary_part, 20),
    "asian.real_part_estimate": Route(partial(_draw_normalized, -1.9), _estimate),
    "asian.real_part_error_bound": Route(_draw_with_break_point, _error_bound),
}
