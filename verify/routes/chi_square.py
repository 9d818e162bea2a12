"""The gamma and chi-square functions: a plain Poisson sum for small nc, and quadrature for large nc."""

import math
from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any

from mpmath import mp

from verify.routes import Route, log_uniform, reals, uniform

UPPER, LOWER, WHOLE = 1, -1, 0
_LARGE_NC = 1000


def density(x: Any, df: Any, nc: Any) -> Any:
    front = mp.exp(-(x + nc) / 2) * (x / 2) ** (df / 2 - 1) / 2
    return front * mp.hyp0f1(df / 2, nc * x / 4) * mp.rgamma(df / 2)


def poisson_sum(order: Any, x: Any, df: Any, nc: Any, side: int, in_nc: bool = False) -> Any:
    """Sousa (5.34), or (5.36) if `in_nc`, from index 0 and with no recurrence for a negative shape."""
    lam, y, shape = nc / 2, x / 2, order + df / 2
    peak = lam + mp.sqrt(lam * y) + abs(order)
    count = int(peak + 3 * mp.sqrt(peak * mp.dps) + 2 * mp.dps) if nc else 1
    if side == LOWER:
        integrals = [mp.gammainc(shape + count - 1, 0, y)]
        for j in reversed(range(count - 1)):
            integrals.append((integrals[-1] + y ** (shape + j) * mp.exp(-y)) / (shape + j))
        integrals.reverse()
    else:
        integrals = [mp.gammainc(shape, y)]  # with y = 0 for a raw moment
        for j in range(count - 1):
            s = shape + j
            integrals.append(s * integrals[-1] + y**s * mp.exp(-y) if s > 0 else mp.gammainc(s + 1, y))
    total, weight = mp.zero, mp.exp(-lam) * mp.rgamma(df / 2)
    for j, integral in enumerate(integrals):
        total += weight * integral * (j / nc - 0.5 if in_nc else 1)
        weight *= lam / ((j + 1) * (df / 2 + j))
    return 2**order * total


def quadrature(order: Any, x: Any, df: Any, nc: Any, side: int) -> Any:
    """The integral over sqrt(u), in which a law with a large nc is nearly a unit normal."""
    centre, reach = mp.sqrt(nc + df), mp.sqrt(5 * mp.dps)
    edge = mp.sqrt(x)
    ends = {
        UPPER: (max(edge, centre - reach), max(edge, centre) + reach),
        LOWER: (min(edge, centre) - reach, min(edge, centre + reach)),
        WHOLE: (centre - reach, centre + reach),
    }[side]

    def integrand(root: Any) -> Any:
        return 2 * root ** (2 * order + 1) * density(root * root, df, nc)

    size = integrand(min(max(centre, ends[0]), ends[1]))
    return size * mp.quad(lambda root: integrand(root) / size, mp.linspace(*ends, 4), method="gauss-legendre")


def _moment(side: int, df: str, nc: str, order: str = "0", x: str = "0", in_nc: bool = False) -> Any:
    with mp.extradps(20 if float(nc) < _LARGE_NC else 12):
        order, x, df, nc = reals(order, x, df, nc)
        if float(nc) < _LARGE_NC:
            return poisson_sum(order, x, df, nc, side, in_nc)
        return quadrature(order, x, df, nc, side)


def _derivative(side: int, **inputs: str) -> Any:
    with mp.extradps(60):
        return _moment(side, in_nc=True, **inputs)


def _log_tail(side: int, **inputs: Any) -> Any:
    value = _moment(side, **inputs)
    return mp.log(value) if value < 0.5 else mp.log1p(-_moment(-side, **inputs))


def _pdf(x: str, df: str, nc: str) -> Any:
    with mp.extradps(20):
        return density(*reals(x, df, nc))


def _gamma(side: int, a: Any, x: Any) -> Any:
    with mp.extradps(15):
        a, x = reals(a, x)
        return mp.gammainc(a, *((x, mp.inf) if side == UPPER else (0, x)), regularized=True)


def _invert(tail: Callable[[Any], Any], side: int, prob: str) -> Any:
    def excess(log_x: Any) -> Any:
        return side * mp.log(mp.mpf(prob) / tail(mp.exp(log_x)))

    low, high = mp.mpf(-1), mp.mpf(1)
    with mp.workdps(8):
        while excess(low) > 0:
            low, high = 2 * low, low
        while excess(high) < 0:
            low, high = high, high + 1
        while high - low > 0.02:
            middle = (low + high) / 2
            low, high = (middle, high) if excess(middle) < 0 else (low, middle)
    with mp.extradps(10):
        return mp.exp(mp.findroot(excess, (low, high)))


def _gamma_quantile(side: int, a: str, prob: str) -> Any:
    return _invert(partial(_gamma, side, a), side, prob)


def _quantile(side: int, prob: str, df: str, nc: str) -> Any:
    return _invert(lambda x: poisson_sum(0, x, mp.mpf(df), mp.mpf(nc), side), side, prob)


def _draw_point(random: Random, small: bool = False) -> dict[str, str]:
    df = log_uniform(random, 0.01, 100)
    if small or random.random() < 0.7:
        nc = log_uniform(random, 0.01, 40 if small else 600)
        x = (float(df) + float(nc) + 1) * float(log_uniform(random, 0.1 if small else 0.02, 4))
    else:
        nc = log_uniform(random, 5000, 1e9)
        x = (math.sqrt(float(nc) + float(df)) + random.uniform(-6, 6)) ** 2
    return {"x": f"{x:.10g}", "df": df, "nc": nc}


def _draw_moment(side: int, small: bool, random: Random) -> dict[str, str]:
    point = _draw_point(random, small)
    lowest = -6 if side == UPPER else max(-6, -0.49 * float(point["df"]))
    if side == WHOLE:
        del point["x"]
    return {"order": uniform(random, lowest, 6), **point}


def _draw_gamma(random: Random) -> dict[str, str]:
    a = log_uniform(random, 0.001, 5000)
    deviations = random.uniform(-5, 5) / math.sqrt(float(a) + 1)
    return {"a": a, "x": f"{(float(a) + 1) * math.exp(deviations):.6g}"}


def _draw_prob(random: Random) -> str:
    return uniform(random, 0.001, 0.999) if random.random() < 0.5 else log_uniform(random, 1e-30, 0.1)


def _draw_quantile(random: Random) -> dict[str, str]:
    return {"prob": _draw_prob(random), "df": log_uniform(random, 0.1, 50), "nc": uniform(random, 0, 20)}


def _draw_gamma_quantile(random: Random) -> dict[str, str]:
    return {"a": log_uniform(random, 0.01, 100), "prob": _draw_prob(random)}


ROUTES = {
    "ncx2.pdf": Route(_draw_point, _pdf),
    "ncx2.logpdf": Route(_draw_point, lambda **inputs: mp.log(_pdf(**inputs))),
}
for _side, _letter, _tail, _inverse in ((LOWER, "p", "cdf", "ppf"), (UPPER, "q", "sf", "isf")):
    ROUTES[f"gamma.{_letter}"] = Route(_draw_gamma, partial(_gamma, _side))
    ROUTES[f"gamma.{_letter}_inverse"] = Route(_draw_gamma_quantile, partial(_gamma_quantile, _side))
    ROUTES[f"ncx2.{_tail}"] = Route(_draw_point, partial(_moment, _side))
    ROUTES[f"ncx2.log{_tail}"] = Route(_draw_point, partial(_log_tail, _side))
    ROUTES[f"ncx2.{_inverse}"] = Route(_draw_quantile, partial(_quantile, _side))
for _side, _name in ((WHOLE, "ncx2.moment"), (LOWER, "ncx2.lower_moment"), (UPPER, "ncx2.upper_moment")):
    ROUTES[_name] = Route(partial(_draw_moment, _side, False), partial(_moment, _side))
    ROUTES[f"{_name}_derivative"] = Route(partial(_draw_moment, _side, True), partial(_derivative, _side))
