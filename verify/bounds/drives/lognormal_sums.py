"""Sums of independent lognormal variables: Markov's inequality, and each error of the Fourier series."""

import math
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy
from flint import arb

from refprice.numerics.lognormal import Lognormal
from refprice.numerics.lognormal_sums import LognormalSum, Part, Tails, Wave
from verify.bounds.drives import drives
from verify.bounds.drives.basket_payoffs import density, terms_of, true_value
from verify.bounds.drives.comparing import exact
from verify.bounds.drives.doubles import about, left_out
from verify.bounds.probe import Probe, ratio


def _draw_sum(random: Random, far: float, has_floor: bool = False, most: float = 0.4) -> LognormalSum:
    """One variable, two alike, or two of their own. The mean is within `far` deviations of 0."""
    shapes = [[(1.0, 1)], [(0.5, 2)], [(1.0, 1), (0.5 if has_floor else -0.5, 1)]]
    parts = [
        Part(Lognormal(exact(random.uniform(0.05, most) ** 2)), arb(amount), count)
        for amount, count in random.choice(shapes)
    ]
    y = LognormalSum(parts, arb(0))
    mean = min(random.uniform(-far, far) * float(y.deviation()), 0.9 if has_floor else math.inf)
    return replace(y, constant=mean - y.mean())


def _true_part(y: LognormalSum, side: int, power: int) -> arb:
    """The mean of (side y)**power where side y > 0."""
    each = [part for part in y.parts for _ in range(part.count)]
    amounts = [side * float(amount) for amount in (y.constant, *(part.amount for part in each))]
    loadings = [[0.0] * len(each), *numpy.diag([part.law.deviation for part in each]).tolist()]
    if len({amount > 0 for amount in amounts}) == 1:
        return about(sum(amounts) ** power * (amounts[0] > 0))
    return true_value(terms_of(amounts, loadings, None if power else 0))


def _transform(law: Lognormal, s: Any) -> Any:
    """E exp(-s Y) for an array of s, to about 1e-13, along a line on which it hardly oscillates."""
    e, s = law.deviation, numpy.asarray(s)[..., None]
    w = numpy.linspace(-10, 10, 801) - 1j * numpy.angle(s) * min(1, 1 / e)
    return (density(w) * numpy.exp(-s * numpy.exp(e * (w - e / 2)))).sum(axis=-1) / 40


@drives("numerics.lognormal_sums.LognormalSum.above_zero")
def settled_by_tails(random: Random, probe: Probe) -> float | None:
    y, power = _draw_sum(random, 3, most=1), random.randrange(2)
    return left_out(probe, lambda: y.above_zero(power, log_error=9), _true_part(y, 1, power))


def _markov(power: int, random: Random, _: Probe) -> float | None:
    y = _draw_sum(random, 0, most=1)
    distance = y.deviation() * random.uniform(0.5, 5)
    sides = (_true_part(replace(y, constant=y.constant - side * distance), side, power) for side in (-1, 1))
    return ratio(sum(sides, arb(0)), Tails(y.parts, random.choice([2, 4, 8]), power).beyond(distance))


drives("numerics.lognormal_sums.Tails.beyond: chance")(partial(_markov, 0))
drives("numerics.lognormal_sums.Tails.beyond: mean")(partial(_markov, 1))


def _series(flaw: str, power: int, random: Random, probe: Probe) -> float | None:
    """A series in which one error is far above the others."""
    is_damped = flaw == "light damping" or (flaw != "short period" and random.random() < 0.3)
    y = _draw_sum(random, 2, is_damped, most=0.25)
    deviation, log_error = float(y.deviation()), random.uniform(-6, 0) if flaw == "coarse rule" else -14
    half = abs(float(y.mean())) + deviation * (random.uniform(0.5, 3) if flaw == "short period" else 14)
    damping = 0.0
    if is_damped:
        half = -float(y.constant) * random.uniform(1.1, 6)
        damping = (random.uniform(1, 6) if flaw == "light damping" else 10) / half
    frequency = (random.uniform(0.5, 4) if flaw == "few terms" else 12) / deviation
    wave = Wave(arb(half), arb(damping), 2 * int(frequency * half / (2 * math.pi)) + 1)
    tails = Tails(y.parts, 16, power)
    return left_out(probe, lambda: y.below_zero(wave, power, tails, log_error), _true_part(y, -1, power))


for _place, _flaw in ((1, "short period"), (2, "light damping"), (3, "few terms"), (3, "coarse rule")):
    for _power, _what in enumerate(("chance", "mean")):
        _name = f"numerics.lognormal_sums.LognormalSum.below_zero#{_place}: {_flaw}, {_what}"
        drives(_name)(partial(_series, _flaw, _power))


@drives("numerics.lognormal_sums.LognormalSum._rest")
def rest(random: Random, _: Probe) -> float | None:
    y, power, last = _draw_sum(random, 0, has_floor=True, most=1), random.randrange(2), random.choice([9, 41])
    step, damping = random.uniform(0.5, 6) / float(y.deviation()) / last, random.choice([0, random.random()])
    k = numpy.arange(last + 2, 6 * last, 2)
    sizes = [abs(_transform(p.law, (damping - 1j * k * step) * float(p.amount))) ** p.count for p in y.parts]
    truth = about((numpy.prod(sizes, axis=0) / k ** (power + 1)).sum(), 1e-9, 1e-12)
    return ratio(truth, y._rest(Wave(arb(math.pi / step), arb(damping), last), power))


@drives("numerics.lognormal.Lognormal.decay: of a sum's factor")
def decay(random: Random, _: Probe) -> float | None:
    law = Lognormal(exact(10 ** random.uniform(-3, 0.5)))
    t, times = random.uniform(0.5, 6) / law.deviation, random.choice([1, random.uniform(0.5, 2)])
    u, q = law.decay(arb(t))
    return ratio(about(abs(_transform(law, -1j * t * times)), 1e-9, 1e-12), u.exp() / times**q)


def _rule(flaw: str, random: Random, _: Probe) -> float | None:
    law, is_damped = Lognormal(exact(10 ** random.uniform(-2.5, -0.5))), random.random() < 0.3
    top, height, step, reach = law.grid(14, is_damped)
    if flaw == "low line":
        height *= random.uniform(0.02, 0.5)
    elif flaw == "high line":
        step = random.uniform(1, 2.5)
        top = min(top, height + 2 * math.pi / step * random.uniform(0.5, 1))
    else:
        step /= 4
        reach = int(reach * random.uniform(0.5, 2.5))
    rule, t = law.trapezoid(top, height, step, reach, is_damped), numpy.linspace(0, 25, 100) / law.deviation
    s = is_damped * random.random() - 1j * t
    weights, values = (numpy.array([complex(x) for x in row]) for row in (rule.weights, rule.values))
    errors = numpy.exp(-numpy.outer(s, values)) @ weights - _transform(law, s)
    return ratio(about(abs(errors).max(), 1e-9, 1e-10), rule.error)


for _flaw in ("low line", "high line", "short range"):
    drives(f"numerics.lognormal.Lognormal.trapezoid: {_flaw}")(partial(_rule, _flaw))
