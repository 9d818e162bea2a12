"""American options from the integral equation for the boundary, in doubles.

The boundary is the fixed point of Andersen, Lake and Offengenden's (2016) system B, interpolated in the root
of time. Prices and Greeks are then integrals of the flow that exercise earns. mpmath would take minutes.
"""

import math
from functools import partial
from random import Random
from typing import Any

import mpmath
import numpy as np
from numpy.polynomial import chebyshev, legendre

from verify.routes import Route, log_uniform, uniform

_DEGREE = 40
_erfc = np.vectorize(math.erfc, otypes=[float])


def _cdf(z: Any) -> Any:
    return _erfc(-z / math.sqrt(2)) / 2


def _pdf(z: Any) -> Any:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _rule(count: int) -> tuple[Any, Any]:
    """Gauss's rule on [0, 1] in the angle of sin**2, which smooths a square root at each end."""
    points, weights = legendre.leggauss(count)
    angles = (points + 1) * math.pi / 4
    return np.sin(angles) ** 2, weights * np.sin(2 * angles) * math.pi / 4


class Put:
    """Of strike 1 and one year, with a positive rate."""

    def __init__(self, r: float, q: float, sigma: float) -> None:
        self.r, self.q, self.sigma = r, q, sigma
        self.top = math.log(r / q) if q > r else 0.0
        grid = chebyshev.chebpts2(_DEGREE + 1)
        times, fit = ((grid[1:] + 1) / 2) ** 2, np.linalg.inv(chebyshev.chebvander(grid, _DEGREE))[:, 1:]
        shares, weights = _rule(48)
        waits, spans = np.outer(times, shares), np.outer(times, weights)
        levels = self.top - sigma * np.sqrt(times)
        for _ in range(400):
            self.squares = fit @ (levels - self.top) ** 2
            low, high = self._d(levels[:, None] - self.level(times[:, None] - waits), waits)
            final_low, final_high = self._d(levels, times)
            cash = np.exp(-r * times) * _cdf(final_low) + r * (spans * np.exp(-r * waits) * _cdf(low)).sum(1)
            share = np.exp(-q * times) * _cdf(final_high) + q * (spans * np.exp(-q * waits) * _cdf(high)).sum(
                1
            )
            before, levels = levels, np.log(cash / share)
            if abs(levels - before).max() < 1e-11:
                break

    def level(self, time: Any) -> Any:
        """The logarithm of the boundary, with `time` left."""
        return self.top - np.sqrt(abs(chebyshev.chebval(2 * np.sqrt(time) - 1, self.squares)))

    def _d(self, distance: Any, time: Any) -> tuple[Any, Any]:
        spread = self.sigma * np.sqrt(time)
        centre = (distance + (self.r - self.q) * time) / spread
        return centre - spread / 2, centre + spread / 2

    def measures(self, spot: float) -> tuple[float, float, float]:
        """The price, delta and gamma."""
        r, q, x = self.r, self.q, math.log(spot)
        if x <= self.level(1.0):
            return 1 - spot, -1, 0
        low, high = self._d(x, 1.0)
        held = math.exp(-q) * _cdf(-high)
        european = math.exp(-r) * _cdf(-low) - spot * held, -held, math.exp(-r) * _pdf(low) / self.sigma
        waits, weights = _rule(200)
        level, spread = self.level(1 - waits), self.sigma * np.sqrt(waits)
        low, high = self._d(x - level, waits)
        cash, share = np.exp(-r * waits), np.exp(-q * waits)
        density, flow = cash * _pdf(low) / spread, r - q * np.exp(level)
        value = r * cash * _cdf(-low) - q * spot * share * _cdf(-high)
        slope = -q * share * _cdf(-high) - flow * density / spot
        bend = density * (q * np.exp(level) + flow * high / spread)
        return (
            european[0] + weights @ value,
            european[1] + weights @ slope,
            (european[2] + weights @ bend) / spot**2,
        )


def _put(kind: str, maturity: Any, rate: Any, dividend: Any, sigma: Any) -> Put:
    time = float(maturity)
    r, q = float(rate) * time, float(dividend) * time
    return Put(*((r, q) if kind == "put" else (q, r)), float(sigma) * math.sqrt(time))


def _measure(order: int, *, kind: str, spot: Any, strike: Any, **market: Any) -> Any:
    put, s, k = _put(kind, **market), float(spot), float(strike)
    if kind == "put":
        return mpmath.mpf(float(put.measures(s / k)[order] * k ** (1 - order)))
    value, slope, bend = put.measures(k / s)
    return mpmath.mpf(float((s * value, value - k / s * slope, bend * k * k / s**3)[order]))


def _boundary(*, kind: str, strike: Any, **market: Any) -> Any:
    level = float(_put(kind, **market).level(1.0))
    return mpmath.mpf(strike) * mpmath.exp(level if kind == "put" else -level)


def _draw_terms(random: Random) -> dict[str, Any]:
    """A yield just above the exercise rate turns the boundary too sharply for one polynomial."""
    kind, earned = random.choice(["call", "put"]), random.uniform(0.02, 0.06)
    lost = earned * random.choice([0, random.uniform(-0.5, 0.6), random.uniform(2.5, 4)])
    rate, dividend = (earned, lost) if kind == "put" else (lost, earned)
    return {
        "kind": kind,
        "strike": "100",
        "maturity": log_uniform(random, 0.4, 2),
        "rate": f"{rate:.4f}",
        "dividend": f"{dividend:.4f}",
        "sigma": uniform(random, 0.2, 0.5),
    }


def _draw(random: Random) -> dict[str, Any]:
    return {**_draw_terms(random), "spot": uniform(random, 92, 108)}


ROUTES = {
    "american.price": Route(_draw, partial(_measure, 0), 8),
    "american.delta": Route(_draw, partial(_measure, 1), 6),
    "american.gamma": Route(_draw, partial(_measure, 2), 4),
    "american.boundary": Route(_draw_terms, _boundary, 4),
}
