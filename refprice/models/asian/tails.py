"""What every method computes: a tail of A, the integral of exp(2 (B_s + nu s)) over 0 < s < h.

Prices, Greeks and the density are all made of three functions of q, each minus the derivative of the one
before: E (A - q)+, P(A > q) and the density of A.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from flint import acb, arb, fmpq

from refprice.core.precision import extra_precision, working_bits
from refprice.numerics.arcosh import arcosh_squared
from refprice.numerics.balls import log_size, size_bits
from refprice.numerics.exponentials import exprel_slope

DENSITY, PROBABILITY, OPTION = 0, 1, 2
# A Greek is made of parts: tails of those orders, and this, the derivative of the option in nu.
IN_DRIFT = 3


@dataclass(frozen=True)
class Tail:
    """For h > 0 and q > 0. The lower tails are E (q - A)+ and P(A < q); the density has no sides."""

    nu: fmpq
    h: fmpq
    q: fmpq
    order: int = OPTION
    upper: bool = True

    @property
    def mu(self) -> fmpq:
        """Minus the degree of the Hermite function."""
        return self.nu + 2 * self.order

    @property
    def z(self) -> fmpq:
        return 1 / (2 * self.q)

    @property
    def input_bits(self) -> int:
        """What rounding the inputs costs, through the exponentials that they enter."""
        return size_bits(self.z, 1 / self.h, self.mu * self.mu * self.h, self.mu) + 8

    def part(self, part: int) -> "Tail":
        """The tail behind that part."""
        order, upper = min(part, OPTION), self.upper or part == DENSITY
        return self if (order, upper) == (self.order, self.upper) else replace(self, order=order, upper=upper)

    def other_side(self, value: arb, part: int | None = None) -> arb:
        """The opposite tail, or that `part` of it, from its `value` on this side, by parity."""
        part = self.order if part is None else part
        if part in (DENSITY, PROBABILITY):
            return value if part == DENSITY else 1 - value
        excess = mean(self.nu, self.h) - self.q
        if part == IN_DRIFT:
            excess = 2 * self.h**2 * exprel_slope(arb(2 * (self.nu + 1) * self.h))
        return value - excess if self.upper else value + excess

    @property
    def rare_side(self) -> "Tail":
        return self if self.upper == self.upper_is_rare else replace(self, upper=self.upper_is_rare)

    @cached_property
    def upper_is_rare(self) -> bool:
        """Whether q lies above the path that has no noise."""
        with extra_precision(64 + self.input_bits - working_bits()):
            return bool(arb(mean(self.nu - 1, self.h)) < self.q)

    @cached_property
    def saddle(self) -> tuple[arb, arb]:
        """Roughly cosh(w) at the saddle point, and exp(B_h + nu h) on the likeliest path that has A = q."""
        with extra_precision(64 + self.input_bits - working_bits()):
            k, rho = self.q / self.h, self.nu * self.h
            c = acb(saddle_square(k, rho)).sqrt().cosh().real.mid()
            # The peak is about sqrt(h) wide, which can be finer than a float. Each step doubles the bits.
            for _ in range((self.input_bits // 64).bit_length()):
                _, slope, curve = arcosh_squared(c)
                better = c - (slope * (c - k * slope / 2) + 2 * rho) / (slope + (c - k * slope) * curve)
                c = better.mid() if better > -1 else c
            return c, (k * arcosh_squared(c)[1] / 2).mid()

    @cached_property
    def rarity(self) -> arb:
        """Roughly minus the logarithm of the chance of the rarer side: the height of the saddle point."""
        with extra_precision(64 + self.input_bits - working_bits()):
            (c, u), nu, h = self.saddle, self.nu, self.h
            ends = (u * u + 1 - 2 * u * c) * self.z - nu * u.log()
            rarity = (ends + (arcosh_squared(c)[0] / h + nu * nu * h) / 2).mid()
            return rarity if rarity > 0 else arb(0)

    def rough_size(self) -> arb:
        """The value to within some orders of magnitude. It sets the effort, and enters no bound."""
        with extra_precision(self.input_bits):
            rarity, spread = self.rarity, arb(self.h).sqrt().min(arb(1))
            chance = (-rarity).exp()
            if self.order == DENSITY:
                return (chance / (8 * self.q * arb(self.h).sqrt())).mid()
            if self.upper != self.upper_is_rare:
                rarity, chance = arb(0), arb(1)
            if self.order == PROBABILITY:
                return (chance / (8 * (1 + rarity).sqrt())).mid()
            expected = mean(self.nu, self.h)
            size = (chance * spread * arb(self.q).min(arb(expected)) / (8 * (1 + rarity) ** 1.5)).mid()
            intrinsic = arb(expected - self.q) * (1 if self.upper else -1)
            return intrinsic.mid() if intrinsic > size else size


def mean(nu: fmpq, h: fmpq) -> arb | fmpq:
    """E A = (exp(2 (nu + 1) h) - 1) / (2 (nu + 1)), Schröder's Fact 3.1."""
    growth = 2 * (nu + 1)
    return h if growth * h == 0 else arb(growth * h).expm1() / growth


def saddle_square(k: fmpq, rho: fmpq) -> float:
    """w**2 at the solution of k = (sinh(w) / w)**2 (rho + w coth w), where w is real or below i pi.

    With k = q / h and rho = mu h, that is the saddle point of the Hermite integrand.
    """
    log_k, drift = log_size(k), max(-1e100, min(1e100, float(arb(rho))))
    low, high = -(math.pi**2) * (1 - 1e-15), (abs(log_k) + abs(drift) + 3) ** 2
    for _ in range(64 + int(math.log2(high))):
        middle = (low + high) / 2
        log_ratio, slope = _hyperbolic_ratios(middle)
        if drift + slope > 0 and 2 * log_ratio + math.log(drift + slope) > log_k:
            high = middle
        else:
            low = middle
    return high


def _hyperbolic_ratios(square: float) -> tuple[float, float]:
    """log(sinh(w) / w) and w coth w, from w**2."""
    w = math.sqrt(abs(square))
    if w < 1e-5:
        return square / 6, 1 + square / 3
    if square < 0:
        return math.log(math.sin(w) / w), w / math.tan(w)
    return w + math.log(-math.expm1(-2 * w) / (2 * w)), w / math.tanh(w)
