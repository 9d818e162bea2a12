"""The noncentral chi-square law, in the half variables of `Law`."""

import math
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Any

from flint import acb, arb
from mpmath import mp

from refprice.special import inversion
from refprice.special.law import LOWER, UPPER, Law
from refprice.special.ncx2 import balls, bessel_integral, circle, recurrences, series
from verify.bounds.drives import drives
from verify.bounds.drives.comparing import box_about, filled, largest, number, reached, rim, scaled
from verify.bounds.probe import Probe, ratio
from verify.routes import chi_square
from verify.trials import ball_of


@dataclass(frozen=True)
class _Drawn:
    mu: float
    lam: float

    @property
    def law(self) -> Law:
        return Law(arb(self.mu), arb(self.lam))

    @property
    def deviation(self) -> float:
        return math.sqrt(self.mu + 2 * self.lam)

    def point(self, random: Random, deviations: float = 3) -> float:
        mean = self.mu + self.lam + 0.5
        return mean * math.exp(random.uniform(-deviations, deviations) * min(self.deviation / mean, 1))

    def moment(self, y: float, side: int, order: float = 0) -> Any:
        with mp.extradps(20):
            x, df, nc = (2 * mp.mpf(value) for value in (y, self.mu, self.lam))
            return chi_square.poisson_sum(mp.mpf(order), x, df, nc, side) / mp.mpf(2) ** order

    def density(self, y: float) -> Any:
        return 2 * chi_square.density(*(2 * mp.mpf(value) for value in (y, self.mu, self.lam)))

    def integrand(self, order: float) -> bessel_integral._Integrand:
        return bessel_integral._Integrand(self.law, arb(order), arb(self.mu) + order, 53)


def _draw(random: Random, least_mu: float = 0.01, most_mu: float = 50) -> _Drawn:
    return _Drawn(scaled(random, least_mu, most_mu), random.choice([0, *[scaled(random, 0.01, 60)] * 3]))


def _order(random: Random, drawn: _Drawn) -> float:
    return random.choice([0, random.uniform(0, 5), -drawn.mu * random.random()])


@drives("special.law.Law.log_chernoff")
def chernoff(random: Random, probe: Probe) -> float | None:
    drawn = _draw(random)
    y = drawn.point(random, 5)
    tilt = ((drawn.mu + drawn.law.index_at(arb(y))) / y * scaled(random, 0.8, 1.25)).mid()
    truth = ball_of(drawn.moment(y, UPPER if tilt < 1 else LOWER))
    return ratio(truth, drawn.law.log_chernoff(tilt, arb(y)).exp())


@drives("special.law.Law.log_density_bound")
def density_bound(random: Random, probe: Probe) -> float | None:
    drawn, y, tilt = _draw(random, 0.2, 5), scaled(random, 1e-4, 30), arb(scaled(random, 0.03, 30))
    return ratio(ball_of(drawn.density(y)), drawn.law.log_density_bound(tilt, arb(y)).exp())


def _inverted(drawn: _Drawn, y: float, contour: inversion.Contour, probe: Probe) -> float | None:
    if "density" in probe.place:
        return probe.share(partial(inversion.density, drawn.law, arb(y), contour), ball_of(drawn.density(y)))
    return probe.share(
        partial(inversion.tail, drawn.law, arb(y), LOWER, contour), ball_of(drawn.moment(y, LOWER))
    )


@drives("special.inversion.tail#1", "special.inversion.density#1")
def inversion_cut_off(random: Random, probe: Probe) -> float | None:
    """A fine step leaves no aliasing. The nodes that are dropped keep one sign where y is small."""
    drawn, centre = _draw(random, 2.01 if "density" in probe.place else 0.3, 10), arb(scaled(random, 0.3, 5))
    contour = inversion.Contour(centre, centre / 16, int(scaled(random, 4, 300)), centre / 2, centre * 2)
    return _inverted(drawn, scaled(random, 1e-5, 10), contour, probe)


@drives("special.inversion.tail#2", "special.inversion.density#2")
def inversion_aliasing(random: Random, probe: Probe) -> float | None:
    """A coarse step, taken far out. A tilt of exactly 1 is where Chernoff's bound has least slack."""
    drawn = _draw(random, 4)
    y = drawn.point(random)
    centre = math.exp(random.uniform(-2, 2) / drawn.deviation)
    left, right = (centre * math.exp(side * scaled(random, 0.1, 3) / drawn.deviation) for side in (-1, 1))
    if random.random() < 0.3:
        left, right = (1, right) if centre > 1 else (left, 1)
    step = centre * scaled(random, 0.7, 8) / drawn.deviation
    return _inverted(drawn, y, inversion.Contour(arb(centre), arb(step), 300, arb(left), arb(right)), probe)


def _on_circle(random: Random, z: float, rule: circle.Rule, probe: Probe) -> float | None:
    radius, side = math.exp(random.choice([-1, 1]) * scaled(random, 0.01, 3)), random.choice([LOWER, UPPER])
    drawn, y = (
        _Drawn(scaled(random, 0.01, min(rule.turn, 2 * math.sqrt(z) + 1)), z * radius / 2),
        z / radius / 2,
    )
    return probe.share(partial(circle.tail, drawn.law, arb(y), side, rule), ball_of(drawn.moment(y, side)))


@drives("special.ncx2.circle.tail: levels")
def circle_levels(random: Random, probe: Probe) -> float | None:
    """Few nodes on the whole circle, and a height near the saddle of the first alias."""
    z = scaled(random, 1, 40)
    count = math.ceil(math.sqrt(z) * random.uniform(0.5, 3))
    height = math.asinh(2 * count / z) * random.uniform(0.6, 1.2)
    return _on_circle(random, z, circle.Rule(2 * count, count, height), probe)


@drives("special.ncx2.circle.tail: sides and arcs")
def circle_sides(random: Random, probe: Probe) -> float | None:
    """Many nodes to a turn, of which few are summed."""
    rule = circle.Rule(256, random.randint(1, 127), scaled(random, 0.03, 1))
    return _on_circle(random, scaled(random, 0.3, 20), rule, probe)


@drives("special.ncx2.circle.tail: rays")
def circle_rays(random: Random, probe: Probe) -> float | None:
    """With many nodes on the whole circle, the rays are all of the error."""
    return _on_circle(
        random, scaled(random, 0.003, 5), circle.Rule(256, 128, scaled(random, 0.05, 0.3)), probe
    )


@drives("special.ncx2.balls.whole_moment")
def whole_moment(random: Random, probe: Probe) -> float | None:
    drawn, order = _Drawn(scaled(random, 0.01, 50), scaled(random, 10, 1e5)), random.randint(2, 30)
    truth = ball_of(mp.factorial(order) * mp.laguerre(order, mp.mpf(drawn.mu) - 1, -drawn.lam))
    return probe.share(partial(balls.whole_moment, drawn.law, order, arb(scaled(random, 1e-9, 1))), truth)


@drives("special.ncx2.bessel_integral._Integrand.over")
def bessel_above(random: Random, probe: Probe) -> float | None:
    drawn = _draw(random)
    order, high = _order(random, drawn), (drawn.mu + drawn.lam) * scaled(random, 1, 10)
    return ratio(ball_of(drawn.moment(high, UPPER, order)), drawn.integrand(order).above(arb(high)))


@drives("special.ncx2.bessel_integral._Integrand.below")
def bessel_below(random: Random, probe: Probe) -> float | None:
    drawn = _draw(random)
    order, low = _order(random, drawn), scaled(random, 1e-6, 1) / (1 + drawn.lam / drawn.mu)
    return filled(drawn.integrand(order).below(arb(low)), drawn.moment(low, LOWER, order))


@drives("special.ncx2.bessel_integral._Integrand._majorant")
def bessel_majorant(random: Random, probe: Probe) -> float | None:
    drawn = _draw(random)
    order, mu = _order(random, drawn), mp.mpf(drawn.mu)
    box = box_about(random, math.log(drawn.point(random, 4)), scaled(random, 0.02, 2))

    def integrand(t: Any) -> Any:
        y = mp.exp(t)
        return mp.exp((mu + order) * t - drawn.lam - y) * mp.hyp0f1(mu, drawn.lam * y) * mp.rgamma(mu)

    return reached(integrand, box, drawn.integrand(order)._majorant(box))


def _outside_window(random: Random, probe: Probe, first: int, last: int, lam: float) -> float | None:
    drawn = _Drawn(scaled(random, 0.01, 50), lam)
    law, order = drawn.law, _order(random, drawn)
    shape = law.mu + order if order else law.mu
    if probe.place.endswith("raw_moment"):
        window = series.Window(first, last, arb(1))
        return probe.share(
            partial(series.raw_moment, law, shape, window), ball_of(drawn.moment(0, UPPER, order))
        )
    y, side = drawn.point(random, 5), random.choice([LOWER, UPPER])
    window = series.Window(first, last, series.plan(law, shape, arb(y), side, 53).tilt)
    call = partial(series.truncated_moment, law, shape, arb(y), side, window)
    return probe.share(call, ball_of(drawn.moment(y, side, order)), 100)


@drives("special.ncx2.series.truncated_moment: after", "special.ncx2.series.raw_moment: after")
def series_after(random: Random, probe: Probe) -> float | None:
    lam = scaled(random, 0.01, 40)
    return _outside_window(random, probe, 0, int(lam + random.uniform(1, 5) * math.sqrt(lam + 1)), lam)


@drives("special.ncx2.series.truncated_moment: before", "special.ncx2.series.raw_moment: before")
def series_before(random: Random, probe: Probe) -> float | None:
    lam = scaled(random, 1, 40)
    return _outside_window(random, probe, int(scaled(random, 1, lam)), int(4 * lam) + 40, lam)


def _sum_of_terms(mu: Any, lam: Any, y: Any, first: int, last: int, side: int) -> list[Any]:
    """A and B of `recurrences`, each by running the recurrence forward from a unit start."""
    sums = []
    for term, link in ((1, 0), (0, 1)):
        total = term
        for j in range(first, last)[::side]:
            step = lam / ((mu + j) * (j + 1))
            if side == UPPER:
                term, link = ((mu + j) * term + link) * step, link * y * step
            else:
                term, link = (term + link / y) / (step * (mu + j)), link / (y * step)
            total += term
        sums.append(total)
    return sums


def _fixed_point(random: Random, probe: Probe, blur: float, bits: int) -> float | None:
    mu, lam, y = (scaled(random, 0.01, 100) for _ in range(3))
    law = Law(arb(mu, mu * blur), arb(lam, lam * blur))
    first, side = random.choice([0, random.randint(1, 50)]), random.choice([LOWER, UPPER])
    last, run = (
        first + int(scaled(random, 1, 30)),
        recurrences.upward if side == UPPER else recurrences.downward,
    )
    found = probe.run(partial(run, law, law.mu, arb(y), first, last), bits)[0]
    truths = (_sum_of_terms(z.real, z.imag, number(y), first, last, side) for z in rim(acb(law.mu, law.lam)))
    return largest(filled(*pair) for sums in truths for pair in zip(found, sums, strict=True))


@drives("special.ncx2.recurrences.FixedPoint._balls: floors")
def fixed_point_floors(random: Random, probe: Probe) -> float | None:
    return _fixed_point(random, probe, 0, random.randint(8, 40))


@drives("special.ncx2.recurrences.FixedPoint._balls: radii")
def fixed_point_radii(random: Random, probe: Probe) -> float | None:
    return _fixed_point(random, probe, scaled(random, 1e-9, 1e-2), 80)
