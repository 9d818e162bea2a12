"""Asian options: the brackets, Laplace inversion, and the slope in the drift."""

import math
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from flint import arb
from mpmath import mp

from refprice.models.asian import bounds, laplace, option
from refprice.models.asian.laplace import Rule
from refprice.models.asian.tails import DENSITY, IN_DRIFT, OPTION, PROBABILITY, Tail
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import exact, number
from verify.bounds.drives.doubles import about, left_out, off_centre
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

ORDERS = (DENSITY, PROBABILITY, OPTION)


def draw_tail(random: Random, least_h: float, most_h: float, growth: float = 1, far: float = 2) -> Tail:
    """An upper tail, with |nu h| up to `growth`, and q within about `far` deviations of the plain path."""
    h = least_h * (most_h / least_h) ** random.random()
    rho = random.uniform(-growth, growth)
    q = h * math.expm1(2 * rho) / (2 * rho) * math.exp(random.uniform(-far, far) * math.sqrt(h))
    return Tail(exact(rho / h), exact(h), exact(q), random.choice(ORDERS))


def inputs_of(tail: Tail) -> list[Any]:
    """nu, h and q in mpmath."""
    return [number(x) for x in (tail.nu, tail.h, tail.q)]


def _transform(tail: Tail, m: Any) -> Any:
    """Geman and Yor's transform in h of the upper tail, at the rate (m**2 - nu**2) / 2."""
    nu, _, q = inputs_of(tail)
    rate, z, b = (m * m - nu * nu) / 2, 1 / (2 * q), (m + nu) / 2 + tail.order
    hit = z ** (m + 1 - b) * mp.exp(-z) * mp.gamma(b) * mp.rgamma(m + 1) * mp.hyp1f1(b, m + 1, z)
    return hit / mp.fprod([rate, rate - 2 * nu - 2][: tail.order])


def true_tail(tail: Tail, in_drift: bool = False) -> arb:
    """The tail, or its derivative in nu, by Talbot's inversion. For h >= 0.01 and |nu h| <= 2."""
    if in_drift:
        step = exact(2.0**-24)
        above, below = (true_tail(replace(tail, nu=tail.nu + move)) for move in (step, -step))
        return (above - below) / (2 * step) * about(1)
    with mp.workdps(24 + int(0.25 / float(tail.h))):
        nu, h, q = inputs_of(tail)
        value = mp.invertlaplace(lambda s: _transform(tail, mp.sqrt(2 * s + nu * nu)), h, method="talbot")
        if not tail.upper and tail.order != DENSITY:
            excess = mp.expm1(2 * (nu + 1) * h) / (2 * (nu + 1)) - q
            value = value - excess if tail.order == OPTION else 1 - value
        return ball_of(value, 20) + arb(0, 1e-20)


def _ceiling(part: int, random: Random, probe: Probe) -> float | None:
    """At a small h, where it is Chernoff's bound that counts, and not the caps of 1 and E A."""
    tail = draw_tail(random, 0.01, 0.1, far=5).rare_side.part(part)
    size = probe.run(lambda: bounds.brackets(tail, [part]))[1][0]
    return ratio(true_tail(tail, part == IN_DRIFT), size) if size < 1 or part == DENSITY else None


drives("models.asian.bounds._bracket#1")(partial(_ceiling, IN_DRIFT))
drives("models.asian.bounds._bracket#2: density")(partial(_ceiling, DENSITY))
drives("models.asian.bounds._bracket#2: probability")(partial(_ceiling, PROBABILITY))
drives("models.asian.bounds._bracket#2: option")(partial(_ceiling, OPTION))


@drives("models.asian.bounds.ceiling: caps")
def caps(random: Random, _: Probe) -> float | None:
    tail = replace(draw_tail(random, 0.3, 3, far=4), order=random.choice(ORDERS[1:]))
    tail = replace(tail, upper=random.random() < 0.5)
    return ratio(true_tail(tail), bounds.ceiling(tail))


@drives("models.asian.bounds.nearly_normal")
def nearly_normal(random: Random, probe: Probe) -> float | None:
    tail = replace(draw_tail(random, 0.015, 0.2, growth=2), order=OPTION, upper=random.random() < 0.5)
    return left_out(probe, lambda: bounds.nearly_normal(tail), true_tail(tail))


@drives("models.asian.option.slope_in_drift")
def slope_in_drift(random: Random, probe: Probe) -> float | None:
    """The slope leaves the middle of its two quotients only when the step is long."""
    tail = replace(draw_tail(random, 0.2, 2), order=OPTION, upper=random.random() < 0.5)
    step_bits = random.randint(0, 3)
    slope = probe.run(lambda: option.slope_in_drift(tail, laplace.by_laplace, step_bits)[1], 24)[0]
    return off_centre(slope, true_tail(tail, in_drift=True))


def _node(tail: Tail, x: float, t: float) -> Any:
    """g(x + it) of `laplace`."""
    with mp.workdps(15):
        (nu, h, _), m = inputs_of(tail), mp.mpc(x, t)
        return m * mp.exp((m * m - nu * nu) * h / 2) * _transform(tail, m)


def _nodes_from(tail: Tail, x: float, first: float, step: float) -> Any:
    """The step times the sum of |g| from t = `first`, until the terms are negligible."""
    sizes = [abs(_node(tail, x, first))]
    while sizes[-1] > 1e-4 * max(sizes):
        sizes.append(abs(_node(tail, x, first + len(sizes) * step)))
    return step * sum(sizes)


def _last_pole(tail: Tail) -> float:
    return float(abs(tail.nu + tail.order - 1) + 1)


def _draw_line(random: Random) -> tuple[Tail, float]:
    """The majorant of g is tight at a small q."""
    tail = draw_tail(random, 0.1, 3)
    tail = replace(tail, q=exact(10 ** random.uniform(-2.3, 0)))
    return tail, _last_pole(tail) + 10 ** random.uniform(-1, 1.3)


@drives("models.asian.laplace.invert#1")
def bounded_nodes(random: Random, probe: Probe) -> float | None:
    tail, line = _draw_line(random)
    rule = Rule(line - 0.05, line, line + 1, step=random.randint(1, 16) / 8, count=6, bits=0)
    sizes = probe.run(lambda: laplace.invert(tail, rule, arb(1)))[1]
    return max(ratio(about(abs(_node(tail, line, k * rule.step))), size) or 0 for k, size in enumerate(sizes))


def _trapezoid(flaw: str, random: Random, probe: Probe) -> float | None:
    """A rule in which one of the three errors is far above the others."""
    tail = replace(draw_tail(random, 0.2, 3), q=exact(10 ** random.uniform(-2, 0)))
    h, left = float(tail.h), _last_pole(tail) + 10 ** random.uniform(-1.2, -0.3)
    step, end = 0.4, (9 + 1.6 / math.sqrt(h)) / math.sqrt(h)
    line, right = left + 2, left + 6
    if flaw == "left edge":
        step = random.uniform(0.3, 1) / math.sqrt(h)
        line = left + step * random.uniform(0.3, 1)
        right = max(line + 4, 2 * math.pi / (h * step))
    elif flaw == "right edge":
        step = random.uniform(1, 2)
        line = left + 2 * math.pi / (h * step) * random.uniform(0.55, 0.9)
        right = max(line + 0.3, 2 * math.pi / (h * step) * random.uniform(0.9, 1.4))
    else:
        end *= random.uniform(0.15, 0.6)
    rule = Rule(left, line, right, step, math.ceil(end / step))
    return probe.share(lambda: laplace.invert(tail, rule, arb(1e-20)), true_tail(tail))


for _flaw in ("left edge", "right edge", "dropped nodes"):
    drives(f"models.asian.laplace.invert#2: {_flaw}")(partial(_trapezoid, _flaw))


@drives("models.asian.laplace._edge_integral")
def edge_integral(random: Random, _: Probe) -> float | None:
    tail, x = _draw_line(random)
    step = 0.25 / math.sqrt(float(tail.h))
    whole = 2 * _nodes_from(tail, x, step / 2, step)
    return ratio(about(whole, 0.01), laplace._edge_integral(tail, arb(x)))


@drives("models.asian.laplace._dropped_nodes")
def dropped_nodes(random: Random, _: Probe) -> float | None:
    tail, x = _draw_line(random)
    h = float(tail.h)
    last = random.uniform(1, 8) / math.sqrt(h)
    step = random.uniform(0.1, 0.5) / (h * last)
    if not (bound := laplace._dropped_nodes(tail, arb(x), arb(last))).is_finite():
        return None
    return ratio(about(2 * _nodes_from(tail, x, last + step, step)), bound)
