"""Integrals of the loss g over the time to default, which the face-value leg and its Greeks come down to.

At time u the loss is g(X(u)), where 1 / X(u) is proportional to the clock. It rises from 0 and is not
analytic at u = 0, so the range is cut: the end piece has a bound of its own, and the rest is quadrature.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, acb_poly, arb, arb_poly, fmpq

from refprice.core.precision import checkpoint, extra_precision, tolerance
from refprice.models.jdcev.issuer import Issuer
from refprice.models.jdcev.kummer import Survival
from refprice.numerics.balls import plus_or_minus, size_bits
from refprice.numerics.exponentials import exprel, exprel_on_box, exprel_slope, exprel_slope_bound
from refprice.numerics.quadrature import integrate

# Beyond this X, a loss by diffusion alone is smaller than any Decimal.
_UNREACHABLE = 2**64
_ZERO = fmpq(0)


class Timeline:
    """The issuer's functions of the time u, at the working precision."""

    def __init__(self, issuer: Issuer) -> None:
        self.growth, self.decay = arb(issuer.clock_growth), arb(issuer.rate + issuer.b)
        self.pace = arb(2 * issuer.elasticity**2 * issuer.variance())
        self.tilt = arb(2 * issuer.elasticity)

    def clock(self, u: acb) -> acb:
        return u if self.growth.is_zero() else (self.growth * u).expm1() / self.growth

    def inverse(self, u: acb) -> acb:
        """1 / X(u)."""
        return self.pace * self.clock(u)

    def discount(self, u: acb) -> acb:
        """exp(-(rate + b) u)."""
        return (-self.decay * u).exp()


@dataclass(frozen=True)
class Weight:
    """exp(-(rate + b) u) (constant + per_time u + per_drift dlog(tau)/ddrift)."""

    constant: fmpq = _ZERO
    per_time: fmpq = _ZERO
    per_drift: fmpq = _ZERO

    def at(self, line: Timeline, u: acb) -> acb:
        factor = u * self.per_time + self.constant
        if self.per_drift:
            z = line.growth * u.real
            factor += line.tilt * self.per_drift * u * exprel_slope(z) / exprel(z)
        return line.discount(u) * factor

    def bound(self, line: Timeline, box: acb) -> arb:
        """A bound over a complex box. It is not finite if the box may hold a pole, a zero of `exprel`."""
        factor = (box * self.per_time + self.constant).abs_upper()
        if self.per_drift:
            z = line.growth * box
            ratio = exprel_slope_bound(z) / exprel_on_box(z).abs_lower()
            factor += abs(line.tilt * self.per_drift) * box.abs_upper() * ratio
        return (-line.decay * box.real).upper().exp() * factor

    def mass(self, line: Timeline, end: fmpq) -> arb:
        """A bound on the integral of |weight| over [0, end], where exprel_slope <= exprel."""
        factor = abs(self.constant) + end * (abs(self.per_time) + abs(line.tilt * self.per_drift))
        return factor * end * exprel(-line.decay * end)


def loss_integral(issuer: Issuer, survival: Survival, weight: Weight) -> arb:
    """The integral of weight(u) g(X(u)) from 0 to the maturity."""
    x = issuer.half_start()
    if survival.power == 0 and x > _UNREACHABLE:
        return _monotone_end_piece(issuer, survival, weight)
    with extra_precision(size_bits(x) if survival.power == 0 else 0):
        size = loss_size(issuer, survival)
        early = issuer.until(cut(issuer, survival, size))
        line = Timeline(issuer)
        scale = size * weight.mass(line, issuer.maturity)
        rest = integrate_from(
            early.maturity,
            issuer.maturity,
            lambda u: weight.at(line, u) * survival.loss(1 / line.inverse(u).real),
            lambda box: weight.bound(line, box) * survival.loss_bound(line.inverse(box)),
            scale,
        )
        return end_piece(early, survival, weight, tolerance()) + rest


def loss_size(issuer: Issuer, survival: Survival) -> arb:
    """Roughly the discounted average of g, erring low. It sets the effort only."""
    x = issuer.half_start()
    size = survival.loss(x) * issuer.discount(abs(issuer.rate + issuer.b))
    return (size / (1 + x) if survival.power == 0 else size).abs_upper()


def cut(issuer: Issuer, survival: Survival, size: arb) -> fmpq:
    """The longest of T, T/2, T/4, ... up to which `end_piece` reaches the working precision."""
    end = issuer.maturity
    while True:
        checkpoint()
        x = issuer.until(end).half_start()
        if not (x.is_finite() and size.is_finite()):
            return end
        if survival.power == 0:
            if not survival.loss(x) > tolerance() * size:
                return end
        elif survival.expansion(x, tolerance()) is not None:
            return end
        end /= 2


def end_piece(issuer: Issuer, survival: Survival, weight: Weight, goal: arb) -> arb:
    """The integral from 0 to the maturity, which must be short, with a relative error near `goal`.

    With t(u) = tau(u) / tau(T) in [0, 1], the loss is g(X(T) / t). `Survival.expansion` replaces it by a
    polynomial in t, which is entire in u, at a cost of at most its remainder times the weight's mass.
    """
    if survival.power == 0:
        return _monotone_end_piece(issuer, survival, weight)
    expansion = survival.expansion(issuer.half_start(), goal)
    if expansion is None:
        return arb.nan()
    with extra_precision(expansion.cancelled_bits):
        line = Timeline(issuer)
        polynomial = acb_poly(arb_poly(expansion.terms))
        envelope = arb_poly([term.abs_upper() for term in expansion.terms])
        whole, mass = issuer.clock(), weight.mass(line, issuer.maturity)
        body = integrate(
            lambda u: weight.at(line, u) * polynomial(line.clock(u) / whole),
            [arb(0), arb(issuer.maturity)],
            majorant=lambda box: weight.bound(line, box) * envelope((line.clock(box) / whole).abs_upper()),
            scale=mass * envelope(arb(1)).min(arb(1)),
        )
        return body.real + plus_or_minus(expansion.remainder * mass)


def integrate_from(
    start: fmpq, end: fmpq, function: Callable[[acb], acb], majorant: Callable[[acb], arb], scale: arb
) -> arb:
    """Quadrature on pieces that double in length, so that each stays its own length away from u = 0."""
    path = [start]
    while path[-1] < end:
        path.append(min(2 * path[-1], end))

    def on_real_line(u: acb) -> acb:
        return function(u) if u.imag.is_zero() else acb(arb.nan(), arb.nan())

    return integrate(on_real_line, [arb(point) for point in path], majorant=majorant, scale=scale).real


def _monotone_end_piece(issuer: Issuer, survival: Survival, weight: Weight) -> arb:
    """g rises with u from 0, so the integral is at most its last value times the weight's mass."""
    return plus_or_minus(survival.loss(issuer.half_start()) * weight.mass(Timeline(issuer), issuer.maturity))
