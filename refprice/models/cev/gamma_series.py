"""The CEV price as Poisson mixtures of incomplete gamma functions."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from flint import arb, fmpq

from refprice.core.errors import OutOfReach
from refprice.core.precision import extra_precision
from refprice.models.cev.contract import Contract
from refprice.numerics.series import sum_series
from refprice.special.gamma import balls as gamma

_MOST_TERMS = 300_000


def price_by_gamma_series(at: Contract) -> arb:
    """Sousa (2.8), with the spot discounted at the dividend yield, and each complement summed directly.

    Its cost grows in proportion to x, so it serves as a check and not as the way to a price.
    """
    terms, diffusion, nu = at.terms, at.diffusion, at.diffusion.nu
    with extra_precision(diffusion.lost_bits(terms.strike) + 16):
        x = diffusion.start() / 2
        if terms.strike == 0:
            return terms.asset() * gamma.lower(nu, x)
        y = x * diffusion.log_spacing(terms.strike).exp()
        falling = diffusion.elasticity < 0
        mixture = upper_mixture if falling == (terms.sign > 0) else lower_mixture
        whole, shifted = mixture(fmpq(0), x, 1 + nu, y), mixture(nu, x, fmpq(1), y)
        if mixture is lower_mixture and not at.omits_bubble:
            shifted += gamma.upper(nu, x)  # the absorbed mass, or the bubble
        asset_share, cash_share = (whole, shifted) if falling else (shifted, whole)
        return terms.sign * (terms.asset() * asset_share - terms.cash() * cash_share)


def upper_mixture(shift: fmpq, x: arb, order: fmpq, y: arb) -> arb:
    """The sum over n >= 0 of w(shift + n, x) Q(order + n, y), where w(a, x) = exp(-x) x**a / Gamma(a + 1)."""
    return _nested_sum(shift, x, order, y, partial(gamma.upper, order, y))


def lower_mixture(shift: fmpq, x: arb, order: fmpq, y: arb) -> arb:
    """The same with P. As P(a, y) is the sum of w(a + k, y), swapping the sums leaves positive terms only."""
    return _nested_sum(order, y, shift + 1, x, partial(poisson_weight, shift, x))


def poisson_weight(order: fmpq, mean: arb) -> arb:
    return (order * mean.log() - mean - arb(order + 1).lgamma()).exp()


def _nested_sum(shift: fmpq, mean: arb, order: fmpq, other: arb, head: Callable[[], arb]) -> arb:
    """The sum over n of w(shift + n, mean) C_n, where C_n = head + the sum of w(order + k, other), k < n.

    Bound: for n >= 1, C_n is at least its last summand, so C_(n+1) / C_n <= 1 + other / (order + n). The
    ratio of terms is thus at most mean / (shift + n + 1) times that, which falls with n.
    """
    length = mean + (mean * other).sqrt()
    if length > _MOST_TERMS:
        raise OutOfReach(f"the gamma series would need over {_MOST_TERMS:,} terms")
    if not length < 2 * _MOST_TERMS:
        return arb.nan()

    def terms() -> Iterator[tuple[arb, arb]]:
        weight, step, cumulated = poisson_weight(shift, mean), poisson_weight(order, other), head()
        first, second = arb(shift), arb(order)
        growth = arb.pos_inf()
        for n in count(1):
            decay = mean / (first + n)
            yield weight * cumulated, decay * (1 + growth) if n > 1 else arb(1)
            growth = other / (second + n)
            weight, cumulated, step = weight * decay, cumulated + step, step * growth

    return sum_series(terms())
