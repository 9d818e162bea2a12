"""The engine for a list of dates, and its averages and barriers, numbered as in docs/proofs/dated.md.

A part of a bound is told from the others by a low effort in that one respect.
"""

import math
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from random import Random
from typing import Any
from unittest.mock import patch

from flint import arb, fmpq
from mpmath import mp
from numpy.polynomial.hermite_e import hermegauss

from refprice.core.registry import lookup
from refprice.models.dated import asian, averages, barrier, rules, survival
from refprice.models.dated.effort import Effort
from refprice.models.dated.half_line import Envelope, Samples, Shift, Smoothing, integral
from refprice.models.dated.kernel import Kernel
from refprice.models.dated.payoffs import CALL_MIXES, PUT_MIXES, VALUE, FirstStep, Mix, Walk
from refprice.numerics.balls import normal_pdf
from refprice.numerics.fixed_point import Fixed
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import exact, number, scaled
from verify.bounds.probe import Probe, ratio
from verify.routes import uniform
from verify.routes.dated import ROUTES
from verify.trials import ball_of

FINE = Effort(rule=60, cut=60, window=60, rounding=80)
MIXES = (*PUT_MIXES, CALL_MIXES[1])
# The most by which a quadrature in doubles errs here, with room to spare.
DOUBLES = 1e-11
_LOW_BITS = {"rule": (2, 20), "cut": (1, 8), "window": (0, 4), "rounding": (8, 20)}
_HERMITE = [(float(z), float(w) / math.sqrt(2 * math.pi)) for z, w in zip(*hermegauss(48), strict=True)]


def between(random: Random, low: float, high: float) -> fmpq:
    return exact(scaled(random, low, high))


def lowered(part: str, random: Random) -> Effort:
    return replace(FINE, **{part: random.randint(*_LOW_BITS[part])})


def stored(first: int, values: Fixed, node: int) -> arb:
    """A list stands for itself continued by zeros."""
    return values.counts[node - first] * values.unit if 0 <= node - first < len(values.counts) else arb(0)


def law(walk: Walk, gap: fmpq) -> tuple[float, float]:
    """The mean and the deviation of a step."""
    return float((walk.growth - walk.sigma**2 / 2) * gap), float(walk.sigma) * math.sqrt(float(gap))


def european(mean: float, deviation: float, mix: Mix = VALUE) -> float:
    """The mix of E (1 - exp(X))+ for a normal X, in doubles."""
    z = mean / deviation
    cash, share = (math.erfc(score / math.sqrt(2)) / 2 for score in (z, z + deviation))
    share *= math.exp(mean + deviation**2 / 2)
    bend = math.exp(-z * z / 2) / (deviation * math.sqrt(2 * math.pi))
    return float(mix.value) * (cash - share) - float(mix.slope) * share + float(mix.bend) * bend


@dataclass(frozen=True)
class _Bell:
    """exp(-(x - centre)**2 / (2 variance)), which grows off the real line as fast as the bounds allow."""

    centre: arb
    variance: fmpq

    def samples(self, step: arb, bits: int) -> Samples:
        middle, count = int(float(self.centre / step)), int(float(12 * arb(self.variance).sqrt() / step)) + 2
        offsets = (node * step - self.centre for node in range(middle - count, middle + count + 1))
        values = Fixed.of(((-x * x / (2 * self.variance)).exp() for x in offsets), bits)
        return Samples(middle - count, values, arb(1), self.variance)

    def smoothed(self, point: arb, variance: fmpq) -> arb:
        """Its integral over x > 0 against the normal density about `point`."""
        c, v, u, s = number(self.centre), number(self.variance), number(point), number(variance)
        mass = mp.sqrt(v / (v + s)) * mp.exp(-((u - c) ** 2) / (2 * (v + s)))
        return ball_of(mass * mp.ncdf((c * s + u * v) / mp.sqrt(v * s * (v + s))))


def _step_on_a_bell(part: str, random: Random) -> tuple[_Bell, Kernel, Effort, arb]:
    """A bell, a narrower kernel and a point. The rule errs most at the break, and the cut far from it."""
    variance, effort = between(random, 1e-3, 10), lowered(part, random)
    point = arb(variance).sqrt() * (random.uniform(-1, 1) if part == "rule" else random.uniform(-3, 6))
    bell = _Bell(point * random.uniform(0.8, 1.2), variance * between(random, 1, 100))
    step = rules.half_line_step(rules.joint(bell.variance, variance), effort.rule)
    return (
        bell,
        Kernel(variance, step / (random.choice([4, 32]) if part == "cut" else 1), effort),
        effort,
        point.mid(),
    )


@drives("models.dated.rules.whole_line_error")
def whole_line_rule(random: Random, probe: Probe) -> float | None:
    variance, strip = between(random, 1e-3, 10), random.choice([None, 3])
    step = arb(variance).sqrt() * random.uniform(0.6, 4)
    h, centre = number(step), number(step) * random.choice([0, random.random()])
    total = h * mp.fsum(mp.npdf(j * h, centre, mp.sqrt(number(variance))) for j in range(-30, 31))
    return ratio(ball_of(total) - 1, rules.whole_line_error(variance, step, strip))


@drives("models.dated.rules.half_line_error")
def half_line_rule(random: Random, probe: Probe) -> float | None:
    variance = between(random, 1e-3, 10)
    step = arb(variance).sqrt() * between(random, 0.4, 8)
    h, deviation = number(step), mp.sqrt(number(variance))
    centre = h * random.uniform(-2, 2)
    weights = {j: 0.5 + mp.si(mp.pi * j) / mp.pi for j in range(-35, 36)}
    total = h * mp.fsum(weight * mp.npdf(j * h, centre, deviation) for j, weight in weights.items())
    return ratio(ball_of(total) - ball_of(mp.ncdf(centre / deviation)), rules.half_line_error(variance, step))


@drives("models.dated.kernel.Kernel: tail")
def kernel_tail(random: Random, probe: Probe) -> float | None:
    variance = between(random, 1e-3, 10)
    kernel = Kernel(variance, arb(variance).sqrt() * between(random, 0.03, 3), lowered("cut", random))
    h, deviation = number(kernel.step), mp.sqrt(number(variance))
    dropped = range(kernel.reach + 1, kernel.reach + 2 + int(8 * deviation / h))
    return ratio(ball_of(h * mp.fsum(mp.npdf(j * h, 0, deviation) for j in dropped)), kernel.tail)


def _weighted_entry(probe: Probe, samples: Samples, node: int, true_value: arb) -> float | None:
    truth = true_value * ball_of(0.5 + mp.si(mp.pi * node) / mp.pi)
    return probe.share(lambda: samples.weighted(range(node, node + 1), samples.values.error)[0], truth)


@drives("models.dated.half_line.Samples.weighted#1")
def error_of_a_sample(random: Random, probe: Probe) -> float | None:
    error = arb(between(random, 1e-9, 1))
    samples = Samples(-5, Fixed([1 << 80] * 10, 80, error), 1 + error, fmpq(1))
    node = random.randint(-8, 8)
    return _weighted_entry(
        probe, samples, node, stored(-5, samples.values, node) + random.choice([-1, 1]) * error
    )


@drives("models.dated.half_line.Samples.weighted#2")
def error_of_a_weight(random: Random, probe: Probe) -> float | None:
    node, bits = random.randint(-100, 100), random.randint(2, 60)
    return _weighted_entry(
        probe, Samples(node, Fixed([1 << bits], bits, arb(0)), arb(1), fmpq(1)), node, arb(1)
    )


@drives("models.dated.half_line.Samples.weighted.entry")
def unknown_sample(random: Random, probe: Probe) -> float | None:
    size = arb(between(random, 1e-3, 1e3))
    samples = Samples(0, Fixed([], 80, arb(0)), size, fmpq(1), known_from=0)
    return _weighted_entry(probe, samples, random.randint(-20, -1), random.choice([-1, 1]) * size)


@drives("models.dated.half_line.Samples.trimmed")
def trimmed(random: Random, probe: Probe) -> float | None:
    bell, step = _Bell(arb(random.random()), fmpq(1)), arb(random.uniform(0.05, 1))
    samples = bell.samples(step, FINE.rounding).trimmed(replace(FINE, window=random.randint(1, 30)))
    node = random.choice([samples.first - 1, samples.first + len(samples.values.counts)])
    return ratio(ball_of(mp.exp(-(number(node * step - bell.centre) ** 2) / 2)), samples.values.error)


def smoothing_at_a_point(part: str, random: Random, probe: Probe) -> float | None:
    bell, kernel, effort, point = _step_on_a_bell(part, random)
    samples = bell.samples(kernel.step, effort.rounding)
    return probe.share(lambda: Smoothing(samples, kernel).at(point), bell.smoothed(point, kernel.variance))


@drives("models.dated.half_line.Smoothing.at: carried")
def smoothing_of_an_error(random: Random, probe: Probe) -> float | None:
    """The function is 0, and each sample errs with the sign of its weight."""
    kernel = Kernel(fmpq(1), arb(between(random, 0.2, 8)), FINE)
    counts = [(-1 if j < 0 and j % 2 else 1) << 80 for j in range(-150, 151)]
    samples = Samples(-150, Fixed(counts, 80, arb(1)), arb(0), between(random, 1, 100))
    point = kernel.step * random.choice([1, random.uniform(-3, 20)])
    return probe.share(lambda: Smoothing(samples, kernel).at(point), arb(0))


def smoothing_on_nodes(part: str, random: Random, probe: Probe) -> float | None:
    bell, kernel, effort, point = _step_on_a_bell(part, random)
    smoothing = Smoothing(bell.samples(kernel.step, effort.rounding), kernel)
    first, values = smoothing.on_nodes(Shift.by(point, kernel, effort))
    return ratio(stored(first, values, 0) - bell.smoothed(point, kernel.variance), values.error)


def last_integral(part: str, random: Random, probe: Probe) -> float | None:
    bell, kernel, effort, point = _step_on_a_bell(part, random)
    samples, deviation = bell.samples(kernel.step, effort.rounding), kernel.deviation
    envelope = Envelope(arb(1), point, kernel.variance, rules.joint(bell.variance, kernel.variance))

    def density(x: arb) -> arb:
        return normal_pdf((x - point) / deviation) / deviation

    truth = bell.smoothed(point, kernel.variance)
    return probe.share(lambda: integral(samples, density, envelope, kernel.step, effort), truth)


def _first_density(mean: arb, variance: fmpq, mix: Mix, side: int, position: Any) -> Any:
    """The mix in today's x of the density of side * X, at a real or complex position."""
    v = number(variance)

    def density(x: Any) -> Any:
        return mp.exp(-((side * position - x) ** 2) / (2 * v)) / mp.sqrt(2 * mp.pi * v)

    value, slope, second = mp.diffs(density, number(mean), 2)
    return mp.fdot(map(number, mix), [value, slope, second - slope])


def _height(envelope: Envelope, position: Any) -> arb:
    """What an envelope stands for."""
    across = mp.npdf(position.real, number(envelope.centre), mp.sqrt(number(envelope.spread)))
    return envelope.mass * ball_of(across * mp.exp(position.imag**2 / (2 * number(envelope.variance))))


@drives("models.dated.payoffs.FirstStep: envelope")
def first_envelope(random: Random, probe: Probe) -> float | None:
    step = arb(random.uniform(-1, 1)), between(random, 1e-4, 10), random.choice(MIXES), random.choice([-1, 1])
    score = mp.mpc(*(random.choice([0, random.uniform(-8, 8)]) for _ in range(2)))
    position = step[3] * number(step[0]) + score * mp.sqrt(number(step[1]))
    return ratio(ball_of(abs(_first_density(*step, position))), _height(FirstStep(*step).envelope, position))


def draw_walk(random: Random) -> Walk:
    return Walk(exact(random.uniform(-0.3, 0.3)), between(random, 0.05, 0.5))


@drives("models.dated.survival.surviving_density: outside")
def first_density_outside_its_window(random: Random, probe: Probe) -> float | None:
    walk, gap, mix, side = (
        draw_walk(random),
        between(random, 0.01, 1),
        random.choice(MIXES),
        random.choice([-1, 1]),
    )
    effort = replace(FINE, cut=random.randint(1, 20))
    samples, _, step = survival.surviving_density(fmpq(1), side, walk, mix, (gap, 2 * gap), effort, 0)
    node = random.choice([samples.first - 1, samples.first + len(samples.values.counts)])
    truth = _first_density(arb(walk.drift(gap)), walk.variance(gap), mix, side, number(node * step))
    return ratio(ball_of(truth), samples.values.error)


@drives("models.dated.survival.surviving_density: envelope")
def later_envelope(random: Random, probe: Probe) -> float | None:
    """Bound (9). The barrier is too far off to matter, so the density is that of one long step."""
    walk, mix, side = draw_walk(random), random.choice(MIXES), random.choice([-1, 1])
    times = tuple(accumulate(between(random, 0.1, 1) for _ in range(random.randint(3, 4))))
    start, variance = fmpq(2) ** (60 * side), walk.variance(times[-2])
    envelope = survival.surviving_density(start, side, walk, mix, times, Effort(8, 8, 8, 30), 0)[1]
    mean = arb(start).log() + walk.drift(times[-2])
    score = mp.mpc(random.uniform(-6, 6), random.choice([0, random.uniform(0, 3)]))
    position = side * number(mean) + score * mp.sqrt(number(variance))
    return ratio(
        ball_of(abs(_first_density(mean, variance, mix, side, position))), _height(envelope, position)
    )


def _posed(name: str, inputs: dict[str, Any]) -> Any:
    declared = lookup(name)
    return declared.pose(declared.parse(inputs))


def barrier_bracket(part: str, random: Random, probe: Probe) -> float | None:
    """Deep in the money, so that each path on which the barrier matters pays nearly the most that it can."""
    kind, side = random.choice(["call", "put"]), random.choice([-1, 1])
    clear = random.uniform(0, 0.3) * (1 if part == "early hit" else -1)
    inputs: dict[str, Any] = {
        "kind": kind,
        "spot": "1",
        "strike": "0.05" if kind == "call" else "20",
        "barrier": f"{math.exp(-side * clear):.6f}",
        "style": f"{'down' if side > 0 else 'up'}-and-{random.choice(['in', 'out'])}",
        "times": [uniform(random, 0.1, 0.5), uniform(random, 0.55, 2)],
        "rate": uniform(random, -0.1, 0.3),
        "dividend": uniform(random, -0.1, 0.3),
        "sigma": uniform(random, 0.1, 0.3),
        "wrt": random.choice(["", "spot", "spot spot"]),
    }
    with mp.workdps(20):
        truth = arb(float(ROUTES["barrier.discrete_price"].value(**inputs)), 1e-8)
    return probe.share(lambda: barrier._bracket(_posed("barrier.discrete_price", inputs)), truth)


def _weighted_put(terms: list[tuple[fmpq, fmpq]], walk: Walk, mix: Mix) -> arb:
    """By Gauss-Hermite rules over the later steps, none of which may be longer than the first."""
    multiples = [(float(terms[-1][1]), 1.0)]
    for (time, weight), (later, _) in reversed(list(pairwise(terms))):
        (drift, deviation), share = law(walk, later - time), float(weight)
        multiples = [
            (share + m * math.exp(drift + deviation * z), p * w) for m, p in multiples for z, w in _HERMITE
        ]
    drift, deviation = law(walk, terms[0][0])
    return arb(math.fsum(p * european(math.log(m) + drift, deviation, mix) for m, p in multiples), DOUBLES)


def average(part: str, is_tilted: bool, random: Random, probe: Probe) -> float | None:
    """Bound (8) is met by the price deep in the money, and by the bend where the tilt points to."""
    walk, mix, first = draw_walk(random), random.choice(MIXES), between(random, 0.1, 1)
    effort = lowered(part, random)
    steps = random.choice([1, 1, 2]) if effort.window else 1  # an empty window leads to no earlier one
    later = [first * between(random, 0.03, 1) for _ in range(steps)]
    shares = [*(between(random, 0.01, 2) for _ in later), fmpq(1)]
    drift, deviation = law(walk, first)
    score = random.uniform(0.5, 3) if is_tilted else -random.choice([0, random.uniform(0, 4) / deviation])
    unit = exact(math.exp(score * deviation - drift)) / sum(shares)
    terms = [(time, share * unit) for time, share in zip(accumulate([first, *later]), shares, strict=True)]
    tilt = exact(score / deviation) / sum(shares) if is_tilted else fmpq(0)
    tilts = [tilt * sum(shares[k:]) for k in range(len(shares))]
    truth = _weighted_put(terms, walk, mix)
    # A block has spare nodes beyond the cut, which count for little only if the nodes are very close.
    close = patch.object(rules, "whole_line_step", lambda variance, *_: arb(math.sqrt(float(variance)) / 60))
    with close if part == "cut" and steps == 1 else nullcontext():
        return probe.share(lambda: averages.recursion(terms, walk, mix, effort, tilts), truth)


@drives("models.dated.averages._variances")
def growth_of_a_tilt(random: Random, probe: Probe) -> float | None:
    """A ratio of exponents. Off the line, both Gaussians grow, and so does the power of weight + exp(y)."""
    walk, gaps = Walk(fmpq(0), between(random, 0.1, 10)), [between(random, 0.1, 10) for _ in range(2)]
    tilt, y = between(random, 0.1, 100), mp.mpf(random.choice([3, random.uniform(0, 3)]))
    gaussians = mp.fprod(abs(mp.exp(-((1j * y) ** 2) / (2 * number(walk.variance(gap))))) for gap in gaps)
    growth = mp.log(gaussians * abs((1 + mp.expj(y)) / 2) ** -number(tilt))
    return ratio(ball_of(2 * growth / y**2), 1 / arb(averages._variances(gaps, walk, [tilt, tilt / 2])[0]))


@drives("models.dated.asian._by_lattice")
def call_ceiling(random: Random, probe: Probe) -> float | None:
    """Bound (15) is met as the last fixing takes all the weight, or the one before it comes close."""
    first, weight, strike = between(random, 0.1, 1), between(random, 1e-3, 3), between(random, 0.5, 1.5)
    walk, rate = draw_walk(random), exact(random.uniform(-0.1, 0.2))
    times = [first, first * (1 + between(random, 0.03, 1))]
    market = {"rate": rate, "dividend": rate - walk.growth, "sigma": walk.sigma}
    inputs = {"kind": "call", "spot": 1, "strike": strike, "times": times, "weights": [weight, 1], **market}
    terms = [
        (time, share / (weight + 1) / strike) for time, share in zip(times, [weight, fmpq(1)], strict=True)
    ]
    forward = sum(share * arb(walk.growth * time).exp() for time, share in terms)
    call = strike * arb(-rate * times[-1]).exp() * (_weighted_put(terms, walk, VALUE) + forward - 1)
    return ratio(call, probe.run(lambda: asian._by_lattice(_posed("asian.discrete_price", inputs)), 8)[1][0])


for _part in "rule", "cut":
    drives(f"models.dated.half_line.Smoothing.at: {_part}")(partial(smoothing_at_a_point, _part))
    drives(f"models.dated.half_line.integral: {_part}")(partial(last_integral, _part))
for _part in "rule", "cut", "rounding":
    drives(f"models.dated.half_line.Smoothing.on_nodes: {_part}")(partial(smoothing_on_nodes, _part))
for _part in "early hit", "no hit":
    drives(f"models.dated.barrier._bracket: {_part}")(partial(barrier_bracket, _part))
for _index, _part in (1, "window"), (2, "rule"), (2, "cut"):
    drives(f"models.dated.averages.recursion#{_index}: {_part}")(partial(average, _part, False))
    drives(f"models.dated.averages.recursion#{_index}: {_part}, tilted")(partial(average, _part, True))
