"""The chi-square functions at a strike, which a large elasticity can put at a point like exp(1e15).

Such a point has too many digits to work with. But what lies beyond it is smaller than any Decimal, and
Chernoff's bound shows that at once.
"""

from flint import arb, fmpq

from refprice.numerics.balls import up_to
from refprice.special.law import LOWER, UPPER, Law
from refprice.special.ncx2 import balls as ncx2

# exp(-_REMOTE) is smaller than any Decimal.
_REMOTE = arb(2**62)
_ZERO = fmpq(0)


def tail(side: int, point: arb, df: fmpq, nc: arb, order: fmpq = _ZERO) -> arb:
    """E[Z**order] above `point` (side 1) or below it (-1), for -df / 2 < order <= 0."""
    remote = remote_tail(point, df, nc, order)
    if remote is None:
        return (ncx2.upper_moment if side == UPPER else ncx2.lower_moment)(order or 0, point, df, nc)
    far_side, bound = remote
    return up_to(bound) if side == far_side else ncx2.moment(order, df, nc) - up_to(bound)


def pdf(point: arb, df: fmpq, nc: arb) -> arb:
    if remote_tail(point, df, nc, _ZERO) is None:
        return ncx2.pdf(point, df, nc)
    law, y = Law.of_chi_square(df, nc), point / 2
    return up_to(law.log_density_bound(law.tilt_at(y), y).upper().exp() / 2)


def remote_tail(point: arb, df: fmpq, nc: arb, order: fmpq) -> tuple[int, arb] | None:
    """The side of `point` that holds next to nothing, and a bound on E[Z**order] there; or None.

    With Z = 2 Y and the tilt w of `Law`, the probability of that side is at most exp(K(w)). Above the
    point, Z**order is at most point**order. Below it, the tilt leaves exp(K(w)) E[(2 Y' / w)**order], and a
    moment of negative order is largest with no noncentrality, where it is Gamma(mu + order) / Gamma(mu).
    """
    if point < _REMOTE and nc < _REMOTE:
        return None
    law, y = Law.of_chi_square(df, nc), point / 2
    w = law.tilt_at(y)
    exponent = law.log_chernoff(w, y)
    if w < 1:
        exponent += order * point.log()
    else:
        exponent += order * (2 / w).log() + arb(df / 2 + order).lgamma() - law.mu.lgamma()
    return (UPPER if w < 1 else LOWER, exponent.upper().exp()) if exponent < -_REMOTE else None
