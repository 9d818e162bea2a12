"""Survival apart from the constant hazard b, by Kummer's function M.

With X half the noncentrality and p = c / |elasticity|, Sousa (4.17) and (5.24) give exp(-b T) s(X), where

    s(X) = X**nu Gamma(1 + p) / Gamma(1 + nu + p) M(nu, 1 + nu + p, -X) = E[max(1 - G / X, 0)**p]

for a gamma variable G of shape nu; the second form is Euler's integral for M. The loss is g = 1 - s, and the
slope is X s'(X). Differentiating the density of G / X shows that slope = nu (g[nu + 1] - g[nu]).
"""

import math
from dataclasses import dataclass

from flint import acb, arb, fmpq

from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.models.cev.gamma_series import poisson_weight
from refprice.numerics.balls import plus_or_minus, size_bits
from refprice.special.gamma import balls as gamma
from refprice.special.ncx2 import balls as ncx2

# Arb's M is quick and tight at any argument while its parameters stay below this.
_SMALL_PARAMETERS = 40
_LARGEST_EXPANDED_HAZARD = 2000
_FEW_BITS = 16


@dataclass(frozen=True)
class Expansion:
    """g(X / t) is within `remainder` of the sum of terms[k] t**k, for every t in [0, 1]."""

    terms: list[arb]
    remainder: arb
    cancelled_bits: int  # what the alternating terms cancel in s


@dataclass(frozen=True)
class Survival:
    nu: fmpq
    power: fmpq

    def raised(self, steps: int) -> "Survival":
        return Survival(self.nu + steps, self.power)

    def value(self, x: arb) -> arb:
        if self.power == 0:
            return gamma.lower(self.nu, x)
        if not self._is_small() and (loss := self._expanded_loss(x)) is not None:
            return 1 - loss
        return self._kummer(0, x)

    def loss(self, x: arb) -> arb:
        """g(X), to full relative accuracy. It is about p nu / X at large X, and at least Q(nu, X)."""
        if self.power == 0:
            return gamma.upper(self.nu, x)
        lost = size_bits(x / (self.power * self.nu))
        if (lost > _FEW_BITS or not self._is_small()) and (loss := self._expanded_loss(x)) is not None:
            return loss
        with extra_precision(self._at_most_diffusion(lost, x)):
            if lost <= _FEW_BITS:
                return 1 - self._kummer(0, x)
            # The subtraction would magnify the radius of X. But s is monotone, so its ends enclose it.
            return 1 - self._kummer(0, x.lower()).union(self._kummer(0, x.upper()))

    def slope(self, x: arb) -> arb:
        if self.power == 0:
            return self.nu * poisson_weight(self.nu, x)
        # The slope's algebraic part is proportional to p, which the parameter 1 + nu + p must resolve.
        lost = size_bits(1 / self.power)
        if lost > _FEW_BITS or not self._is_small():
            with extra_precision(size_bits(self.nu)):
                low, high = self._expanded_loss(x), self.raised(1)._expanded_loss(x)
            if low is not None and high is not None:
                return self.nu * (high - low)
        with extra_precision(self._at_most_diffusion(lost, x)):
            return self.nu * self._kummer(1, x)

    def loss_bound(self, inverse: acb) -> arb:
        """A bound on |g| over a complex box of 1 / X. It is NaN unless Re X > 0, where g is analytic.

        s(X) is X**nu times the Laplace transform of a positive function, so |s(X)| <= sec**nu s(Re X) with
        sec = |X| / Re X, and s <= 1 on the real line. At p = 0 the same holds for g = Q(nu, X), and Chernoff
        gives Q(nu, u) <= (u / nu)**nu exp(nu - u) for u > nu.
        """
        nearest = inverse.real.lower()
        if not nearest > 0:
            return arb.nan()
        tangent = inverse.imag.abs_upper() / nearest
        secant_squared = (1 + tangent * tangent).upper()
        growth = (self.nu * secant_squared.log() / 2).exp()
        if self.power > 0:
            return 1 + growth
        least = (1 / (secant_squared * inverse.real.upper())).lower()
        if not least > self.nu:
            return growth
        return growth * (self.nu * (1 + (least / self.nu).log()) - least).exp()

    def expansion(self, x: arb, goal: arb | None = None) -> Expansion | None:
        """g in powers of 1 / X, for p > 0, to `goal` times its size. None if X is too small for that.

        It works with the bits that its terms cancel added, and by default aims at that precision.

        Let a_k be the coefficients of (1 - t)**p. For all t >= 0, max(1 - t, 0)**p differs from its first n
        terms by at most C t**n. If n <= p, Taylor's theorem gives C = |a_n|. Otherwise C = |a_0| + ... +
        |a_(n-1)| will do: for t >= 1 the polynomial itself is at most C t**n, and for t < 1 all later a_k
        have one sign, so the error over t**n is greatest at t = 1. Put t = G / X and take expectations,
        with E[G**n] = nu (nu + 1) ... (nu + n - 1).
        """
        hazard = self.power * self.nu / x
        if not hazard < _LARGEST_EXPANDED_HAZARD:
            return None
        bits = 3 * math.ceil(float(hazard))
        with extra_precision(bits):
            nu, power = arb(self.nu), arb(self.power)
            goal = (tolerance() if goal is None else goal) * (power * nu / x).min(arb(1)).mid()
            terms, coefficient, moment, weight = [arb(0)], arb(1), arb(1), arb(0)
            while (ratio := (nu + (len(terms) - 1)) / x) < 0.75:
                checkpoint()
                n = len(terms)
                weight += abs(coefficient)
                coefficient, moment = coefficient * (n - 1 - power) / n, moment * ratio
                remainder = ((abs(coefficient) if n <= self.power else weight) * moment).abs_upper()
                if remainder <= goal:
                    return Expansion(terms, remainder, bits)
                if not remainder.is_finite() or n > 10 * working_bits() + 10_000:
                    break
                terms.append(-coefficient * moment)
        return None

    def _is_small(self) -> bool:
        return self.nu + self.power < _SMALL_PARAMETERS

    def _at_most_diffusion(self, lost: int, x: arb) -> int:
        """However small p is, default by diffusion leaves about nu exp(-X), and no more bits are lost."""
        return min(lost, 2 * math.ceil(float(x)) + size_bits(1 / self.nu)) if x < lost else lost

    def _expanded_loss(self, x: arb) -> arb | None:
        if (expansion := self.expansion(x)) is None:
            return None
        with extra_precision(expansion.cancelled_bits):
            return sum(expansion.terms, plus_or_minus(expansion.remainder))

    def _kummer(self, step: int, x: arb) -> arb:
        """X**nu Gamma(1 + p) / Gamma(1 + nu + p) M(nu + step, 1 + nu + p, -X), for a step of 0 or 1."""
        nu, power = self.nu, self.power
        if not self._is_small():
            with extra_precision(size_bits(nu) + 6):
                moment = ncx2.moment(-nu - step, 2 * (1 + nu + power), 2 * x)
                return (2 * power) ** step * (2 * x) ** arb(nu) * moment
        kummer = acb(-x).hypgeom_1f1(acb(nu + step), acb(1 + nu + power), regularized=True).real
        return x ** arb(nu) * arb(1 + power).gamma() * kummer
