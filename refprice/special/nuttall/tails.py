"""Every Marcum and Nuttall function as a truncated moment of a noncentral chi-square variable."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import shown_number
from refprice.special.law import LOWER, UPPER
from refprice.special.ncx2 import balls, bessel_integral
from refprice.special.ncx2.point import Moment


@dataclass(frozen=True)
class Tail:
    """base**power * E[X**order; X > cut], or X <= cut if not `upper`, for X ~ ncx2(df, nc)."""

    order: fmpq
    cut: fmpq
    df: fmpq
    nc: fmpq
    upper: bool
    base: fmpq = field(default_factory=lambda: fmpq(1))
    power: fmpq = field(default_factory=fmpq)

    def factor(self) -> arb:
        return arb(1) if self.power == 0 else arb(self.base) ** arb(self.power)

    def moment(self) -> Moment:
        if self.cut == 0 and self.upper:
            return Moment(self.order, self.df, self.nc)
        return Moment(self.order, self.df, self.nc, self.cut, UPPER if self.upper else LOWER)


Method = Callable[[Tail], arb]


def normalized_form(mu: fmpq, nu: fmpq, a: fmpq, b: fmpq) -> Tail:
    """Sousa (5.19), by (5.31)."""
    if b == 0 and mu + nu <= -1:
        raise DomainError(f"mu = {shown_number(mu)}: at b = 0 it must be > -1 - nu, or the integral diverges")
    return Tail((mu - nu - 1) / 2, b * b, 2 * nu + 2, a * a, upper=True)


def standard_form(mu: fmpq, nu: fmpq, a: fmpq, b: fmpq) -> Tail:
    """Sousa (5.18): a**nu times the normalised form."""
    if a == 0 and nu < 0:
        raise DomainError(f"nu = {shown_number(nu)}: at a = 0 it must be >= 0, or I_nu(0) is infinite")
    return replace(normalized_form(mu, nu, a, b), base=a, power=nu)


def tilde_form(eta: fmpq, mu: fmpq, x: fmpq, y: fmpq, upper: bool) -> Tail:
    """Sousa (5.21) and (5.23), by (5.31) and (5.32)."""
    reaches_zero = y == 0 if upper else y > 0
    if reaches_zero and eta + mu <= 0:
        raise DomainError(f"eta = {shown_number(eta)}: it must be > -mu, or the integral diverges at 0")
    return Tail(eta, 2 * y, 2 * mu, 2 * x, upper, base=fmpq(2), power=-eta)


def trivial_value(tail: Tail) -> arb | fmpq | None:
    """The value if the factor vanishes, the range is empty, or it is a whole probability."""
    if (tail.base == 0 and tail.power > 0) or (tail.cut == 0 and not tail.upper):
        return fmpq(0)
    return tail.factor() if tail.cut == 0 and tail.order == 0 else None


def by_chi_square(tail: Tail) -> arb:
    """The distribution function or truncated moment, by whichever of its own methods is cheapest."""
    return tail.factor() * balls.evaluate(tail.moment())


def by_bessel_integral(tail: Tail) -> arb:
    """The defining integral by quadrature. `ncx2.bessel_integral` bounds its error and both its ends."""
    return tail.factor() * bessel_integral.moment(tail.moment())
