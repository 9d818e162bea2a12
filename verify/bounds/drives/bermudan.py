"""Bermudan puts on two dates, against a quadrature in doubles. Numbers refer to docs/proofs/dated.md."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from random import Random
from unittest.mock import patch

from flint import arb, fmpq
from mpmath import mp
from numpy.polynomial.legendre import leggauss

from refprice.core.precision import working_bits
from refprice.models.bermudan import pricing, recursion
from refprice.models.bermudan.payoff import Payoff
from refprice.models.dated.contract import Put
from refprice.models.dated.effort import Effort
from refprice.models.dated.kernel import Kernel
from refprice.models.dated.payoffs import VALUE, Mix, Walk
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import exact, number
from verify.bounds.drives.dated import DOUBLES, FINE, MIXES, between, european, law, lowered, stored
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

_EFFORT = Effort(rule=36, cut=36, window=36, rounding=56)
_LEGENDRE = [(float(point), float(weight)) for point, weight in zip(*leggauss(16), strict=True)]


def _crossings(function: Callable[[float], float]) -> list[float]:
    """Where the sign changes between -8 and 0."""
    found = []
    for low, high in pairwise(k / 50 for k in range(-400, 1)):
        if (is_negative := function(low) < 0) != (function(high) < 0):
            while low < (middle := (low + high) / 2) < high:
                low, high = (middle, high) if (function(middle) < 0) == is_negative else (low, middle)
            found.append(low)
    return found


@dataclass(frozen=True)
class _TwoDates:
    rate: fmpq
    walk: Walk
    times: tuple[fmpq, fmpq]

    @staticmethod
    def drawn(random: Random, rate: fmpq, dividend: fmpq) -> "_TwoDates":
        first = between(random, 0.2, 1)
        walk = Walk(rate - dividend, between(random, 0.05, 0.4))
        return _TwoDates(rate, walk, (first, first * (1 + between(random, 0.3, 3))))

    @staticmethod
    def with_one_boundary(random: Random) -> "_TwoDates":
        """Bound (12) is tightest where a high rate makes holding on worthless."""
        rate = between(random, 0.02, 0.6)
        return _TwoDates.drawn(random, rate, rate * exact(random.choice([0, random.uniform(-1, 2)])))

    def put(self, x: float, mix: Mix = VALUE) -> Put:
        return Put(exact(math.exp(x)), self.rate, self.walk, mix, fmpq(1))

    @cached_property
    def advantage(self) -> Callable[[float], float]:
        """Of holding on over exercise, on the first date."""
        gap = self.times[1] - self.times[0]
        (drift, deviation), discount = law(self.walk, gap), math.exp(-float(self.rate * gap))
        return lambda x: discount * european(x + drift, deviation) + math.expm1(x)

    @cached_property
    def boundaries(self) -> list[float]:
        return _crossings(self.advantage)

    def above_boundary(self, score: float) -> float:
        """The x today whose mean on the first date is so many deviations above the boundary."""
        drift, deviation = law(self.walk, self.times[0])
        return self.boundaries[-1] - drift + score * deviation

    def value(self, x: float, mix: Mix = VALUE) -> arb:
        """By Gauss-Legendre panels that meet at the boundaries."""
        drift, deviation = law(self.walk, self.times[0])
        kinks = ((level - x - drift) / deviation for level in self.boundaries)
        constant, slope, bend = map(float, mix)
        total = 0.0
        for low, high in pairwise(
            sorted([*(k / 2 for k in range(-18, 19)), *(z for z in kinks if abs(z) < 9)])
        ):
            for point, weight in _LEGENDRE:
                z = (low + high + (high - low) * point) / 2
                level = x + drift + deviation * z
                mixed = constant + (slope - bend) * z / deviation + bend * (z * z - 1) / deviation**2
                worth = max(self.advantage(level), 0) - math.expm1(level)
                total += weight * (high - low) / 2 * math.exp(-z * z / 2) * mixed * worth
        return arb(total * math.exp(-float(self.rate * self.times[0])) / math.sqrt(2 * math.pi), DOUBLES)


def _spoiled_candidate(random: Random) -> AbstractContextManager[object]:
    """Each guess at a boundary is off, and owns up to little more than that, or to far less."""
    honest, offset = recursion.candidate, random.choice([-1, 1]) * 10 ** random.uniform(-3.5, -1.5)
    distance = arb(abs(offset) * random.uniform(1.001, 1.1) / random.choice([1, 16]))
    return patch.object(
        recursion, "candidate", lambda holding: ((honest(holding)[0] + offset).mid(), distance)
    )


def _holding_today(option: _TwoDates) -> recursion.Holding:
    date = recursion.first_date(option.rate, option.walk, option.times, _EFFORT, working_bits())
    kernel = Kernel(option.walk.variance(option.times[0]), date.step, _EFFORT)
    return recursion.Holding(date, option.rate, option.walk, option.times[0], kernel)


@drives("models.bermudan.recursion.Holding.advantage")
def misfit_at_a_point(random: Random, probe: Probe) -> float | None:
    option = _TwoDates.with_one_boundary(random)
    x = option.above_boundary(random.uniform(-0.5, 0.5))
    with _spoiled_candidate(random):
        return probe.share(lambda: _holding_today(option).advantage(arb(x)), option.value(x) + arb(x).expm1())


@drives("models.bermudan.recursion.Holding.sampled")
def misfit_on_nodes(random: Random, probe: Probe) -> float | None:
    option = _TwoDates.with_one_boundary(random)
    x = option.above_boundary(random.uniform(-0.5, 0.5))
    with _spoiled_candidate(random):
        holding = probe.run(lambda: _holding_today(option))[0]
    payoff = Payoff(holding.kernel.variance / 2, holding.kernel.step, _EFFORT)
    samples = holding.sampled(arb(x), -3, payoff, _EFFORT)
    return ratio(stored(samples.first, samples.values, 0) - option.value(x), samples.values.error)


@drives("models.bermudan.recursion.value_today")
def misfit_today(random: Random, probe: Probe) -> float | None:
    option, mix = _TwoDates.with_one_boundary(random), random.choice(MIXES)
    x = option.above_boundary(random.uniform(-1, 1))
    with _spoiled_candidate(random):
        return probe.share(
            lambda: recursion.value_today(option.put(x, mix), option.times, _EFFORT), option.value(x, mix)
        )


@drives("models.bermudan.recursion.boundary_today")
def boundary(random: Random, probe: Probe) -> float | None:
    option = _TwoDates.with_one_boundary(random)
    gap, truth = option.times[1] - option.times[0], arb(option.boundaries[-1], DOUBLES)
    with _spoiled_candidate(random):
        return probe.share(lambda: recursion.boundary_today(option.put(0), (gap,), _EFFORT), truth)


def tabulated_payoff(part: str, random: Random, probe: Probe) -> float | None:
    """Bound (13). Far below the strike the payoff is 1, the most that it can be."""
    late = between(random, 1e-3, 0.1)
    early = late * (between(random, 1e-3, 1) if part == "late cut" else between(random, 0.03, 30))
    narrowest, deviation = math.sqrt(float(min(late, early))), math.sqrt(float(late + early))
    step = arb(narrowest * (random.uniform(1, 3) if part == "rule" else random.uniform(0.05, 0.5)))
    payoff = Payoff(late, step, lowered("cut", random) if part == "late cut" else FINE)
    payoff._effort = lowered("cut", random) if part == "early cut" else FINE
    level = -random.choice([0, random.uniform(0, 8)])
    distance = deviation * random.uniform(-6, 2) if part != "late cut" else float(payoff._late.reach * step)
    distance += 3 * narrowest * random.random()
    values = payoff.smoothed(arb(level), late + early, arb(distance), 0)
    variance = number(late + early)
    z, forward = -distance / mp.sqrt(variance), mp.exp(variance / 2 + level + distance)
    truth = ball_of(mp.ncdf(z)) - ball_of(forward * mp.ncdf(z - mp.sqrt(variance)))
    return ratio(stored(0, values, 0) - truth, values.error)


def bracket(part: str, random: Random, probe: Probe) -> float | None:
    """Bound (14), above a European. The premium is met in the money, and the sum at a high rate."""
    if part == "sum":
        option, x = _TwoDates.drawn(random, between(random, 0.05, 0.6), fmpq(0)), random.uniform(-0.1, 0.3)
    else:
        rate, spread = exact(random.uniform(-0.05, 0.2)), between(random, 0.01, 0.2)
        option = _TwoDates.drawn(random, rate, rate - spread * (random.choice([-1, 1]) if rate > 0 else 1))
        x = random.uniform(-3, 0)
    found, truth = pricing.bracket(option.put(x), option.times), option.value(x)
    base = found.lower() if part == "sum" else option.put(x).european(option.times[1])
    return ratio(truth - base, found.upper() - base) if found.overlaps(truth) else math.inf


for _part in "rule", "early cut", "late cut":
    drives(f"models.bermudan.payoff.Payoff.smoothed: {_part}")(partial(tabulated_payoff, _part))
for _part in "premium", "sum":
    drives(f"models.bermudan.pricing.bracket: {_part}")(partial(bracket, _part))
