"""Gauss-Legendre quadrature for integrands that are steep and dear, such as one through a saddle point.

Arb's rule, in `quadrature`, bounds the integrand on one box around a fat ellipse. A function like
exp(-100 t**4) is enormous there, so the rule needs many short panels. Here the ellipse is thin and only its
edge is covered, by many small boxes, which takes several times fewer evaluations.

Let |f| <= M on the ellipse with foci -1 and 1 whose half-axes add up to rho. The Chebyshev coefficients of f
are at most 2 M rho**-k. The n-point rule is exact below degree 2n, and errs by at most 4 on each later
Chebyshev polynomial. So its error is at most 8 M rho**(-2n) / (1 - 1/rho).
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from flint import acb, arb, fmpq

from refprice.core.precision import checkpoint, extra_precision, working_bits
from refprice.numerics.balls import log_size, plus_or_minus

Majorant = Callable[[acb], arb]

_EDGE_BOXES = 20


def integrate_steep(
    function: Callable[[acb], acb],
    path: Sequence[acb],
    *,
    majorant: Majorant,
    is_analytic: Callable[[acb], bool],
    allowed: arb,
) -> acb:
    """The integral of `function` along straight pieces through `path`, aimed at an error of `allowed`.

    Args:
        majorant: an upper bound on |function| over a box, or NaN.
        is_analytic: true only if `function` is analytic on the whole box.
    """
    total, share = acb(0), (allowed / 16).mid()
    pending = [(start, end, 0) for start, end in pairwise(path)]
    while pending:
        checkpoint()
        start, end, depth = pending.pop()
        middle, half = (start + end) / 2, (end - start) / 2
        value = _panel(function, middle, half, majorant, is_analytic, share)
        if value is not None:
            total += value
        elif depth > 2 * working_bits():
            return acb(arb.nan(), arb.nan())
        else:
            pending += [(start, middle, depth + 1), (middle, end, depth + 1)]
    return total


def disc(radius: arb) -> acb:
    """A box that holds every complex number of size at most `radius`."""
    return acb(plus_or_minus(radius), plus_or_minus(radius))


def _panel(
    function: Callable[[acb], acb],
    middle: acb,
    half: acb,
    majorant: Majorant,
    is_analytic: Callable[[acb], bool],
    share: arb,
) -> acb | None:
    """The integral over one panel, or None if it is better cut in two."""
    length = 2 * abs(half)
    direct = majorant(middle + half * arb(0, 1)) * length
    if direct < share:
        return disc(direct)
    left, centre, right = (log_size(majorant(middle + side * half) * length / share) for side in (-1, 0, 1))
    if centre < 0:
        return None
    height = max(left, centre, right)
    best: tuple[float, int, arb] | None = None
    for rho in (2, 4, 16):
        if not is_analytic(middle + half * disc(arb(rho + fmpq(1, rho)) / 2)):
            break
        size = 4 * length * _edge_bound(majorant, middle, half, rho) / (1 - fmpq(1, rho))
        excess = log_size(size / share)
        count = excess / (2 * math.log(rho))
        if not count < (2 * height + 20 if best is None else best[0]):
            break
        best = count, rho, size
        if excess > 1.4 * height + 10:
            break
    if best is None:
        return None
    count, rho, size = best
    nodes = _node_count(count)
    total = acb(0)
    for node, weight in _rule(nodes, -(-working_bits() // 64) * 64):
        checkpoint()
        total += weight * (function(middle + half * node) + function(middle - half * node))
    return total * half + disc(size * arb(rho) ** (-2 * nodes))


def _edge_bound(majorant: Majorant, middle: acb, half: acb, rho: int) -> arb:
    """A bound on the edge of the ellipse, and so inside it."""
    bound = arb(0)
    for arc in _arcs(rho):
        bound = bound.max(majorant(middle + half * arc[0] + disc(abs(half) * arc[1])))
        if not bound.is_finite():
            return arb.nan()
    return bound


@lru_cache(maxsize=8)
def _arcs(rho: int) -> list[tuple[acb, arb]]:
    """Discs that cover the edge of the ellipse: each arc lies within half its length of its middle point."""
    with extra_precision(64 - working_bits()):
        long, short = arb(rho + fmpq(1, rho)) / 2, arb(rho - fmpq(1, rho)) / 2
        turns = (acb(fmpq(2 * j, _EDGE_BOXES)).exp_pi_i() for j in range(_EDGE_BOXES))
        return [(acb(long * turn.real, short * turn.imag), long * arb.pi() / _EDGE_BOXES) for turn in turns]


def _node_count(least: float) -> int:
    """An even count from a short list, so that rules are used again."""
    count = 2
    while count < least:
        count += 2 * (count // 16 + 1)
    return count


@lru_cache(maxsize=128)
def _rule(count: int, bits: int) -> list[tuple[arb, arb]]:
    """The positive nodes of the rule, with their weights."""
    rule = []
    with extra_precision(bits - working_bits()):
        for k in range(count // 2):
            checkpoint()
            rule.append(arb.legendre_p_root(count, k, weight=True))
    return rule
