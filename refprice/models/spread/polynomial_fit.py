"""Olivares and Alvarez's Chebyshev approximation (Theorem 6)."""

from dataclasses import dataclass

from flint import arb, arb_poly, fmpq

from refprice.core.errors import DomainError
from refprice.core.exact import to_text
from refprice.core.precision import checkpoint, extra_precision
from refprice.models.basket.conditional import Approximation
from refprice.numerics.balls import normal_cdf, size_bits
from refprice.numerics.normal_moments import power_moments


@dataclass(frozen=True)
class Fit(Approximation):
    order: int
    lower: fmpq
    upper: fmpq
    panels: int
    outside: str

    def __post_init__(self) -> None:
        if self.lower >= self.upper:
            raise DomainError(f"lower = {to_text(self.lower)}: it must be below upper")
        if self.order > self.panels:
            raise DomainError(
                f"order = {self.order}: it must be at most panels = {self.panels}, beyond which the "
                "trapezoid coefficients repeat; raise panels"
            )


def by_moments(fit: Fit) -> arb:
    """The mean of c_0 / 2 + sum_k c_k T_k over the interval, from truncated moments of the Gaussian.

    c_k is 2 / pi times the trapezoid sum of C cos(k theta) over `panels` equal parts of [0, pi]. So is c_0,
    which the paper's 39 and 44 together halve twice. All sums are finite: there is no remainder to bound.
    """
    law = fit.conditional
    middle, half = (fit.lower + fit.upper) / 2, (fit.upper - fit.lower) / 2
    cosines, prices = [], []
    for node in range(fit.panels + 1):
        checkpoint()
        cosines.append(arb.cos_pi_fmpq(fmpq(node, fit.panels)))
        prices.append(law.price(_strike(fit, middle + half * cosines[-1], node)))
    cosines += cosines[-2:0:-1]
    weighted = [prices[0] / 2, *prices[1:-1], prices[-1] / 2]

    mean, variance = (law.mean[0] - middle) / half, law.covariance[0, 0] / half**2
    total = arb(0)
    for k, chebyshev_mean in enumerate(_chebyshev_means(fit.order, mean, variance)):
        checkpoint()
        trapezoid = sum((price * cosines[k * j % len(cosines)] for j, price in enumerate(weighted)), arb(0))
        total += trapezoid * chebyshev_mean * fmpq(2 if k else 1, fit.panels)
    if fit.outside == "flat":
        deviation = arb(variance).sqrt()
        total += prices[0] * normal_cdf((mean - 1) / deviation)
        total += prices[-1] * normal_cdf((-mean - 1) / deviation)
    return total


def _strike(fit: Fit, y: arb, node: int) -> arb:
    """The conditional strike; exactly at the two ends, where a zero decides whether a put is worthless."""
    law = fit.conditional
    if node in (0, fit.panels):
        return law.strike((fit.lower if node else fit.upper,)).ball()
    return sum((leg.factor * (leg.exponent + leg.rates[0] * y).exp() for leg in law.legs), arb(0))


def _chebyshev_means(order: int, mean: fmpq, variance: fmpq) -> list[arb]:
    """E[T_k(X); -1 <= X <= 1] for k up to `order`, through the powers of X (45), whose terms cancel."""
    with extra_precision(order * (2 + size_bits(mean, order * variance))):
        moments = power_moments(order, mean, variance, fmpq(-1), fmpq(1))
        # Row k holds E[X**j T_k] for each j, and T_(k+1) = 2 X T_k - T_(k-1) gives the next.
        before, row = arb_poly(moments), arb_poly(moments[1:])
        means = [moments[0]]
        for _ in range(order):
            checkpoint()
            means.append(row[0])
            before, row = row, 2 * row.right_shift(1) - before
    return means
