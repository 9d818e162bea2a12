"""Nuttall's function at half-integer orders, where the Bessel function is elementary."""

from flint import arb, fmpq

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import checkpoint, extra_precision
from refprice.numerics.balls import size_bits
from refprice.numerics.normal_moments import power_moments
from refprice.special.nuttall.tails import Tail

MAX_ORDER = 2000
_MAX_FORESEEN_BITS = 40_000


def by_half_integer(tail: Tail) -> arb:
    """Sousa (5.61)-(5.63), for a > 0 and orders mu >= nu that are odd multiples of 1/2. The sum is finite.

    With n = nu + 1/2, sqrt(2 pi z) I_nu(z) is the sum over k of c_k (2z)^-k ((-1)^k e^z + (-1)^n e^-z),
    where c_0 = 1 and c_(k+1) = c_k (n + k) (n - 1 - k) / (k + 1). That leaves the integrals (5.62) of a
    whole power of u against a Gaussian centred at a or -a.
    """
    n, highest_power = (tail.df - 1) / 2, 2 * tail.order + (tail.df - 1) / 2
    if n.q != 1 or highest_power.q != 1 or highest_power < max(n - 1, fmpq(0)) or tail.nc == 0:
        raise NotApplicable(
            "it needs a > 0, and orders mu >= nu of the standard form that are odd multiples of 1/2"
        )
    if highest_power > MAX_ORDER:
        raise OutOfReach(f"the half-integer form is limited to orders up to {MAX_ORDER}")
    count, top = int(n.p), int(highest_power.p)
    with extra_precision(foreseen_loss(count, tail.nc)):
        a, b = arb(tail.nc).sqrt(), arb(tail.cut).sqrt()
        ends = (b, None) if tail.upper else (arb(0), b)
        near, far = (power_moments(top, centre, fmpq(1), *ends) for centre in (a, -a))
        total, coefficient = arb(0), arb(1)
        for k in range(max(count, 1)):
            checkpoint()
            total += coefficient * ((-1) ** k * near[top - k] + (-1) ** count * far[top - k])
            coefficient *= (count + k) * (count - 1 - k) / (2 * (k + 1) * a)
        return tail.factor() * total / a**count


def foreseen_loss(terms: int, square: fmpq) -> int:
    """Bits that cancel among `terms` powers of 1 / square, with factorial coefficients. Only a forecast."""
    return min(16 + terms * size_bits((terms + 1) / square), _MAX_FORESEEN_BITS)
