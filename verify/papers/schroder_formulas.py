"""Schröder (2008), counterexamples to formulas and error bounds of sections 2 and 6.

A "printed" figure here is a formula or a bound as printed, to 12 digits. Beside a bound stands the error that
it claims to bound, enclosed in ball arithmetic. H(mu, z) is the paper's Hermite function of degree -mu.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

import mpmath
from flint import acb, arb

import refprice as rp
from refprice.core.certified import is_narrow
from refprice.core.precision import precision
from refprice.numerics.balls import plus_or_minus
from refprice.numerics.quadrature import integrate
from verify.papers import LEAST_DIGITS, Figure, twelve_digits

_BITS = 192
_I = acb(0, 1)


def figures() -> list[Figure]:
    with mpmath.workdps(30), precision(_BITS):
        return [*_hermite_formulas(), *_asymptotic_bounds(), *_binomial_bound(), *_series_bounds()]


def _hermite_formulas() -> Iterator[Figure]:
    root, kummer = mpmath.sqrt(2), mpmath.hyp1f1
    series = [mpmath.gamma((k + 1) / 2) / mpmath.factorial(k) / 2 for k in range(80)]
    for table, z, printed, mended, erratum in (
        (
            "Section 2.1, the definition by Tricomi's function",
            -1,
            mpmath.hyperu(0.5, 0.5, 1) / 2,
            mpmath.sqrt(mpmath.pi) / 2 * kummer(0.5, 0.5, 1) + kummer(1, 1.5, 1),
            "it holds only for Re z > 0. The form with two Kummer functions holds everywhere.",
        ),
        (
            "Section 2.1, the relation to Weber's U",
            1,
            mpmath.e * root * mpmath.pcfu(-1.5, root),
            mpmath.exp(0.5) / root * mpmath.pcfu(0.5, root),
            "it must read exp(z^2/2) 2^(-mu/2) U(mu - 1/2, z sqrt 2).",
        ),
        (
            "Section 6.5, the series",
            1,
            mpmath.fsum(term * (-1) ** k for k, term in enumerate(series)),
            mpmath.fsum(term * (-2) ** k for k, term in enumerate(series)),
            "(-1)^k must be (-2)^k, as in section 6.1.3.",
        ),
    ):
        true, table = rp.hermite.h(degree=-1, x=z), f"{table}: mu = 1, z = {z}"
        yield Figure(table, "as printed", twelve_digits(printed), true, erratum=erratum)
        yield Figure(table, "mended", twelve_digits(mended), true)


def _bound(table: str, error: acb | arb, bound: arb, repair: arb | None, erratum: str) -> Iterator[Figure]:
    """The printed bound on |error|, and that bound times `repair`."""
    middle, radius, exponent = map(int, abs(error).mid_rad_10exp(2 * LEAST_DIGITS))
    lower, upper = (Decimal(f"{end}e{exponent}") for end in (middle - radius, middle + radius))
    true = rp.Certified(lower, upper, LEAST_DIGITS, "balls")
    if not (error.is_finite() and is_narrow(true)):
        raise ArithmeticError(f"{table}: the error was not resolved")
    yield Figure(table, "as printed", bound.str(12, radius=False), true, "upper bound", erratum=erratum)
    if repair is not None:
        yield Figure(table, "mended", (bound * repair).str(12, radius=False), true, "upper bound")


def _hermite(mu: acb, z: acb) -> acb:
    even = (z * z).hypgeom_1f1(mu / 2, 0.5) * ((1 + mu) / 2).rgamma()
    odd = (z * z).hypgeom_1f1((1 + mu) / 2, 1.5) * (mu / 2).rgamma()
    return 2**-mu * arb.pi().sqrt() * (even - 2 * z * odd)


def _hermite_ceiling(mu: acb) -> arb:
    """A bound on |H(mu, z)| wherever Re(z exp(i pi/6)) >= 0, for Re mu > 0.

    Turn the path of the integral in section 2.1 to u = t exp(i pi/6). There |exp(-2zu)| <= 1,
    |exp(-u^2)| = exp(-t^2/2) and |u^mu| <= t^Re(mu) exp(pi |Im mu|/6).
    """
    half = mu.real / 2
    return (arb.pi() * abs(mu.imag) / 6).exp() * 2 ** (half - 1) * half.gamma() / abs(mu.gamma())


def _gamma_ratio(mu: acb) -> arb:
    return mu.real.gamma() / abs(mu.gamma())


def _turn(mu: acb) -> arb:
    """What turning the path by pi/4 costs, and the paper leaves out."""
    return (arb.pi() * abs(mu.imag) / 4).exp()


@dataclass(frozen=True)
class _Leg:
    """Integrals of a factor times exp(a y) Erfc(alpha y + delta), from `start` to `end` or to infinity."""

    alpha: float
    a: complex
    c: float
    start: float
    end: float | None = None

    def integral(self, factor: Callable[[acb], acb], size: Callable[[acb], arb], shift: acb) -> acb:
        """With the weight at y + shift. `size` bounds the factor on a box, and beyond the cut-off.

        For x >= 0, |Erfc(x + iv)| <= exp(v^2 - x^2). So for c >= 0 and an imaginary shift, the weight is at
        most a constant times exp(Re(a) y - alpha^2 y^2), which lies below its tangent exponential.
        """
        alpha, a = arb(self.alpha), acb(self.a)

        def weight(y: acb) -> acb:
            return (a * (y + shift)).exp() * (alpha * (y + shift) + self.c / (2 * alpha)).erfc()

        end = arb(self.end or 14 / self.alpha)
        total = integrate(
            lambda y: factor(y) * weight(y),
            [arb(self.start), end],
            majorant=lambda y: size(y) * abs(weight(y)),
            scale=arb(1),
            goal=arb("1e-35"),
        )
        if self.end is None:
            exponent = (a * (end + shift)).real + alpha * alpha * (shift.imag * shift.imag - end * end)
            tail = plus_or_minus(size(acb(end)) * exponent.exp() / (2 * alpha * alpha * end - a.real))
            total += acb(tail, tail)
        return total

    def imaginary_part(self, mu: acb, beta: float) -> arb:
        """I of section 6.2."""

        def size(y: acb) -> arb:
            z = -_I * beta * y.sinh()
            return _hermite_ceiling(mu) if (z * (acb(1) / 6).exp_pi_i()).real >= 0 else abs(_hermite(mu, z))

        return self.integral(lambda y: _hermite(mu, -_I * beta * y.sinh()), size, _I * arb.pi() / 2).imag

    def power_integral(self, power: acb, binomial: bool) -> acb:
        """A of Theorem 6.4, or without the binomial factor its first term IEc. Re(power) >= 0."""

        def log_base(y: acb) -> acb:
            return y + (1 - (-2 * y).exp()).log(analytic=True) if binomial else y

        def factor(y: acb) -> acb:
            return (-power * log_base(y)).exp()

        return self.integral(factor, lambda y: abs(factor(y)), acb(0))

    @property
    def growth(self) -> arb:
        return ((self.alpha * arb.pi()) ** 2 / 4).exp()


def _asymptotic_bounds() -> Iterator[Figure]:
    def bound(leg: _Leg, mu: acb, beta: int, binomial: bool) -> arb:
        integral = leg.power_integral(acb(mu.real), binomial).real
        return leg.growth * _gamma_ratio(mu) * (arb(2).sqrt() / beta) ** mu.real * integral

    leg, mu = _Leg(alpha=1.5, a=1, c=1, start=0.125), acb(4)
    yield from _bound(
        "Remark 6.5: mu = 4, beta = 8, alpha = 3/2, a = c = 1, B = 1/8, n0 = 0",
        leg.imaginary_part(mu, 8),
        bound(leg, mu, 8, binomial=False),
        (1 - arb(-2 * leg.start).exp()) ** -mu.real,
        "the bound lacks the factor (1 - exp(-2B))^-(2 n0 + Re mu).",
    )
    erratum, mu = "for complex mu the bound lacks the factor exp(pi |Im mu|/4).", acb(4, 10)
    yield from _bound(
        "Proposition 6.10: mu = 4 + 10i, z = 20i, n = 0",
        _hermite(mu, 20 * _I),
        _gamma_ratio(mu) * (arb(2).sqrt() / 40) ** mu.real,
        _turn(mu),
        erratum,
    )
    leg, mu = _Leg(alpha=0.25, a=1, c=1, start=1.5), acb(4, -10)
    yield from _bound(
        "Theorem 6.4, the bound on rho: mu = 4 - 10i, beta = 40, alpha = 1/4, a = c = 1, B = 3/2, n0 = 0",
        leg.imaginary_part(mu, 40),
        bound(leg, mu, 40, binomial=True),
        _turn(mu),
        erratum,
    )


def _binomial_bound() -> Iterator[Figure]:
    leg, power = _Leg(alpha=3, a=1, c=1.5, start=0.125), acb(0.125, 4)
    log_base = (1 - arb(-2 * leg.start).exp()).log()
    printed, mended = (abs((-each * log_base).exp() - 1) for each in (power, abs(power)))
    yield from _bound(
        "Theorem 6.4, the bound on R: lambda = 1/8 + 4i, alpha = 3, delta = 1/4, a = 1, B = 1/8, K = 0",
        leg.power_integral(power, binomial=True) - leg.power_integral(power, binomial=False),
        printed * leg.power_integral(acb(power.real), binomial=False).real,
        mended / printed,
        "for complex lambda the two leading factors need |lambda| in its place.",
    )


def _series_bounds() -> Iterator[Figure]:
    """At n0 = 0 the bounds of Theorem 6.6 and Remark 6.7 are the same."""

    def bound(leg: _Leg, mu: acb) -> arb:
        real = _Leg(leg.alpha, leg.a.real, leg.c, leg.start, leg.end)
        first_coefficient = (mu.real / 2).gamma() / (2 * mu.real.gamma())
        return leg.growth * first_coefficient * real.power_integral(acb(0), binomial=False).real

    leg, mu = _Leg(alpha=0.25, a=1, c=1, start=0, end=0.25), acb(2, 6)
    yield from _bound(
        "Theorem 6.6: mu = 2 + 6i, beta = 1/2, alpha = 1/4, a = c = 1, A = 0, B = 1/4, n0 = 0",
        leg.imaginary_part(mu, 0.5),
        bound(leg, mu),
        _gamma_ratio(mu),
        "for complex mu the bound lacks the factor Gamma(Re mu)/|Gamma(mu)|.",
    )
    leg, mu = _Leg(alpha=0.5, a=-4j, c=0, start=0, end=1), acb(1)
    yield from _bound(
        "Theorem 6.6: mu = 1, beta = 2, alpha = 1/2, a = -4i, c = 0, A = 0, B = 1, n0 = 0",
        leg.imaginary_part(mu, 2),
        bound(leg, mu),
        None,
        "the bound does not hold for complex a.",
    )
