"""Tails and moments as Poisson mixtures of incomplete gamma functions: Sousa (5.4), (5.7), (5.25), (5.26).

With shape = mu + order, the part of E Y**order on one side of y is the sum over j of
weight(j) G(shape + j), where weight(j) = Poisson(j; lam) / Gamma(mu + j) and G is an incomplete gamma
integral. The complete one gives the raw moment, (5.37).
"""

import math
from dataclasses import dataclass

from flint import arb

from refprice.core.errors import OutOfReach
from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.numerics.balls import log_size, up_to
from refprice.numerics.series import geometric_tail
from refprice.special.gamma import balls as gamma
from refprice.special.law import LOWER, UPPER, Law
from refprice.special.ncx2 import recurrences

_MAX_TERMS = 5_000_000
_TOO_LONG = f"the series needs more than {_MAX_TERMS:,} terms"
_TERMS_BETWEEN_CHECKS = 256
_LARGEST_PLAIN_SHAPE = 500


@dataclass(frozen=True, slots=True)
class Window:
    """The indices that are summed, and the exact tilt that bounds the others.

    The tilt is at most 1 for the upper side, at least 1 for the lower side, and 1 for a raw moment.
    """

    first: int
    last: int
    tilt: arb


def _tilt(law: Law, shape: arb, y: arb | None, side: int) -> arb:
    one = arb(1)
    # On the side of a tail that holds the mean, no tilt helps.
    if y is None or (shape is law.mu and side == LOWER and y > law.mu + law.lam + one):
        return one
    saddle = ((shape + law.index_at(y)).mid().max(one) / y).mid()
    return saddle if side * saddle < side else one


def is_short(law: Law, shape: arb, y: arb | None, side: int, bits: int) -> bool:
    """Whether the series of a moment is cheaper than the Bessel integral."""
    mu, shape = law.mu.mid(), shape.mid()
    lam = (law.lam / _tilt(law, shape, y, side)).mid()
    peak = Law(mu, lam).index_of_moment(shape).max(-shape)
    if not (peak < 400 * bits if shape > 0 else peak - 30 * shape < 100 * bits):
        return False
    # With a shape far below mu, the bounds on the terms can stay level long after their peak.
    far = peak + 50 * bits
    return bool(lam * (shape + far) < 0.97 * (mu + far) * (far + 1))


def plan(law: Law, shape: arb, y: arb | None, side: int, bits: int) -> Window:
    """A window outside which the terms add up to about 2**-bits of the sum."""
    tilt = _tilt(law, shape, y, side)
    if law.lam.is_zero():
        return Window(0, 0, tilt)
    tilted = Law(law.mu, law.lam / tilt)
    a, mu = min(float(shape), 1e300), min(float(law.mu), 1e300)
    # A term with a tiny shape can be far below its bound, so the peak is sought after those.
    peak = max(float(tilted.lam if shape is law.mu else tilted.index_of_moment(shape)), 1, 1 - a)
    if not (peak * bits < _MAX_TERMS**2 / 6 and (a > 0 or peak < _MAX_TERMS)):
        raise OutOfReach(_TOO_LONG)
    log_lam = log_size(tilted.lam) if max(a, mu) < 1e300 else log_size(tilted.lam * (shape + 1) / law.mu)
    if max(a, mu) == 1e300:
        a = mu = 1e300
    nats = bits * math.log(2) + 1.5 * math.log(peak + 1) + 2
    start, first_stride = math.ceil(peak), (6 if shape is law.mu else 2) + int(math.sqrt(peak) / 2)

    def walk(direction: int) -> int:
        j, stride, fall = start, first_stride, 0.0
        while fall < nats and (direction > 0 or j > stride):
            middle = j + (direction * stride - 1) / 2
            fall -= direction * stride * (log_lam + math.log((a + middle) / (mu + middle) / (middle + 1)))
            j += direction * stride
            if j > start + 128 * stride:
                stride *= 2
        return j if fall >= nats else 0

    first = walk(-1) if a > 0 and peak > nats else 0
    # The term at 0 has a pole at shape = 0, and can outweigh its neighbours by any amount.
    if first and shape < 1 and not _log_bound(tilted, shape, 0) < _log_bound(tilted, shape, first):
        first = 0
    last = walk(1)
    if last - first > _MAX_TERMS:
        raise OutOfReach(_TOO_LONG)
    return Window(first, last, tilt)


def truncated_moment(law: Law, shape: arb, y: arb, side: int, window: Window) -> arb:
    """E Y**(shape - mu) over Y > y or Y < y. The lower side needs shape > 0.

    On the side in question exp((1 - tilt) (t - y)) >= 1. So each term is at most exp(K(tilt)) / tilt**order
    times that of the raw moment of the tilted law, and `_outside` bounds those.
    """
    total = _sum(law, shape, y, side, window)
    if law.lam.is_zero():
        return total
    tilt = window.tilt
    # A bound needs few digits, and its exponents lose few while everything in them is small.
    is_short_tail = shape is law.mu and law.mu + law.lam + y + tilt < 10_000
    with extra_precision(min(60 - working_bits(), 0) if is_short_tail else 0):
        if tilt == 1:
            rest = _outside(law, shape, window)
        else:
            log_factor = law.log_chernoff(tilt, y) + (law.mu - shape) * tilt.log()
            rest = log_factor.exp() * _outside(Law(law.mu, law.lam / tilt), shape, window)
    return total + up_to(rest)


def raw_moment(law: Law, shape: arb, window: Window) -> arb:
    """E Y**(shape - mu), for shape > 0."""
    mu, lam = law.mu, law.lam
    total = term = _log_bound(law, shape, window.first).exp()
    for j in range(window.first, window.last):
        if not j % _TERMS_BETWEEN_CHECKS:
            checkpoint()
        term *= lam * (shape + j) / ((mu + j) * (j + 1))
        total += term
    return total if lam.is_zero() else total + up_to(_outside(law, shape, window))


def _log_weight(law: Law, j: int) -> arb:
    return _log_poisson(law, j) - (law.mu + j).lgamma()


def _log_poisson(law: Law, j: int) -> arb:
    return j * law.lam.log() - arb(j + 1).lgamma() - law.lam if j else -law.lam


def _log_bound(law: Law, shape: arb, j: int) -> arb:
    """ln of the raw moment's term j."""
    return _log_poisson(law, j) if shape is law.mu else _log_weight(law, j) + (shape + j).lgamma()


def _outside(law: Law, shape: arb, window: Window) -> arb:
    """A bound on the raw moment's terms outside the window. Term j + 1 is lam / f(j) times term j.

    Here f(j) = (j + 1) (mu + j) / (shape + j). After the window: with e = shape + last and d, d' the two
    factors at `last`, (e + i) / ((d + i) (d' + i)) <= max(e / (d d'), 1 / (d + d')) for all i >= 0.
    Before it: f is a rising line plus a multiple of 1 / (shape + j), so it is convex or rising, and the j
    with f(j) <= lam form an interval. If that holds first - 1, the terms fall and then rise up to `first`,
    and none exceeds both ends.
    """
    mu, lam, first, last = law.mu, law.lam, window.first, window.last
    if not shape + last > 0:
        return arb.nan()
    ratio = lam * ((shape + last) / ((mu + last) * (last + 1))).max(1 / (mu + 2 * last + 1))
    after = geometric_tail(_log_bound(law, shape, last).exp(), ratio)
    if not first:
        return after
    if not (shape > 0 and first * (mu + (first - 1)) <= lam * (shape + (first - 1))):
        return arb.nan()
    return after + first * _log_bound(law, shape, 0).max(_log_bound(law, shape, first)).exp()


def _term(law: Law, shape: arb, y: arb, side: int, j: int, link_share: arb) -> tuple[arb, arb]:
    """Term j, and its link weight(j) y**s exp(-y) at s = shape + j.

    The term needs no digits below those of `link_share` times the link, to which it will be added.
    """
    log_weight, s = _log_weight(law, j), shape + j
    log_power = s * y.log() - y
    link = (log_weight + log_power).exp()
    if side == LOWER and y < s and (s < _LARGEST_PLAIN_SHAPE or y < 0.9 * s):
        return link / s * gamma.power_series(s, y, tolerance() * (1 + s * link_share)), link
    if side == LOWER or s > _LARGEST_PLAIN_SHAPE:
        return (log_weight + s.lgamma()).exp() * gamma.tail(s, y, side), link
    return log_weight.exp() * gamma.upper_integral(s, y, link_share * log_power.exp()), link


def _sum(law: Law, shape: arb, y: arb, side: int, window: Window) -> arb:
    """The recurrences need shape + j > 0, so any earlier terms are taken one by one."""
    total, first, last = arb(0), window.first, window.last
    while first == last or not shape + first > 0:
        total += _term(law, shape, y, side, first, arb(0))[0]
        if first == last:
            return total
        first += 1
    run, start = (recurrences.upward, first) if side == UPPER else (recurrences.downward, last)
    of_term, of_link = run(law, shape, y, first, last)
    if not (of_term.is_finite() and of_link.is_finite()):
        return arb.nan()
    term, link = _term(law, shape, y, side, start, of_link.mid() / of_term.abs_upper())
    return total + of_term * term + of_link * link
