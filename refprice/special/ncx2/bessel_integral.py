"""Moments as integrals of the Bessel density: Sousa (5.10), (5.11), (5.21) and (5.23).

In t = ln y the integrand is exp((order + 1) t) times the density, an entire function. The cost hardly
depends on the size of the law.
"""

import math
from dataclasses import dataclass

from flint import acb, arb

from refprice.core.precision import working_bits
from refprice.numerics.balls import up_to
from refprice.numerics.quadrature import integrate
from refprice.special.law import UPPER, Law
from refprice.special.ncx2 import density
from refprice.special.ncx2.point import Moment, in_half_variables


def moment(at: Moment) -> arb:
    bits = working_bits()
    with in_half_variables(at) as (law, shape, y):
        return arb(2) ** arb(at.order) * _Integrand(law, arb(at.order), shape, bits).over(y, at.side)


@dataclass(frozen=True)
class _Integrand:
    law: Law
    order: arb
    shape: arb
    bits: int

    def over(self, y: arb | None, side: int) -> arb:
        """E Y**order over one side of `y`, or over everything."""
        low, high = (y, None) if side == UPPER else (None, y)
        peak = (self.shape + self.law.index_of_moment(self.shape)).mid().max(arb(1))
        if y is not None and not side * peak > side * y:
            peak = y.mid()
        scale = self._mass_near(peak) if y is None else self._mass_near(peak).max(self._mass_near(y.mid()))
        if not (scale > 0 and scale.is_finite()):  # the arguments are too wide to leave a digit
            return arb.nan()
        scale = scale.mid()
        goal = arb((1, -self.bits))
        ends = arb(0)
        if low is None:
            low = (goal / (1 + self.law.lam / self.law.mu)).min(peak / 2).mid()
            ends += self.below(low)
        if high is None:
            high = self._cut_off(peak, scale * goal)
            ends += up_to(self.above(high))
        start, end, middle = low.log(), high.log(), peak.log().mid()
        stride = self._width(peak) * math.sqrt(2 * self.bits)
        inner = [t for t in ((middle - stride).mid(), middle, (middle + stride).mid()) if start < t < end]
        path = [start, *inner, end]
        return ends + integrate(self._value, path, majorant=self._majorant, scale=scale, goal=goal).real

    def below(self, low: arb) -> arb:
        """The piece from 0 to `low`.

        The integrand in y is y**(shape - 1) exp(-lam) / Gamma(mu) times exp(-y) 0F1(; mu; lam y), and
        that factor lies between exp(-low) and exp(lam low / mu), since (mu)_k >= mu**k.
        """
        mu, lam = self.law.mu, self.law.lam
        power = (self.shape * low.log() - lam - mu.lgamma()).exp() / self.shape
        return power * (-low).exp().union((lam * low / mu).exp())

    def above(self, high: arb) -> arb:
        """A bound on the piece after `high`.

        If 1 - w >= max(order, 0) / high, then y**order <= high**order exp((1 - w) (y - high)) there.
        """
        w = self.law.tilt_at(high).min(1 - 1.001 * self.order.max(arb(0)) / high).min(arb(1)).mid()
        if not (w > 0 and (1 - w) * high >= self.order.max(arb(0))):
            return arb.pos_inf()
        return (self.order * high.log() + self.law.log_chernoff(w, high)).exp()

    def _cut_off(self, peak: arb, negligible: arb) -> arb:
        reach = (peak * self._width(peak) * math.sqrt(2 * self.bits)).mid()
        for _ in range(200):
            if self.above((peak + reach).mid()) < negligible:
                break
            reach = (2 * reach if reach > 1 else reach.sqrt() + reach).mid()
        return (peak + reach).mid()

    def _value(self, t: acb) -> acb:
        log_y = t.real
        return acb(((self.order + 1) * log_y).exp() * density.at(self.law, log_y.exp(), self.bits))

    def _majorant(self, box: acb) -> arb:
        """At y = r exp(i angle), the integrand is at most its value at r times exp(r (1 - cos angle)).

        That is because the Bessel series has positive coefficients. With the tilt w = m / r for a fixed m,
        the log of the bound on the value at r is shape ln r + (lam / m - 1) r plus a constant. Those two
        slopes nearly cancel, so it is expanded about the middle of the box.
        """
        middle, spread, angle = box.real.mid(), box.real.rad(), box.imag.abs_upper()
        r = middle.exp()
        w = self.law.tilt_at(r)
        at_middle = (self.order + 1) * middle + self.law.log_density_bound(w, r)
        linear = self.law.lam / w - r
        # At a distance d from the middle, r has grown by the factor 1 + d + e, with 0 <= e <= this excess.
        excess = spread.expm1() - spread
        rise = abs(self.shape + linear) * spread + linear.max(arb(0)) * excess
        return (at_middle + rise + r * spread.exp() * angle * angle / 2).upper().exp()

    def _width(self, y: arb) -> arb:
        """Roughly the distance in ln y over which the integrand changes by a factor e."""
        index = self.law.index_at(y)
        curvature = abs(y - self.law.lam * y / (self.law.mu + 2 * index))
        return (1 / (abs(self.shape + index - y) / math.sqrt(self.bits) + curvature.sqrt() + 1)).mid()

    def _mass_near(self, y: arb) -> arb:
        return self._value(acb(y.log())).real * self._width(y)
