"""Survival, the recovery legs and their hedge ratios by the Poisson series of Sousa (5.37) and (7.2).

The cost grows in proportion to the noncentrality, so these serve as a check on Kummer's function.
"""

import math
from collections.abc import Callable

from flint import acb, arb, fmpq

from refprice.core.errors import OutOfReach
from refprice.core.precision import checkpoint, extra_precision, tolerance
from refprice.models.jdcev import recovery
from refprice.models.jdcev.issuer import Claim, Issuer
from refprice.models.jdcev.time_integrals import Timeline, cut, integrate_from, loss_size
from refprice.numerics.balls import plus_or_minus, size_bits
from refprice.numerics.series import geometric_tail

_MOST_TERMS = 50_000


def survival(issuer: Issuer) -> arb:
    """Sousa (4.17)."""
    with extra_precision(_lost_bits(issuer)):
        return issuer.discount(issuer.b) * scaled_moment(issuer, 0, issuer.half_start(), tolerance())[0]


def default_probability(issuer: Issuer) -> arb:
    return 1 - survival(issuer)


def value(at: Claim) -> arb:
    """Sousa (4.16) and (4.19)."""
    if at.recovery == "face":
        return _face(at, recovery.value, 0)
    return at.amount * at.discount(at.rate) * default_probability(at)


def delta(at: Claim) -> arb:
    """Sousa (7.1), and (7.3) with S**(-2 |beta|) for S**(2 |beta|) and without the term 4 |beta|."""
    if at.recovery == "face":
        return _face(at, recovery.delta, 1)
    with extra_precision(_lost_bits(at)):
        slope = scaled_moment(at, 0, at.half_start(), tolerance())[1]
    return -at.amount * at.discount(at.rate + at.b) * slope / (at.nu * at.spot)


def scaled_moment(issuer: Issuer, step: int, x: arb, goal: arb) -> tuple[arb, arb]:
    """(2 p)**step (2 X)**nu M(-nu - step) for a step of 0 or 1, and X times its derivative in X.

    The factor p = c / |elasticity| absorbs the pole of M(-nu - 1) at c = 0. The derivative is (nu - X) times
    the series, plus the series with its j-th term multiplied by j, which is Sousa's M-tilde.

    Bound: from term j to the next, the series changes by X / (j + 1) times a ratio of gamma arguments that is
    below 1, and M-tilde by at most X / j. Past j = X both tails are geometric.
    """
    if not x < _MOST_TERMS:
        raise OutOfReach(f"the Poisson series would need over {_MOST_TERMS:,} terms")
    nu, top, bottom = arb(issuer.nu), arb(1 + issuer.power - step), arb(issuer.df / 2)
    term = (nu * x.log() - x + arb(1 + issuer.power).lgamma() - bottom.lgamma()).exp()
    plain, weighted, j, peak = term, arb(0), 0, math.ceil(float(x))
    while plain.is_finite():
        term *= x * (top + j) / ((bottom + j) * (j + 1))
        j += 1
        plain, weighted = plain + term, weighted + j * term
        if j > peak and j % 8 == 0:
            checkpoint()
            tail = geometric_tail(j * term, x / j)
            if tail <= goal * plain.abs_upper():
                plain, weighted = plain + plus_or_minus(tail), weighted + plus_or_minus(tail)
                break
    return plain, (nu - x) * plain + weighted


def _face(at: Claim, end_piece: Callable[[Claim], arb], derivative: int) -> arb:
    """The integral (4.19) or (7.3) from a short time on. Up to that time it is the same leg, cut short.

    The integrand is exp(-(r + b) u) (b s + slope dlog(tau)/du), or X times its derivative in X. As
    slope = nu (g[nu + 1] - g[nu]), bounds on g at nu, nu + 1 and nu + 2 bound both on a complex box.
    """
    nu, law = at.nu, recovery.survival_of(at)
    size = loss_size(at, law)
    early = at.until(min(cut(at, law, size), at.maturity / 2))
    goal = tolerance()
    with extra_precision(_lost_bits(early)):
        line = Timeline(at)

        def speed(u: acb) -> acb:
            return (line.growth * u).exp() / line.clock(u)

        def integrand(u: acb) -> acb:
            x = 1 / line.inverse(u).real
            jump = at.b * scaled_moment(at, 0, x, tolerance())[derivative] if at.b else arb(0)
            slope = nu * scaled_moment(at, 1, x, tolerance())[derivative]
            return line.discount(u) * (jump + slope * speed(u))

        def majorant(box: acb) -> arb:
            low, middle, high = (law.raised(steps).loss_bound(line.inverse(box)) for steps in range(3))
            sizes = [1 + low, nu * (low + middle), nu * (nu * (low + middle) + (nu + 1) * (middle + high))]
            total = at.b * sizes[derivative] + sizes[derivative + 1] * speed(box).abs_upper()
            return line.discount(box).abs_upper() * total

        rest = integrate_from(early.maturity, at.maturity, integrand, majorant, size * goal / tolerance())
    per_spot = (nu * at.spot) ** -derivative
    return end_piece(early) + at.amount * per_spot * rest


def _lost_bits(issuer: Issuer) -> int:
    """(nu - X) M and M-tilde agree to about X**2."""
    x = issuer.half_start()
    if not x < _MOST_TERMS:
        raise OutOfReach(f"the Poisson series would need over {_MOST_TERMS:,} terms")
    return 2 * size_bits(x) + size_bits(issuer.nu + fmpq(1))
