"""The integrands of the Hermite contour, each with its majorant and the bound on its tail.

With zeta = sqrt(z) cosh(w), an upper tail is 2 z**(1 - mu/2) exp(-z - nu**2 h / 2) / pi times the imaginary
part of the integral of Gamma(mu) H_-mu(-zeta) k(w). Gamma(mu) has poles, and for negative mu the Hermite
function hides its important part under a larger one that contributes nothing. So for mu < 1/2 we split it:

    Gamma(mu) H_-mu(-zeta) = sqrt(pi) (i/2)**(mu - 1) exp(zeta**2) H_(mu-1)(-i zeta)
                             + exp(i pi mu) Gamma(mu) H_-mu(zeta).

The second part is integrated along the axes, where it is real. Its factor then has the imaginary part
Gamma(mu) sin(pi mu) = pi / Gamma(1 - mu), which has no pole.
"""

from dataclasses import dataclass

from flint import acb, arb, fmpq

from refprice.models.asian.kernels import Kernel
from refprice.models.asian.tails import Tail
from refprice.numerics.envelopes import Exponent, Jet, exponential_bound
from refprice.special.hermite import balls, growth


@dataclass(frozen=True)
class Integrand:
    """factor H_degree(turn zeta) k(w), times exp(zeta**2) if `gaussian`."""

    kernel: Kernel
    factor: acb
    degree: fmpq
    turn: acb
    gaussian: bool = False

    def __call__(self, w: acb) -> acb:
        zeta = arb(self.kernel.tail.z).sqrt() * w.cosh()
        value = self.factor * balls.h(self.degree, self.turn * zeta) * self.kernel(w)
        return value * (zeta * zeta).exp() if self.gaussian else value

    def majorant(self, box: acb) -> arb:
        """An upper bound on the modulus over `box`. The integrand is entire."""
        beta = arb(self.kernel.tail.z).sqrt()
        (centre_sinh, centre_cosh), (sinh, cosh) = box.mid().sinh_cosh(), box.sinh_cosh()
        zeta = Jet(centre_cosh, centre_sinh, cosh, sinh, cosh).times(acb(beta))
        hermite = growth.envelope(self.degree, zeta.times(self.turn))
        if self.gaussian:
            square = Exponent.square(zeta)
            hermite = [term + square for term in hermite]
        terms = (first + second for second in self.kernel.envelope(box) for first in hermite)
        return self.factor.abs_upper() * exponential_bound(terms, box)

    def beyond(self, w: acb) -> arb:
        """A bound on the integral of the modulus from `w` to the right, or NaN if `w` is too far left.

        If every term of the majorant has a logarithmic slope below -kappa from there on, the integral is
        at most the majorant at `w` over kappa. Along the line, Re zeta**2 has the slope
        z sinh(2x) cos(2y). The slope of Phi_d is Re(d (1 + d / (2 U**2)) tanh(w)), in which
        2 |U| >= sqrt(z) sinh(x) and |tanh(w) - 1| <= coth(x) - 1. Re(turn zeta) keeps its sign.
        """
        x, z = w.real, self.kernel.tail.z
        square = z * (2 * x).sinh() * (2 * w.imag).cos()

        def slope(d: fmpq) -> arb:
            return d + abs(d) * ((1 + 2 * abs(d) / (z * x.sinh() ** 2)) * x.coth() - 1)

        is_reflected = not (self.turn * w.cosh()).real >= 0
        needs_falling_square = self.gaussian or is_reflected
        if not x > 0 or (needs_falling_square and not square < 0) or (self.gaussian and is_reflected):
            return arb.nan()
        rate = slope(self.degree) + (square if self.gaussian else 0)
        if is_reflected:
            rate = rate.max(slope(-self.degree - 1) + square)
        rate += self.kernel.growth_beyond(x)
        return self.majorant(w) / -rate if rate < 0 else arb.nan()


def is_split(tail: Tail) -> bool:
    return tail.mu < fmpq(1, 2)


def off_axis(tail: Tail) -> Integrand:
    """The integrand on the bent path: all of it, or else the first part of the split."""
    mu = tail.mu
    if not is_split(tail):
        return Integrand(Kernel(tail), acb(constant(tail) * arb(mu).gamma()), -mu, acb(-1))
    factor = constant(tail) * arb.pi().sqrt() * arb(2) ** (1 - mu) * acb((mu - 1) / 2).exp_pi_i()
    return Integrand(Kernel(tail), factor, mu - 1, acb(0, -1), gaussian=True)


def on_axis(tail: Tail) -> Integrand:
    """The second part of the split."""
    factor = acb(0, constant(tail) * arb.pi() * arb(1 - tail.mu).rgamma())
    return Integrand(Kernel(tail), factor, -tail.mu, acb(1))


def constant(tail: Tail) -> arb:
    """The factor in front of the integral."""
    return 2 / arb.pi() * ((1 - tail.mu / 2) * arb(tail.z).log() - (tail.z + tail.nu**2 * tail.h / 2)).exp()
