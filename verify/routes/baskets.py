"""Spreads and baskets from the paper's own formulas, by plain quadrature and numerical derivatives."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise, product
from random import Random
from typing import Any

import mpmath
import numpy
from mpmath import mp

from verify.routes import Route, log_uniform, reals, uniform
from verify.routes.expectations import black


def _black(side: int, forward: Any, strike: Any, deviation: Any) -> Any:
    """E[(side (forward L - strike))+] for a positive forward and L lognormal with mean 1."""
    if strike <= 0:
        return forward - strike if side > 0 else mp.zero
    return black(side, forward, strike, deviation)


def one_factor(kind: str, signs: list[str], **inputs: Any) -> Any:
    """The price when each asset follows one normal variable or its opposite: quadrature between the kinks."""
    with mp.extradps(6):
        strike, time, rate = reals(inputs["strike"], inputs["maturity"], inputs["rate"])
        columns = (reals(*inputs[name]) for name in ("weights", "spots", "sigmas", "dividends"))
        legs = [
            (weight * spot * mp.exp(-(dividend + sigma**2 / 2) * time), int(sign) * sigma * mp.sqrt(time))
            for sign, weight, spot, sigma, dividend in zip(signs, *columns, strict=True)
        ]

        def gain(y: Any) -> Any:
            worth = sum(size * mp.exp(slope * y) for size, slope in legs) - strike * mp.exp(-rate * time)
            return worth if kind == "call" else -worth

        cells = pairwise(mp.linspace(-40, 40, 801))
        kinks = [mp.findroot(gain, cell, "anderson") for cell in cells if gain(cell[0]) * gain(cell[1]) < 0]
        pieces = pairwise(sorted([*kinks, *range(-44, 45, 2)]))
        return mp.fsum(_bell_integral(gain, low, high) for low, high in pieces if gain((low + high) / 2) > 0)


def _bell_integral(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Scaled to its size, since mpmath's tolerance is absolute."""
    size = mp.npdf(min(abs(low), abs(high)))
    return size * mp.quad(lambda y: mp.npdf(y) / size * function(y), [low, high], method="gauss-legendre")


def spread(*, kind: str, measure: str = "price", **inputs: str) -> Any:
    """Proposition 1, split where the conditional strike is zero. Deltas are taken under the integral."""
    side = 1 if kind == "call" else -1
    if inputs["correlation"] in ("1", "-1"):
        lists = {
            f"{name}s": [inputs[name + "1"], inputs[name + "2"]] for name in ("spot", "sigma", "dividend")
        }
        return one_factor(kind, ["1", inputs["correlation"]], weights=[1, -1], **lists, **inputs)
    with mp.extradps(6):
        strike, time, rate, rho = reals(*(inputs[n] for n in ("strike", "maturity", "rate", "correlation")))
        s1, v1, q1, s2, v2, q2 = reals(
            *(inputs.get(name + number, 0) for number in "12" for name in ("spot", "sigma", "dividend"))
        )
        v1, v2, strike = v1 * mp.sqrt(time), v2 * mp.sqrt(time), strike * mp.exp(-rate * time)
        first, second = s1 * mp.exp(-q1 * time - (rho * v1) ** 2 / 2), s2 * mp.exp(-q2 * time - v2**2 / 2)
        deviation = v1 * mp.sqrt(1 - rho**2)

        def conditional(y: Any) -> Any:
            forward, leg = first * mp.exp(rho * v1 * y), second * mp.exp(v2 * y)
            if measure == "price":
                return _black(side, forward, strike + leg, deviation)
            d2 = mp.log(forward / (strike + leg)) / deviation - deviation / 2 if strike + leg > 0 else mp.inf
            if measure == "delta1":
                return side * forward / s1 * mp.ncdf(side * (d2 + deviation))
            return -side * leg / s2 * mp.ncdf(side * d2)

        reach = mp.sqrt(5 * mp.dps) + 3
        kink = [mp.log(-strike / second) / v2] if strike < 0 else []
        points = sorted([-reach, -4, 0, 4, reach, *(y for y in kink if abs(y) < reach)])
        return mp.quad(lambda y: mp.npdf(y) * conditional(y), points)


def spread_derivative(*, kind: str, wrt: str = "", **inputs: str) -> Any:
    """Differences of Proposition 1's conditional price, taken under the integral."""
    if not wrt:
        return spread(kind=kind, **inputs)
    side, names = 1 if kind == "call" else -1, sorted(set(wrt.split()))
    base = dict(zip(inputs, reals(*inputs.values()), strict=True))

    def legs(at: dict[str, Any], y: Any) -> tuple[Any, Any, Any]:
        time, rho = at["maturity"], at["correlation"]
        v1, v2 = at["sigma1"] * mp.sqrt(time), at["sigma2"] * mp.sqrt(time)
        forward = at["spot1"] * mp.exp(rho * v1 * (y - rho * v1 / 2) - at["dividend1"] * time)
        level = at["spot2"] * mp.exp(v2 * (y - v2 / 2) - at["dividend2"] * time)
        return forward, level + at["strike"] * mp.exp(-at["rate"] * time), v1 * mp.sqrt(1 - rho**2)

    def slope(y: Any) -> Any:
        def price(*moved: Any) -> Any:
            return _black(side, *legs(base | dict(zip(names, moved, strict=True)), y))

        return mp.npdf(y) * mp.diff(price, [base[n] for n in names], [wrt.split().count(n) for n in names])

    reach = mp.sqrt(5 * mp.dps) + 3
    points = [-reach, -4, 0, 4, reach]
    if legs(base, -reach)[1] < 0:
        ratio = -base["strike"] * mp.exp(-base["rate"] * base["maturity"]) / legs(base | {"strike": 0}, 0)[1]
        points.append(mp.log(ratio) / (base["sigma2"] * mp.sqrt(base["maturity"])))
    return mp.quad(slope, sorted(points))


def basket(*, kind: str, asset: int | None = None, nodes: int = 64, **inputs: Any) -> Any:
    """In doubles: a Gauss-Hermite rule over all factors but one, which moves each asset its weight's way."""
    if all(entry in ("1", "-1") for entry in inputs["correlation"][0]):
        return one_factor(kind, inputs["correlation"][0], **inputs)
    spots, weights, sigmas, dividends, correlation = (
        numpy.array(inputs[name], float)
        for name in ("spots", "weights", "sigmas", "dividends", "correlation")
    )
    strike, time, rate = (float(inputs[name]) for name in ("strike", "maturity", "rate"))
    side, strike = 1 if kind == "call" else -1, strike * math.exp(-rate * time)
    covariance = numpy.outer(sigmas, sigmas) * correlation * time
    main = numpy.sign(weights) * sigmas
    main /= math.sqrt(main @ numpy.linalg.solve(covariance, main))
    variances, vectors = numpy.linalg.eigh(covariance - numpy.outer(main, main))
    rest = vectors[:, 1:] * numpy.sqrt(variances[1:])
    abscissas, masses = numpy.polynomial.hermite_e.hermegauss(nodes)
    points = numpy.array(list(product(abscissas, repeat=len(spots) - 1)))
    mass = numpy.prod(list(product(masses / masses.sum(), repeat=len(spots) - 1)), axis=1)
    legs = weights * spots * numpy.exp(points @ rest.T - (rest**2).sum(axis=1) / 2 - dividends * time)
    root, stride = numpy.zeros(len(points)), 64.0
    for _ in range(62):
        above = (legs * numpy.exp(numpy.outer(root, main) - main**2 / 2)).sum(axis=1) > strike
        root, stride = root + numpy.where(above, -stride, stride), stride / 2
    cdf = numpy.vectorize(lambda x: math.erfc(-side * x / math.sqrt(2)) / 2)
    parts = side * mass @ (legs * cdf(main - root[:, None]))
    return mp.mpf(
        parts.sum() - side * strike * mass @ cdf(-root) if asset is None else parts[asset] / spots[asset]
    )


class _Conditioned:
    """Equations 6 to 9 with dividends, for a positive first weight: C(y), and the tilted law of Y."""

    def __init__(self, *, kind: str, **inputs: Any) -> None:
        if "spot1" in inputs:
            inputs |= {
                f"{name}s": [inputs[f"{name}1"], inputs[f"{name}2"]] for name in ("spot", "sigma", "dividend")
            }
            inputs |= {
                "weights": [1, -1],
                "correlation": [[1, inputs["correlation"]], [inputs["correlation"], 1]],
            }
        self.side = 1 if kind == "call" else -1
        self.spots, self.weights, sigmas, self.dividends = (
            reals(*inputs[name]) for name in ("spots", "weights", "sigmas", "dividends")
        )
        self.strike, self.time, self.rate = reals(inputs["strike"], inputs["maturity"], inputs["rate"])
        whole = (
            mp.diag(sigmas)
            * mp.matrix([reals(*row) for row in inputs["correlation"]])
            * mp.diag(sigmas)
            * self.time
        )
        self.drift = [
            (self.rate - q - v * v / 2) * self.time for q, v in zip(self.dividends, sigmas, strict=True)
        ]
        self.covariance, shared = whole[1:, 1:], whole[1:, 0]
        self.slopes = mp.lu_solve(self.covariance, shared)
        self.variance = whole[0, 0] - mp.fdot(self.slopes, shared)
        self.mean = [m + shift for m, shift in zip(self.drift[1:], shared, strict=True)]

    def price(self, y: Any, spots: Any) -> Any:
        first_mean = self.drift[0] + mp.fdot(
            self.slopes, [a - m for a, m in zip(y, self.drift[1:], strict=True)]
        )
        weight = mp.exp(first_mean + self.variance / 2 - (self.rate - self.dividends[0]) * self.time)
        others = mp.fsum(w * s * mp.exp(a) for w, s, a in zip(self.weights[1:], spots[1:], y, strict=True))
        strike = (self.strike - others) * mp.exp(-self.rate * self.time) / weight
        forward = self.weights[0] * spots[0] * mp.exp(-self.dividends[0] * self.time)
        return _black(self.side, forward, strike, mp.sqrt(self.variance))


def taylor(*, order: int, point: Any, asset: int | None = None, **inputs: Any) -> Any:
    """Equations 17 and 18: each mixed derivative by differences, times its moment by Stein's identity."""
    with mp.extradps(15):
        model = _Conditioned(**inputs)
        point = reals(*point) if isinstance(point, list) else reals(point)

        @cache
        def moment(*powers: int) -> Any:
            if min(powers) < 0 or not any(powers):
                return int(not any(powers))
            i = next(j for j, power in enumerate(powers) if power)
            less = [power - (j == i) for j, power in enumerate(powers)]
            return (model.mean[i] - point[i]) * moment(*less) + mp.fsum(
                model.covariance[i, k] * less[k] * moment(*(power - (j == k) for j, power in enumerate(less)))
                for k in range(len(less))
            )

        def price(bump: Any, *y: Any) -> Any:
            return model.price(y, [spot + bump * (j == asset) for j, spot in enumerate(model.spots)])

        return mp.fsum(
            mp.diff(price, [0, *point], [int(asset is not None), *powers])
            * moment(*powers)
            / math.prod(map(math.factorial, powers))
            for powers in product(range(order + 1), repeat=len(point))
            if sum(powers) <= order
        )


def chebyshev(*, order: int, lower: str, upper: str, panels: int, outside: str, **inputs: Any) -> Any:
    """Equation 47 by quadrature of the fitted polynomial, where Theorem 6 uses moments."""
    with mp.extradps(15):
        model = _Conditioned(**inputs)
        a, b = reals(lower, upper)
        angles = mp.linspace(0, mp.pi, panels + 1)
        prices = [model.price([a + (b - a) * (mp.cos(angle) + 1) / 2], model.spots) for angle in angles]
        halved = [prices[0] / 2, *prices[1:-1], prices[-1] / 2]
        c = [2 * mp.fdot(halved, [mp.cos(k * angle) for angle in angles]) / panels for k in range(order + 1)]
        mean, deviation = model.mean[0], mp.sqrt(model.covariance[0, 0])

        def fitted(y: Any) -> Any:
            x, later, latest = (2 * y - a - b) / (b - a), 0, 0
            for coefficient in c[:0:-1]:
                later, latest = coefficient + 2 * x * later - latest, later
            return (c[0] / 2 + x * later - latest) * mp.npdf(y, mean, deviation)

        total = mp.quad(fitted, mp.linspace(a, b, 5), method="gauss-legendre")
        if outside == "flat":
            total += prices[-1] * mp.ncdf(a, mean, deviation) + prices[0] * mp.ncdf(-b, -mean, deviation)
        return total


def gaussian_moment(*, order: int, lower: str = "-30", upper: str = "30", **inputs: str) -> Any:
    """By quadrature. With a deviation of at most 1, ends at 30 stand for infinite ones."""
    with mp.extradps(10):
        tilt, mean, sigma, point, a, b = reals(
            *(inputs[n] for n in ("tilt", "mean", "sigma", "point")), lower, upper
        )
        points = [a, *(x for x in (-8, -3, 0, 3, 8) if a < x < b), b]
        return mpmath.quad(
            lambda x: mp.exp(tilt * x) * (x - point) ** order * mp.npdf(x, mean, sigma), points
        )


def _draw_terms(random: Random) -> dict[str, Any]:
    return {
        "kind": random.choice(["call", "put"]),
        "maturity": log_uniform(random, 0.3, 2),
        "rate": uniform(random, -0.02, 0.08),
    }


def _draw_spread(random: Random) -> dict[str, Any]:
    inputs = _draw_terms(random) | {
        "strike": uniform(random, -30, 30),
        "correlation": uniform(random, -0.8, 0.8),
    }
    for number in "12":
        inputs[f"spot{number}"] = uniform(random, 80, 120)
        inputs[f"sigma{number}"] = uniform(random, 0.2, 0.5)
        inputs[f"dividend{number}"] = uniform(random, 0, 0.05)
    return inputs


def _draw_spread_derivative(random: Random) -> dict[str, Any]:
    inputs = _draw_spread(random)
    choices = [*(name for name in inputs if name != "kind"), "spot1 spot1", "spot1 spot2", "spot2 spot2"]
    if random.random() < 0.5:
        return inputs | {"wrt": random.choice(choices)}
    return inputs | {"correlation": random.choice(["1", "-1"])} if random.random() < 0.4 else inputs


def _draw_basket(random: Random) -> dict[str, Any]:
    assets = range(random.choice([2, 3, 3]))
    spots = [uniform(random, 80, 120) for _ in assets]
    weights = [f"{random.choice([1, 1, -1] if j else [1]) * random.uniform(0.4, 1):.4f}" for j in assets]
    level = sum(float(weight) * float(spot) for weight, spot in zip(weights, spots, strict=True))
    pairs = {(i, j): uniform(random, -0.15, 0.45) for i in assets for j in range(i)}
    return _draw_terms(random) | {
        "spots": spots,
        "weights": weights,
        "sigmas": [uniform(random, 0.2, 0.35) for _ in assets],
        "dividends": [uniform(random, 0, 0.05) for _ in assets],
        "correlation": [[pairs.get((max(i, j), min(i, j)), "1") for j in assets] for i in assets],
        "strike": uniform(random, level - 20, level + 20),
    }


def _draw_basket_price(random: Random) -> dict[str, Any]:
    inputs = _draw_basket(random)
    if random.random() < 0.25:
        signs = [random.choice([1, -1]) for _ in inputs["spots"]]
        inputs["correlation"] = [[str(first * second) for second in signs] for first in signs]
    return inputs


def _with_asset(draw: Callable[[Random], dict[str, Any]], random: Random) -> dict[str, Any]:
    inputs = draw(random)
    return inputs | {"asset": random.randrange(len(inputs["spots"]))}


def _draw_spread_taylor(random: Random) -> dict[str, Any]:
    return _draw_spread(random) | {"order": random.randint(0, 7), "point": uniform(random, -0.2, 0.2)}


def _draw_basket_taylor(random: Random) -> dict[str, Any]:
    inputs = _draw_basket(random)
    point = [uniform(random, -0.1, 0.1) for _ in inputs["spots"][1:]]
    return inputs | {"order": random.randint(0, 4), "point": point}


def _draw_chebyshev(random: Random) -> dict[str, Any]:
    return _draw_spread(random) | {
        "order": random.randint(0, 20),
        "lower": uniform(random, -1.5, -0.2),
        "upper": uniform(random, 0.2, 1.5),
        "panels": random.randint(20, 50),
        "outside": random.choice(["zero", "flat"]),
    }


def _draw_moment(random: Random) -> dict[str, Any]:
    ends = {"lower": uniform(random, -2, 0), "upper": uniform(random, 0.1, 2)}
    return {
        "order": random.randint(0, 12),
        "sigma": uniform(random, 0.5, 1),
        **{name: uniform(random, -1, 1) for name in ("tilt", "mean", "point")},
        **{name: end for name, end in ends.items() if random.random() < 0.6},
    }


ROUTES = {
    **{
        f"spread.{measure}": Route(_draw_spread, partial(spread, measure=measure), 30)
        for measure in ("delta1", "delta2")
    },
    "spread.price": Route(_draw_spread_derivative, spread_derivative, 25),
    "spread.theta": Route(_draw_spread, lambda **inputs: -spread_derivative(wrt="maturity", **inputs), 15),
    "spread.rho": Route(_draw_spread, partial(spread_derivative, wrt="rate"), 15),
    "spread.taylor": Route(_draw_spread_taylor, taylor),
    "spread.taylor_delta1": Route(_draw_spread_taylor, partial(taylor, asset=0)),
    "spread.taylor_delta2": Route(_draw_spread_taylor, partial(taylor, asset=1)),
    "spread.chebyshev": Route(_draw_chebyshev, chebyshev, 30),
    "basket.price": Route(_draw_basket_price, basket, 12),
    "basket.delta": Route(partial(_with_asset, _draw_basket), basket, 12),
    "basket.taylor": Route(_draw_basket_taylor, taylor),
    "basket.taylor_delta": Route(partial(_with_asset, _draw_basket_taylor), taylor),
    "basket.gaussian_moment": Route(_draw_moment, gaussian_moment, 30),
}
