"""Each term of the certificate, on a sound solution that is followed by a slab with that one fault."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any
from unittest.mock import patch

from flint import arb, arb_mat
from mpmath import mp

from refprice.models.american import certificate, march, newton
from refprice.models.american.defects import defects_of
from refprice.models.american.slab import Slab, Span, nodes
from refprice.models.american.solution import Solution
from verify.bounds.drives import drives
from verify.bounds.drives.american.truth import Section, TruePut, draw_market
from verify.bounds.drives.comparing import number
from verify.bounds.probe import Probe, ratio
from verify.trials import ball_of

_SIZE, _DEGREE, _DIGITS = 44, 14, 9
# (1 - y**2)**4 in Chebyshev polynomials. It is too flat at the edges to disturb their conditions.
_BUMP = [weight / 128 for weight in (35, 0, -56, 0, 28, 0, -8, 0, 1)]
_CONDITIONS = ["value", "slope", "edge"]
_ACROSS = [0, 0.001, 0.002, 0.004, 0.008, 0.015, 0.03, 0.06, 0.1, 0.25, 0.45, 0.5, 0.55, 0.75, 1]


def _sound(random: Random) -> Solution:
    a, c, t = draw_market(random)
    found = march.solution(a, c, t / 2, 8)
    assert found is not None
    return found


def _flow(before: Solution) -> float:
    """k at the boundary, which sets the scale of f, and of W_xx there."""
    return float(before.market.a - before.market.c * before.left.exp())


def _next(before: Solution, growth: float = 1.4, width: float | None = None) -> Slab:
    span = before.slab.span
    following = Span(span.end, (span.end * growth).mid(), span.last_width, arb(width or span.last_width))
    size = max(_SIZE, before.slab.f.nrows())
    return newton.solve(before.market, following, newton.start_after(before.slab), size, _DEGREE, _DIGITS)


def _missing(before: Solution, condition: str, miss: float) -> Slab:
    """A slab that solves the equation, but in which f, or its slope in eta, grows too large at an edge."""
    honest = newton._Collocation._mismatch

    def mismatch(self: Any, edges: arb_mat, heights: list[arb]) -> Any:
        found, elapsed = honest(self, edges, heights), self.rho[1:] - self.rho[0]
        found[_CONDITIONS.index(condition)] -= miss * (elapsed / elapsed[-1]) ** 4
        return found

    with patch.object(newton._Collocation, "_mismatch", mismatch):
        return _next(before)


def _certified(before: Solution, slab: Slab, **known: arb) -> Solution:
    defects = replace(defects_of(before.market, slab, arb(1e-12)), **known)
    return replace(before, proved=certificate.carried(before.market, before.proved, slab, defects))


def _bumped(before: Solution, miss: float) -> Solution:
    """The slab is too short for the equation to spread the bump."""
    slab = _next(before, 1.03)
    shape = _BUMP + [0] * (slab.f.nrows() - len(_BUMP))
    bump = arb_mat([[miss * weight * (s + 1) / 2 for s in nodes(_DEGREE)] for weight in shape])
    return _certified(before, replace(slab, f=(slab.f + bump).mid()))


def _inherited(before: Solution, miss: float) -> Solution:
    spoiled = _bumped(before, miss)
    return _certified(spoiled, _next(spoiled, 1.03))


def _at_an_edge(condition: str, before: Solution, miss: float) -> Solution:
    return _certified(before, _missing(before, condition, miss))


def _sloped(before: Solution, miss: float) -> Slab:
    """W is a parabola, which dips about as far as a miss in its value would take it."""
    slope = 2 * math.sqrt(abs(miss) * _flow(before)) * float(before.slab.span.last_width)
    return _missing(before, "slope", math.copysign(slope, miss))


def _exercised_in_the_strip(before: Solution, miss: float) -> Solution:
    """Where W_x < 0 on the left edge, step 3 holds with no tilt, so the term in the reach is left out."""
    return _certified(before, _sloped(before, miss), reach=arb(0))


def _held_left_of_the_strip(before: Solution, miss: float) -> Solution:
    """With W_x > 0 the candidate's boundary moves right of the true one, and so the old clearance holds."""
    with patch.object(certificate, "_clearance", lambda *_: before.proved.clearance):
        return _certified(before, _sloped(before, -30 * miss))


def _too_narrow(before: Solution, miss: float) -> Solution:
    """The right edge ends one or two deviations from x0, as far as the size of the miss says."""
    room = -math.log10(abs(miss) / _flow(before)) - 2.5
    return _certified(before, _next(before, width=float(before.slab.last()[1]) + room))


_Fault = Callable[[Solution, float], Solution]
_EITHER_SIDE: dict[str, _Fault] = {
    "earlier": _inherited,
    "inside": _bumped,
    "value": partial(_at_an_edge, "value"),
    "edge": partial(_at_an_edge, "edge"),
}
_ABOVE_ONLY: dict[str, _Fault] = {
    "tail": _too_narrow,
    "slope * clearance": _exercised_in_the_strip,
    "slope * reach": _held_left_of_the_strip,
}


def _spoiled(fault: _Fault, sign: int, random: Random) -> Solution:
    before = _sound(random)
    return fault(before, sign * _flow(before) * 10 ** random.uniform(-4, -3))


def carried(fault: _Fault, sign: int, random: Random, probe: Probe) -> float | None:
    """`sign` is that of U - V."""
    found = _spoiled(fault, sign, random)
    put, at = TruePut(found.market, found.rho), Section(found.market, found.slab, mp.one)
    errors = (
        sign * (ball_of(at.u(x)) - put.value(x)) for x in (at.left + eta * at.length for eta in _ACROSS)
    )
    return ratio(max(errors, key=arb.mid).max(arb(0)), found.proved.below if sign > 0 else found.proved.above)


def _loosely_known(before: Solution, miss: float) -> Solution:
    loose = replace(before.proved, below=before.proved.below + abs(miss) * before.rho * before.rho)
    return _certified(replace(before, proved=loose), _next(before))


def clearance(fault: _Fault, random: Random, probe: Probe) -> float | None:
    """Step 2: the distance from the boundary at which W does reach the bound on U - V."""
    found = _spoiled(fault, -1, random)
    if found.proved.clearance is None:
        return None
    at, low, high = Section(found.market, found.slab, mp.one), mp.zero, 2 * number(found.proved.clearance)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if at.w(at.left + middle) > number(found.proved.below) else (middle, high)
    return ratio(ball_of(low), found.proved.clearance)


@drives("models.american.solution.Solution.held_above")
def held_above(random: Random, probe: Probe) -> float | None:
    found, s = _spoiled(_exercised_in_the_strip, -1, random), random.choice([1, random.uniform(0, 1)])
    left = ball_of(Section(found.market, found.slab, mp.mpf(s)).left)
    boundary = TruePut(found.market, found.slab.span.rho(arb(s))).boundary
    return ratio((boundary - left).max(arb(0)), found.held_above(arb(s)) - left)


for _term, _fault in _EITHER_SIDE.items():
    drives(f"models.american.certificate.carried: below, {_term}")(partial(carried, _fault, 1))
for _term, _fault in (_EITHER_SIDE | _ABOVE_ONLY).items():
    drives(f"models.american.certificate.carried: above, {_term}")(partial(carried, _fault, -1))
for _term, _fault in (
    ("below", _loosely_known),
    ("value", _EITHER_SIDE["value"]),
    ("slope", _exercised_in_the_strip),
):
    drives(f"models.american.certificate._clearance: {_term}")(partial(clearance, _fault))
