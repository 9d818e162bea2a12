"""Upper bounds on exp(f) over a complex box, where f is a sum of large parts that nearly cancel.

Ball arithmetic would add up the variation of each part over the box. Here the parts' Taylor models are
added first, so their slopes cancel before the width of the box is applied.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from flint import acb, arb


@dataclass(frozen=True, slots=True)
class Jet:
    """An analytic function s(w) on a box: s and s' at the centre, and s, s' and s'' over the whole box."""

    centre: acb
    centre_slope: acb
    range: acb
    slope: acb
    curve: acb

    @staticmethod
    def identity(box: acb) -> Jet:
        return Jet(box.mid(), acb(1), box, acb(1), acb(0))

    def times(self, factor: acb) -> Jet:
        return Jet(
            self.centre * factor,
            self.centre_slope * factor,
            self.range * factor,
            self.slope * factor,
            self.curve * factor,
        )


@dataclass(frozen=True, slots=True)
class Exponent:
    """A real function on a box: at most value + Re(slope t + c t**2 / 2) at centre + t, with c in `curve`.

    By Taylor's theorem the real part of an analytic f has such a model, with f and f' at the centre and f''
    over the box: the remainder is t**2 / 2 times a weighted mean of f'', and a box is convex.
    """

    value: arb
    slope: acb
    curve: acb

    @staticmethod
    def constant(value: arb) -> Exponent:
        return Exponent(value, acb(0), acb(0))

    @staticmethod
    def square(s: Jet) -> Exponent:
        """The model of Re s**2."""
        curve = 2 * (s.slope * s.slope + s.range * s.curve)
        return Exponent((s.centre * s.centre).real, 2 * s.centre * s.centre_slope, curve)

    def __add__(self, other: Exponent) -> Exponent:
        return Exponent(self.value + other.value, self.slope + other.slope, self.curve + other.curve)

    def raised(self, amount: arb) -> Exponent:
        return Exponent(self.value + amount, self.slope, self.curve)


def exponential_bound(terms: Iterable[Exponent], box: acb) -> arb:
    """An upper bound over `box` on the sum of the exponentials of `terms`, or NaN."""
    offset = box - box.mid()
    half_square = offset * offset / 2
    total = arb(0)
    for term in terms:
        top = term.value + (term.slope * offset + term.curve * half_square).real
        if not top.is_finite():
            return arb.nan()
        total += top.upper().exp().upper()
    return total.upper()
