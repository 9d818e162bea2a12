"""Schröder's Theorem 4.1 by certified quadrature, on a path that descends from the saddle point.

The paper's contour passes w = i pi / 2, where the kernel is as large as exp(pi**2 / (8h)). This one starts
at the saddle, where the integrand is about as large as the rarer tail, and only falls from there. So the
cost hardly depends on h, and a price of 1e-10000 takes no more bits than a price of 1.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from flint import acb, arb, fmpq

from refprice.core.errors import OutOfReach
from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.models.asian.integrands import Integrand, is_split, off_axis, on_axis
from refprice.models.asian.tails import DENSITY, PROBABILITY, Tail, saddle_square
from refprice.numerics.balls import log_size, plus_or_minus, size_bits
from refprice.numerics.panels import integrate_steep
from refprice.special.gamma import balls as gamma

# Below this rarity a lower tail comes from the upper one, whose kernel falls faster far out.
_PARITY_RARITY = 12
_MOST_BITS_LOST = 3000
_MOST_INPUT_BITS = 20_000


@dataclass(frozen=True)
class Leg:
    """One integral of a plan. The imaginary parts of the legs' integrals add up to an upper tail.

    Attributes:
        integrand: `integrand(w)` is its value, with every constant, and `integrand.majorant(box)` its bound.
        path: the corners of the path. The last is the cut-off, from which the contour runs to the right.
        tail_bound: a proved bound on what lies beyond the cut-off.
        peak: roughly the largest value of the majorant on the path.
    """

    integrand: Integrand
    path: tuple[acb, ...]
    tail_bound: arb
    peak: arb


def by_contour(tail: Tail) -> arb:
    """The tail. The rarer side is integrated, and the other follows by parity."""
    if tail.input_bits > _MOST_INPUT_BITS:
        raise OutOfReach("the inputs are too extreme for the Hermite contour")
    allowed = tail.rough_size() * tolerance()
    upper = tail.order == DENSITY or tail.upper_is_rare or tail.rarity < _PARITY_RARITY
    side = replace(tail, upper=bool(upper))
    with extra_precision(tail.input_bits + 2 * _PARITY_RARITY):
        value = sum((integrate_leg(leg, allowed) for leg in plan(side, allowed)), arb(0))
        if not side.upper:
            value = _stationary(side) + (-value if side.order == PROBABILITY else value)
        return value if side.upper == tail.upper else side.other_side(value)


def forecast_work(tail: Tail) -> float:
    """The cost in the units of `laplace.Rule.work`. A Hermite function of large degree is dear."""
    degree = float(min(abs(tail.mu), fmpq(500)))
    return float(2e5 * ((working_bits() + tail.input_bits) / 148) ** 2.5 * (1 + (degree / 100) ** 2))


def plan(tail: Tail, allowed: arb) -> list[Leg]:
    """The paths for `tail`, each cut off where its tail bound is below `allowed`. Call it at a set precision.

    There is one leg, and for mu < 1/2 a second along the axes. Both start on the real axis or, for an odd
    kernel, on the imaginary axis: the integrand's symmetry makes the piece from 0 to there drop out.

    >>> from refprice.core.precision import precision
    >>> with precision(128):
    ...     (leg,) = plan(Tail(nu=fmpq(7, 2), h=fmpq(1, 100), q=fmpq(1, 80)), arb("1e-30"))
    >>> [f"{complex(w):.2f}" for w in leg.path], leg.tail_bound < arb("1e-30")
    (['0.49+0.00j', '1.14+1.12j', '1.39+1.12j'], True)
    """
    start = _start(tail)
    integrand, best = off_axis(tail), None
    for corners in _bent_paths(tail, start):
        leg = _leg(integrand, corners, allowed)
        if best is None or leg.peak < best.peak / 100:
            best = leg
        if best.peak < (1000 * integrand.majorant(start)).max(allowed):
            break
    assert best is not None
    if not is_split(tail):
        return [best]
    return [best, _leg(on_axis(tail), [start] if start.imag.is_zero() else [start, acb(0)], allowed)]


def integrate_leg(leg: Leg, allowed: arb) -> arb:
    """The imaginary part of the leg's integral to infinity, aimed at an error of `allowed`."""
    needed = max(log_size(leg.peak / allowed) / math.log(2), 0)
    if needed > working_bits() + _MOST_BITS_LOST:
        raise OutOfReach("no path was found on which the Hermite integral does not cancel")
    with extra_precision(int(needed) + 24 + leg.integrand.kernel.tail.input_bits - working_bits()):
        body = integrate_steep(
            leg.integrand,
            leg.path,
            majorant=leg.integrand.majorant,
            is_analytic=lambda _: True,
            allowed=allowed,
        )
    return body.imag + plus_or_minus(leg.tail_bound)


def _start(tail: Tail) -> acb:
    """The saddle point. If that belongs to the part on the axes, the turning point where the parts meet."""
    rho = tail.mu * tail.h
    start = acb(saddle_square(tail.q / tail.h, rho)).sqrt()
    if is_split(tail):
        cosh_squared = (2 * abs(tail.mu) + 1) / tail.z
        turning = acb(cosh_squared).sqrt().acosh()
        turning = acb(abs(turning.real.mid()), 0) if cosh_squared >= 1 else acb(0, abs(turning.imag))
        if (start / start.tanh()).real < -2 * rho or (start * start).real < (turning * turning).real:
            start = turning
    if tail.upper and tail.order != DENSITY:
        return acb(start.real.mid())
    return start.mid()


def _bent_paths(tail: Tail, start: acb) -> Iterator[list[acb]]:
    """Paths from `start` up to a level line, the likeliest first.

    Leaving the real axis at 60 degrees, or the imaginary axis at 30, descends from a saddle of second,
    third or fourth order, as it must: at the money three saddles merge.
    """
    is_real = start.imag.is_zero()
    if start.imag > 1:
        yield [start]
    heights = [1.125, 1.5625] if is_split(tail) else [1.125, 1.5625, 2.125, 2.75]
    for run in (0.577, 0) if is_real else (1.73, 6):
        for height in heights:
            if start.imag < height:
                yield [start, acb((start.real + run * (height - start.imag)).mid(), height)]


def _leg(integrand: Integrand, corners: Sequence[acb], allowed: arb) -> Leg:
    last = corners[-1]
    for step in range(200):
        checkpoint()
        end = acb((last.real + 1.25**step - 0.75).mid(), last.imag)
        tail_bound = integrand.beyond(end)
        if tail_bound < allowed:
            path = (*corners, end)
            return Leg(integrand, path, tail_bound, _peak(integrand, path))
    raise OutOfReach("no cut-off was found for the Hermite integral")


def _peak(integrand: Integrand, path: Sequence[acb]) -> arb:
    """The largest of the majorant's values at points that crowd towards the start of each piece."""
    peak = integrand.majorant(path[0])
    for start, end in pairwise(path):
        for fraction in (1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1):
            peak = peak.max(integrand.majorant((start + fraction * (end - start)).mid()))
    return peak.mid()


def _stationary(tail: Tail) -> arb:
    """What the odd kernel leaves out of a lower tail, beside parity. It is there for nu < 0 only.

    The terms exp(-a w) integrate to D(a), an incomplete gamma function. For nu < 0, A tends to 1 / (2 Y) as h
    grows, where Y has the gamma distribution of shape -nu, and the first term is that limit's tail.
    """
    nu, z = tail.nu, tail.z
    if nu >= 0:
        return arb(0)
    with extra_precision(2 * size_bits(z, nu) + 16):
        chance = gamma.upper(-nu, z)
        if tail.order == PROBABILITY:
            return chance
        a = -nu - 1
        # E[1 / (2Y); Y > z] = Gamma(a, z) / (2 Gamma(a + 1)), where a > -1.
        if a > 0:
            partial_mean = gamma.upper(a, z) / (2 * a)
        else:
            partial_mean = arb(z).gamma_upper(arb(a)) * arb(a + 1).rgamma() / 2
        put = tail.q * chance - partial_mean
        if nu < -2:
            put += arb(-2 * a * tail.h).exp() * gamma.upper(a - 1, z) / (2 * a)
        return put
