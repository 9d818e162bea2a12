"""Schröder's own algorithm (section 6), on the contour 0, i pi / 2, infinity + i pi / 2.

On the level line the Hermite function is H_-mu(-i sqrt(z) sinh y). Up to a break point B it is replaced by
its Taylor series (Theorem 6.6), and beyond by its asymptotic expansion (Theorem 6.4). Both become sums of
exponentials in y, whose integrals against the kernel are the paper's functions IE and IEc.

Each remainder is at most its first omitted term, times sqrt(2)**lambda for the expansion (Propositions 6.9
and 6.10). The paper proves that for mu > 0, and reaches other mu by the recurrences of its section 5.2.
Those give the same coefficients, and the two proofs need only that the omitted term's integral converges:
mu + n > 0, and lambda = mu + 2N > 0. So one set of formulas serves every mu.
"""

import math
from dataclasses import dataclass, replace

from flint import acb, arb, arb_poly, fmpq

from refprice.core.errors import OutOfReach
from refprice.core.precision import checkpoint, extra_precision, tolerance, working_bits
from refprice.models.asian import real_side
from refprice.models.asian.integrands import constant
from refprice.models.asian.kernels import weighted_erfc
from refprice.models.asian.tails import Tail
from refprice.numerics.balls import log_size, plus_or_minus, size_bits

# Terms times the square of their bits.
_MOST_WORK = 3e11
_MOST_TERMS = 8000
_TOO_SLOW = "Schröder's series would need too many terms here; the other methods may not"


@dataclass(frozen=True)
class Truncation:
    """The break point B, the paper's term counts N_ae and N_s, and the terms of its binomial series."""

    break_point: fmpq
    asymptotic_terms: int
    series_terms: int
    binomial_terms: int


def by_series(tail: Tail) -> arb:
    """The option as gamma R + gamma I. At a pole of gamma it lies between its neighbours: A rises with nu."""
    if real_side.is_pole(tail.nu):
        step = fmpq(1, 2) ** (working_bits() + 2)
        return by_series(replace(tail, nu=tail.nu - step)).union(by_series(replace(tail, nu=tail.nu + step)))
    size = tail.rough_size()
    imaginary = imaginary_contribution(tail, size * tolerance())
    with extra_precision(tail.input_bits + size_bits(imaginary / size, tail.q / size)):
        call = real_side.by_series(tail) + imaginary
        return call if tail.upper else replace(tail, upper=True).other_side(call)


def imaginary_by_series(tail: Tail) -> arb:
    """gamma I, which is close to the put wherever the quasi-closed form is close to gamma R."""
    return imaginary_contribution(tail, replace(tail, upper=False).rough_size() * tolerance())


def imaginary_contribution(tail: Tail, allowed: arb) -> arb:
    closeness = real_side.closeness_bits(tail.nu)
    if size_bits(tail.z, tail.q, tail.h, 1 / tail.h, tail.nu) > 16 or closeness > 10**4:
        raise OutOfReach(_TOO_SLOW)
    with extra_precision(tail.input_bits + closeness):
        cut = choose_truncation(tail, allowed)
        top = arb(cut.break_point).cosh()
        largest = max(log_size(a) + n * log_size(top) for n, a in enumerate(_taylor(tail, cut.series_terms)))
        weight = constant(tail) * (arb.pi() ** 2 / (8 * tail.h) + (abs(tail.nu) + 2) ** 2 * tail.h / 2).exp()
        bits = int((largest + log_size(weight / allowed)) / math.log(2)) + 32
    bits = max(bits, working_bits()) + tail.input_bits + closeness
    if cut.series_terms * bits**2 > _MOST_WORK:
        raise OutOfReach(_TOO_SLOW)
    with extra_precision(bits - working_bits()):
        return truncated(tail, cut)


def truncated(tail: Tail, cut: Truncation) -> arb:
    """gamma I from the terms that `cut` keeps, with the bounds on the three remainders."""
    height = arb.pi() / 2
    start, end = _Antiderivative(tail, fmpq(0), height), _Antiderivative(tail, cut.break_point, height)
    total = acb(0)
    for j, coefficient in _exponentials_near(tail, cut.series_terms):
        checkpoint()
        total += coefficient * acb(0, 1) ** (j % 4) * end.since(start, fmpq(j))
    phase = acb(tail.mu / 2).exp_pi_i() * arb(tail.z) ** (-tail.mu / 2)
    for k, coefficient in enumerate(_exponentials_far(tail, cut)):
        checkpoint()
        total += coefficient * phase * end.to_infinity(-tail.mu - 2 * k)
    error = series_error(tail, cut) + asymptotic_error(tail, cut) + binomial_error(tail, cut)
    return constant(tail) * total.imag + plus_or_minus(error)


class _Antiderivative:
    """An antiderivative of exp(j y) k(y + i height), at one y. Its differences are sums of the paper's IE.

    For each of the four terms T(a, w) of the kernel it is exp(j y) (T(a, w) - T(-j, w)) / (a + j), which
    vanishes at infinity. With `moduli`, every term of the kernel counts as positive.
    """

    def __init__(self, tail: Tail, y: fmpq, height: arb, moduli: bool = False) -> None:
        self.h, self.y, self.w = tail.h, y, acb(y, height)
        share = 1 / (4 * (tail.nu + 1))
        self.terms = [
            (sign * a, abs(weight) if moduli else weight, weighted_erfc(sign * a, self.w, self.h))
            for a, weight in ((tail.nu + 2, share), (tail.nu, -share))
            for sign in (1, -1)
        ]

    def since(self, start: "_Antiderivative", j: fmpq) -> acb:
        # For large j both ends hold the same huge constant, which erfc(x) = 2 - erfc(-x) takes out.
        flipped = 2 * j * self.h > self.y
        return self._value(j, flipped) - start._value(j, flipped)

    def to_infinity(self, j: fmpq) -> acb:
        return -self._value(j, flipped=False)

    def _value(self, j: fmpq, flipped: bool) -> acb:
        h, w = self.h, self.w
        shared = -weighted_erfc(j, -w, h) if flipped else weighted_erfc(-j, w, h)
        total = acb(0)
        for a, weight, value in self.terms:
            if a + j == 0:
                total += ((w + a * h) * value - (2 * h / arb.pi()).sqrt() * (-w * w / (2 * h)).exp()) * weight
            else:
                total += (value - shared) * (weight / (a + j))
        return total * arb(j * self.y).exp()


def _taylor(tail: Tail, count: int) -> list[arb]:
    """The coefficients of cosh(w)**n in Gamma(mu) H_-mu(-sqrt(z) cosh w)."""
    terms = [_taylor_term(tail, 0), _taylor_term(tail, 1)]
    for n in range(count - 2):
        terms.append(terms[n] * (2 * tail.z * (n + tail.mu) / ((n + 1) * (n + 2))))
    return terms[:count]


def _taylor_term(tail: Tail, n: int) -> arb:
    return arb((n + tail.mu) / 2).gamma() * arb(4 * tail.z).sqrt() ** n / (2 * arb.fac_ui(n))


def _exponentials_near(tail: Tail, count: int) -> list[tuple[int, arb]]:
    """The Taylor polynomial as pairs (j, coefficient of exp(j w)), by Horner's rule."""
    shifted = arb_poly()
    for degree, coefficient in enumerate(reversed(_taylor(tail, count))):
        checkpoint()
        shifted = (shifted + shifted.left_shift(2)) * arb(0.5)
        shifted[degree] += coefficient
    return list(enumerate(shifted.coeffs(), start=1 - count))


def _asymptotic_term(tail: Tail, n: int) -> arb:
    return arb(tail.mu + 2 * n).gamma() / (arb.fac_ui(n) * arb(tail.z) ** n)


def _exponentials_far(tail: Tail, cut: Truncation) -> list[arb]:
    """The Taylor coefficients in x = exp(-2y) of the sum of _asymptotic_term(n) x**n (1 - x)**(-mu - 2n)."""
    totals = [arb(0)] * cut.binomial_terms
    for n in range(cut.asymptotic_terms):
        checkpoint()
        term, power = _asymptotic_term(tail, n), arb(tail.mu + 2 * n)
        for k in range(n, cut.binomial_terms):
            totals[k] += term
            term = term * (power + (k - n)) / (k - n + 1)
    return totals


def _kernel_integral(tail: Tail, j: fmpq, break_point: fmpq, beyond: bool) -> arb:
    """A bound on the constant times the integral of exp(j y) |k(y + i pi/2)|, up to B or beyond it.

    It comes from |erfc(x + iy)| <= exp(y**2) erfc(x).
    """
    end = _Antiderivative(tail, break_point, arb(0), moduli=True)
    value = (
        end.to_infinity(j) if beyond else end.since(_Antiderivative(tail, fmpq(0), arb(0), moduli=True), j)
    )
    return constant(tail) * (arb.pi() ** 2 / (8 * tail.h)).exp() * value.real


def series_error(tail: Tail, cut: Truncation) -> arb:
    """Remark 6.7, sharpened by sinh(y) <= exp(y) (1 - exp(-2B)) / 2 up to B."""
    n, point = cut.series_terms, cut.break_point
    if not tail.mu + n > 0:
        return arb.nan()
    shrink = -arb(-2 * point).expm1() / 2
    return _taylor_term(tail, n) * shrink**n * _kernel_integral(tail, fmpq(n), point, beyond=False)


def asymptotic_error(tail: Tail, cut: Truncation) -> arb:
    """Remark 6.5 with the factor that it drops: sinh(y) >= exp(y) (1 - exp(-2B)) / 2 beyond B."""
    n, point = cut.asymptotic_terms, cut.break_point
    power = tail.mu + 2 * n
    if not power > 0:
        return arb.nan()
    size = arb(power).gamma() / arb.fac_ui(n) * (arb(2 / tail.z).sqrt() / -arb(-2 * point).expm1()) ** power
    return size * _kernel_integral(tail, -power, point, beyond=True)


def binomial_error(tail: Tail, cut: Truncation) -> arb:
    """With r = exp(-B), the terms from x**K on are at most (x / r)**K times the majorant series at r."""
    count, r = cut.binomial_terms, arb(-cut.break_point).exp()
    majorant = arb(0)
    for n in range(cut.asymptotic_terms):
        majorant += abs(_asymptotic_term(tail, n)) * r**n * (1 - r) ** -abs(tail.mu + 2 * n)
    weight = _kernel_integral(tail, -tail.mu - 2 * count, cut.break_point, beyond=True)
    return majorant * arb(tail.z) ** (-tail.mu / 2) * r**-count * weight


def choose_truncation(tail: Tail, allowed: arb) -> Truncation:
    """As in section 6.4: the least B at which the expansion can reach `allowed`, and then the term counts."""
    mu = float(tail.mu)
    cut = Truncation(fmpq(1, 2), 0, max(2, 1 - math.floor(mu)), 1)
    while True:
        checkpoint()
        square = float(tail.z) * math.sinh(float(cut.break_point)) ** 2
        if 2 * square - mu > _MOST_TERMS:
            raise OutOfReach(_TOO_SLOW)
        cut = replace(cut, asymptotic_terms=max(int(square / 2 - mu), math.floor(-mu / 2) + 1, 0))
        if asymptotic_error(tail, cut) < allowed:
            break
        cut = replace(cut, break_point=cut.break_point + fmpq(1, 32))
    for field, error in (("series_terms", series_error), ("binomial_terms", binomial_error)):
        while not error(tail, cut) < allowed:
            checkpoint()
            count = getattr(cut, field) * 17 // 16 + 8
            if count > _MOST_TERMS:
                raise OutOfReach(_TOO_SLOW)
            cut = replace(cut, **{field: count})
    return cut
