"""The real part contribution gamma R: the piece of Schröder's contour from 0 to i pi / 2 (section 6.3)."""

from flint import arb, fmpq

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import extra_precision, tolerance, working_bits
from refprice.models.asian.integrands import constant
from refprice.models.asian.tails import Tail, mean
from refprice.numerics.balls import plus_or_minus, size_bits
from refprice.special.hermite.balls import require_short_call


def is_pole(nu: fmpq) -> bool:
    """Whether the constant gamma of Theorem 4.1 is infinite."""
    return bool(nu == -1 or (nu.q == 1 and nu <= -4))


def by_series(tail: Tail) -> arb:
    """Proposition 6.15, integrated term by term.

    On the imaginary axis Re g_a(i phi) = 2 exp(a**2 h / 2) cos(a phi), and the integral of
    cos(phi)**n cos(a phi) up to pi / 2 is pi n! / (2**(n + 1) Gamma(1 + (n + a)/2) Gamma(1 + (n - a)/2)).
    The even and the odd n each make a hypergeometric series 2F2, whose tail Arb bounds.
    """
    if size_bits(tail.z, tail.nu) > 24:
        raise OutOfReach("the series for the real part would need too many terms")
    nu, mu, z = tail.nu, tail.mu, tail.z
    terms = 3 * float(z) + abs(float(nu))

    def share(a: fmpq) -> arb:
        total = arb(0)
        for n in (0, 1):
            top = arb((n + mu) / 2)
            series = arb(z).hypgeom([top, 1], [1 + (n + a) / 2, 1 + (n - a) / 2], regularized=True)
            total += top.gamma() * arb(z).sqrt() ** n * series
        return arb(a * a * tail.h / 2).exp() * total

    # Arb allows a series about ten terms for each bit.
    with extra_precision(tail.input_bits + closeness_bits(nu) + int(terms / 8)):
        require_short_call(terms + working_bits())
        return constant(tail) * arb.pi() * (share(nu + 2) - share(nu)) / (8 * (nu + 1))


def by_quasi_closed_form(tail: Tail) -> arb:
    """Corollary 6.3 with the bound of Theorem 6.2, where that is narrow enough."""
    if not tail.nu > -2:
        raise NotApplicable("it needs nu > -2")
    with extra_precision(tail.input_bits):
        value = arb(estimate(tail)) + plus_or_minus(least_error_bound(tail))
    if not value.rad() <= 256 * tolerance() * abs(value):
        raise OutOfReach("the error bound of the quasi-closed form is too wide here", value)
    return value


def estimate(tail: Tail) -> arb | fmpq:
    """gamma R_est of Corollary 6.3, which is E A - q."""
    return mean(tail.nu, tail.h) - tail.q


def error_bound(tail: Tail, break_point: fmpq) -> arb:
    """A bound on |gamma (R - R_est)| for nu > -2, from Theorem 6.2 at the break point B.

    The error is 2 gamma (K_nu - exp(2h (nu + 1)) K_(nu+2)), where K_a integrates exp(-a y) against a Hermite
    function of size at most H_-mu(0), and at most (sqrt(2) sqrt(z) sinh y)**-mu. The first bound serves up
    to B and the second beyond, where Theorem 6.18 gives the integral as a finite sum.
    """
    nu, mu = tail.nu, tail.mu
    x = arb(-2 * break_point).exp()

    def k_bound(a: fmpq, finite_sum: arb) -> arb:
        near = arb(break_point) if a == 0 else -arb(-a * break_point).expm1() / a
        far = arb(2 / tail.z) ** (mu / 2) * arb(-(mu + a) * break_point).exp() * finite_sum / (a + mu)
        far *= (-arb(-2 * break_point).expm1()) ** (1 - mu)
        return (arb(mu / 2).lgamma() - arb(mu).lgamma()).exp() * near + far

    with extra_precision(tail.input_bits):
        both = arb(2 * tail.h * (nu + 1)).exp() * k_bound(nu + 2, arb(1)) + k_bound(nu, 1 - x / (nu + 3))
        return both * constant(tail) * arb(nu * nu * tail.h / 2).exp() * arb(mu).gamma() / (2 * abs(nu + 1))


def least_error_bound(tail: Tail) -> arb:
    """`error_bound` at the best B on a grid."""
    return min((error_bound(tail, fmpq(4, 5) ** j * 4) for j in range(30)), key=arb.mid)


def closeness_bits(nu: fmpq) -> int:
    """What the series lose next to a whole nu, where up to two factors of a term can vanish."""
    distance = abs(nu - (nu + fmpq(1, 2)).floor())
    return 0 if distance == 0 else 2 * size_bits(1 / distance)
