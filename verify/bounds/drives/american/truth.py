"""What the drives compare with: the put by its integral equation, and a candidate by its definition."""

import math
from random import Random
from typing import Any

from flint import arb, fmpq
from mpmath import mp

from refprice.models.american.market import Market
from refprice.models.american.slab import Slab, nodes
from verify.bounds.drives.comparing import exact, number
from verify.bounds.drives.dated import between
from verify.bounds.probe import ratio
from verify.routes.american import Put
from verify.trials import ball_of


def draw_market(random: Random) -> tuple[fmpq, fmpq, fmpq]:
    """a, c and t, where the integral equation is as accurate as `TruePut` says."""
    a = between(random, 0.5, 4)
    c = a * exact(random.choice([0, random.uniform(-0.5, 0.6), random.uniform(2.5, 4)]))
    return a, c, between(random, 0.02, 0.25)


class TruePut:
    """V at the time rho**2, from the second route."""

    def __init__(self, market: Market, rho: arb) -> None:
        t = float(rho * rho)
        self._put = Put(float(market.a) * t, float(market.c) * t, float(rho))
        self.boundary = arb(float(self._put.level(1.0)), 1e-6)

    def value(self, x: Any) -> arb:
        return arb(float(self._put.measures(math.exp(float(x)))[0]), 1e-8)


def european(market: Market, x: Any, rho: Any) -> Any:
    """P, for complex arguments too."""
    a, c, t = number(market.a), number(market.c), rho * rho
    d = x / rho + (a - c - 0.5) * rho
    cash, asset = mp.erfc(d / mp.sqrt(2)), mp.erfc((d + rho) / mp.sqrt(2))
    return (mp.exp(-a * t) * cash - mp.exp(x - c * t) * asset) / 2


def gap(market: Market, x: Any, rho: Any) -> Any:
    """P - G."""
    return european(market, x, rho) + mp.expm1(x)


class Section:
    """A slab's candidate at one s, which may be complex."""

    def __init__(self, market: Market, slab: Slab, s: Any) -> None:
        span, points = slab.span, [number(node) for node in nodes(slab.degree)]
        weights = [mp.fprod((s - q) / (p - q) for q in points if q != p) for p in points]
        self.market = market
        self.rho = (number(span.start) * (1 - s) + number(span.end) * (1 + s)) / 2
        self.length = self.rho * (number(span.first_width) * (1 - s) + number(span.last_width) * (1 + s)) / 2
        self.h, *self._f = (mp.fdot(weights, map(number, row)) for row in slab.h.tolist() + slab.f.tolist())
        self.left = number(market.x0) - self.rho * self.h
        self.right = self.left + self.length

    def premium(self, x: Any) -> Any:
        """U - P."""
        y = 2 * (x - self.left) / self.length - 1
        basis = [1, y]
        while len(basis) < len(self._f):
            basis.append(2 * y * basis[-1] - basis[-2])
        return self.rho**2 * mp.fdot(self._f, basis)

    def u(self, x: Any) -> Any:
        return european(self.market, x, self.rho) + self.premium(x)

    def w(self, x: Any) -> Any:
        return self.u(x) + mp.expm1(x)


def worst(errors: list[Any], bound: arb) -> float | None:
    return ratio(ball_of(max(map(abs, errors)), 25), bound)


def position(truth: arb, bracket: arb) -> float | None:
    """1 at either end of the bracket."""
    return ratio(truth - bracket.mid(), bracket.rad())
