"""The bounds of Sun, Baricz and Zhou (2010), from log-concavity in the order.

A log-concave function lies above its geometric interpolation between two orders, and below the same curve
outside them. Each bound takes two neighbouring half-integer orders. The bounds are quantities to be
certified like any other: no enclosure in refprice relies on them.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import shown_number
from refprice.core.precision import extra_precision
from refprice.special.law import bits_for_size
from refprice.special.nuttall.tails import Method, Tail, by_chi_square, standard_form


class Chord(IntEnum):
    """Where the two half-integer orders lie. The value is the shift from the pair around the order."""

    BELOW = -1
    AROUND = 0
    ABOVE = 1


def along_chord(value_at: Callable[[fmpq], arb], order: fmpq, chord: Chord) -> arb:
    """V(low)^(low + 1 - order) V(low + 1)^(order - low), for the half-integer `low` that `chord` picks."""
    low = (order - fmpq(1, 2)).floor() + fmpq(1, 2) + int(chord)
    first, second = value_at(low), value_at(low + 1)
    return first * (second / first) ** arb(order - low)


def bounded_form(mu: fmpq, nu: fmpq, a: fmpq, b: fmpq) -> Tail:
    if (mu - nu).q != 1 or mu - nu < 1:
        raise DomainError(
            f"mu = {shown_number(mu)}: for this bound it must exceed nu = {shown_number(nu)} by a "
            "whole number, at least 1"
        )
    return standard_form(mu, nu, a, b)


def whole_bound(method: Method, chord: Chord, tail: Tail) -> arb:
    """A chord of Q itself: Sousa (5.55)-(5.57) for Marcum's, and (5.64)-(5.66) for Nuttall's.

    The factor a^nu is log-linear in nu, so it can stay outside the chord.
    """
    normalized = replace(tail, power=fmpq(0))
    return tail.factor() * along_chord(lambda nu: method(replace(normalized, df=2 * nu)), tail.df / 2, chord)


def excess_bound(method: Method, chord: Chord, tail: Tail) -> arb:
    """Sousa (5.58)-(5.60), for Marcum's function alone: Q(0, b), and a chord of the excess Q(a, b) - Q(0, b).

    The excess is of order a^2 at every nu, and so is the chord: at a = 0 the limit is Q(0, b).
    """
    central = by_chi_square(replace(tail, nc=fmpq(0)))
    if tail.nc == 0:
        return central

    def excess(nu: fmpq) -> arb:
        # Below the mean both Q can be all but 1, so the difference is taken between the complements.
        side = replace(tail, df=2 * nu, upper=tail.cut > 2 * nu)
        difference = method(side) - method(replace(side, nc=fmpq(0)))
        return difference if side.upper else -difference

    with extra_precision(bits_for_size(1 / tail.nc)):
        return central + along_chord(excess, tail.df / 2, chord)
