"""Quantiles of `Law`, bracketed by a proved change of sign."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from refprice.core.errors import DomainError
from refprice.core.precision import extra_precision, working_bits
from refprice.numerics.balls import size_bits
from refprice.numerics.roots import increasing_root
from refprice.special.law import LOWER, Law, bits_for_size

_ROUGH_BITS = 64


@dataclass(frozen=True)
class Quantile:
    side: int
    prob: fmpq
    mu: fmpq
    lam: fmpq

    def __post_init__(self) -> None:
        if self.prob == (self.side == LOWER):
            raise DomainError(
                f"prob = {self.prob}: the quantile is infinite there; it must lie between 0 and 1"
            )


def declaration(problem: Callable[..., Quantile], method: Callable[[Quantile], arb]) -> dict[str, Any]:
    return {
        "problem": problem,
        "methods": {"bracket": method},
        "closed_form": lambda at: None if 0 < at.prob < 1 else fmpq(0),
        "within": (0, None),
    }


def solve(at: Quantile, tail: Callable[[arb, int], arb], density: Callable[[arb], arb]) -> arb:
    """The y at which `tail(y, side)` is `prob`, for 0 < prob < 1. `density` only steers the search."""
    side, prob, mu, lam = at.side, at.prob, at.mu, at.lam
    if 2 * prob > 1:
        prob, side = 1 - prob, -side
    last_tail = arb(1)

    def excess(log_y: arb) -> arb:
        nonlocal last_tail
        last_tail = tail(log_y.exp(), side)
        return side * (arb(prob).log() - last_tail.log())

    def slope(log_y: arb) -> arb:
        y = log_y.exp()
        return y * density(y) / last_tail

    with extra_precision(bits_for_size(mu, lam)):
        guess, scale = _start(Law(arb(mu), arb(lam)), prob, side)
    with extra_precision(bits_for_size(guess) + size_bits(mu, lam) // 2 + 8):
        if working_bits() > 6 * _ROUGH_BITS + 2 * size_bits(guess, mu, lam):
            with extra_precision(_ROUGH_BITS + size_bits(guess, mu, lam) - working_bits()):
                rough = increasing_root(excess, slope, guess, scale)
            guess = rough if rough.is_finite() else guess
        return increasing_root(excess, slope, guess, scale).exp()


def _start(law: Law, prob: fmpq, side: int) -> tuple[arb, arb]:
    """A guess at ln y, from the leading power near 0 or a normal law for sqrt(y), and the search's scale."""
    mu, lam = law.mu, law.lam
    log_below = arb(prob).log() if side == LOWER else arb(-prob).log1p()
    near_zero = (log_below + lam + (mu + 1).lgamma()) / mu
    if near_zero + (1 + lam / mu).log() < 0:
        return near_zero, arb(1)
    mean = (mu + lam).max(arb(1))
    spread = (mean + lam).sqrt() / mean
    deviations = abs(2 * arb(2 * prob).log().mid()).sqrt()
    return mean.log() + 2 * side * (deviations * spread / 2).log1p(), 2 * spread
