"""Three terms on two factors by adaptive quadrature: for correlations close to 1 or -1, and remote tails."""

import heapq
from collections.abc import Callable
from itertools import count

from flint import acb, arb

from refprice.core.errors import NotApplicable
from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.models.basket.factors import Frame, explicit_frame
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import normal_cdf, normal_pdf, plus_or_minus, size_bits
from refprice.numerics.quadrature import integrate
from refprice.numerics.softplus import logistic, softplus, softplus_curvature

_MAX_SPLITS = 2000


def by_adaptive(terms: Terms, integrand_of: Callable[[Frame], "Integrand"] | None = None) -> arb:
    """The conditional Black-Scholes price, integrated by Gauss-Legendre rules on pieces of the line.

    It conditions on the ratio of the two terms that share a sign, so the conditional strike is never zero.
    """
    frame = explicit_frame(terms) if terms.count == 3 else None
    if frame is None:
        raise NotApplicable("it needs two or three assets, or four with a regular correlation matrix")
    goal = tolerance()
    with extra_precision(16 + frame.fragile_bits()):
        remoteness = size_bits(Integrand(frame).boundary(arb(0)))
        with extra_precision(3 * remoteness):
            integrand = (integrand_of or Integrand)(frame)
            # The terms of a price cancel to about gap / z.
            goal *= frame.gap().min(arb(1)) / 2**remoteness
            size = integrand.rough_size()
            return integrand.integral(integrand.reach(size * goal), size, goal)


class Integrand:
    """sum_j payments[j] phi(y - c_j) Phi(b_j - z(y)), where z is linear but for one term ln(1 + exp(x))."""

    def __init__(self, frame: Frame) -> None:
        terms, b, c = frame.terms, frame.main.loadings(), frame.axes[0].loadings()
        (lone,), (first, second) = sorted((terms.gains, terms.losses), key=len)
        logs = [abs(amount.ball()).log() - terms.relative[j, j] / 2 for j, amount in enumerate(terms.amounts)]
        # z = (level + drift y + ln(1 + exp(x))) / run, with x = offset + rate y.
        self._run = b[lone] - b[first]
        self._level, self._drift = logs[first] - logs[lone], c[first] - c[lone]
        self._offset, self._rate = logs[second] - logs[first], c[second] - c[first]
        self._order = lone, first, second
        self._paid = self._payments(terms, b, c)
        self._scale = sum((abs(payment) for payment, _, _ in self._paid), arb(0))
        self._centres = min(c.lower() for _, _, c in self._paid), max(c.upper() for _, _, c in self._paid)

    def _payments(self, terms: Terms, b: list[arb], c: list[arb]) -> list[tuple[arb, arb, arb]]:
        """For each part, its payment and its b and c. On the line it is at most |payment| phi(y - c)."""
        return [(payment.ball(), b[j], c[j]) for j, payment in terms.payments.items()]

    def boundary(self, y: arb) -> arb:
        return (self._level + self._drift * y + softplus(self._offset + self._rate * y)) / self._run

    def parts(self, y: arb) -> list[arb]:
        z = self.boundary(y)
        return [payment * normal_pdf(y - c) * normal_cdf(b - z) for payment, b, c in self._paid]

    def majorant(self, box: acb) -> arb:
        """A bound on the integrand over `box`, or NaN unless z is analytic there.

        |Phi(d)| <= |exp(-d**2 / 2)| / 2 where Re d <= 0, and 1 more elsewhere.
        """
        bells = self._bells(box)
        if bells is None:
            return arb.nan()
        parts = (
            abs(paid[0]) * (joint / 2 + plain) for paid, (joint, plain) in zip(self._paid, bells, strict=True)
        )
        return sum(parts, arb(0)) / (2 * arb.pi()).sqrt()

    def _rectangle(self, box: acb) -> tuple[arb, arb, arb]:
        """The real x at the middle of `box`, and how far x strays from it, across and up."""
        rate = abs(self._rate)
        return self._offset + self._rate * box.real.mid(), rate * box.real.rad(), rate * box.imag.abs_upper()

    def _bells(self, box: acb) -> list[tuple[arb, arb]] | None:
        """For each part, with u = y - c and d = b - z: bounds on |exp(-(u**2 + d**2) / 2)| over `box`, and on
        |exp(-u**2 / 2)| over the points of it where Re d >= 0. None unless z is analytic there.

        On the box and down to the real line, z is its tangent at a real point plus a remainder that its
        curvature bounds.
        """
        y, (x, across, up) = box.real.mid(), self._rectangle(box)
        move = acb(arb(0, box.real.rad()), box.imag.union(arb(0)))
        curvature = softplus_curvature(x, across, up)
        bend = plus_or_minus(curvature * (across * across + up * up) / (2 * self._run))
        if not bend.is_finite():
            return None
        rest = acb(bend, 0 if move.imag.is_zero() else bend)
        z, slope = self.boundary(y), (self._drift + self._rate * logistic(x)) / self._run
        change = slope * move + rest
        bells = []
        for _, b, c in self._paid:
            u, d = y - c, b - z
            plain = _least_square(u + move)
            # The linear parts of the two squares cancel at the peak, so they are added before they widen.
            joint = u * u + d * d + 2 * (u - d * slope) * move.real - 2 * d * rest.real
            joint = (joint + _least_square(move) + _least_square(change)).lower()
            joint = joint.max(plain + _least_square(d - change)).lower()
            bells.append(((-joint / 2).exp(), arb(0) if d < change.real else (-plain / 2).exp()))
        return bells

    def reach(self, error: arb) -> arb:
        """How far beyond the centres to integrate for the tails to be below `error`."""
        return (2 * (self._scale / error).log().max(arb(1))).sqrt().upper()

    def rough_size(self) -> arb:
        """About the integral of the parts' sizes: split the most promising piece until it is nearly flat."""
        reach = self.reach(self._size_at(self._centres[0]) * tolerance())
        start, end = self._centres[0] - reach, self._centres[1] + reach
        order = count()
        pieces = [(arb(0), next(order), ((start + end) / 2).mid(), ((end - start) / 2).mid())]
        best = arb(0)
        for _ in range(_MAX_SPLITS + working_bits()):
            checkpoint()
            negative_bound, _, middle, half = heapq.heappop(pieces)
            if best > 0 and -negative_bound < 1000 * best:
                break
            half /= 2
            for point in ((middle - half).mid(), (middle + half).mid()):
                bound = self.majorant(acb(arb(point, half)))
                bound = (bound * half).abs_upper() if bound.is_finite() else arb.pos_inf()
                best = max(best, (self._size_at(point) * half.min(arb(1))).mid())
                heapq.heappush(pieces, (-bound, next(order), point, half))
        return best

    def integral(self, reach: arb, size: arb, goal: arb) -> arb:
        """Beyond `reach` of every centre the parts are at most their densities, whose tails are added."""
        path = [(self._centres[0] - reach).lower(), (self._centres[1] + reach).upper()]
        inside = integrate(self._on_line, path, majorant=self.majorant, scale=size, goal=goal)
        return inside.real + plus_or_minus(2 * self._scale * normal_cdf(-reach))

    def _on_line(self, y: acb) -> acb:
        return acb(sum(self.parts(y.real), arb(0))) if y.imag.is_zero() else acb(arb.nan())

    def _size_at(self, y: arb) -> arb:
        return sum(map(abs, self.parts(y)), arb(0))


def _least_square(box: acb) -> arb:
    """A lower bound on the real part of the square."""
    real, imaginary = box.real.abs_lower(), box.imag.abs_upper()
    return (real * real - imaginary * imaginary).lower()
