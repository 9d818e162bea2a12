"""Sums of exponentials: exact constants, and the real zeros of sum_j amounts[j] * exp(rates[j] * x)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import arb, fmpq

from refprice.core.precision import checkpoint, extra_precision, working_bits
from refprice.numerics.roots import increasing_root

# Pairs of a factor and an exponent, for a sum of factor * exp(exponent).
Parts = list[tuple[fmpq, fmpq]]


@dataclass(frozen=True)
class ExactSum:
    """A sum of factor * exp(exponent) over rational pairs, with distinct exponents and no zero factor.

    By the Lindemann-Weierstrass theorem it is zero only if it has no parts, so its sign can be decided.
    """

    parts: tuple[tuple[fmpq, fmpq], ...]

    @staticmethod
    def of(parts: Iterable[tuple[fmpq, fmpq]]) -> "ExactSum":
        factors: dict[fmpq, fmpq] = {}
        for factor, exponent in parts:
            factors[exponent] = factors.get(exponent, fmpq(0)) + factor
        return ExactSum(tuple((factor, exponent) for exponent, factor in factors.items() if factor != 0))

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __add__(self, other: "ExactSum") -> "ExactSum":
        return ExactSum.of([*self.parts, *other.parts])

    def __mul__(self, other: "ExactSum | fmpq | int") -> "ExactSum":
        parts = other.parts if isinstance(other, ExactSum) else ((fmpq(other), fmpq(0)),)
        return ExactSum.of((a * b, x + y) for a, x in self.parts for b, y in parts)

    def ball(self) -> arb:
        """The sum to the working precision, however much its parts cancel."""
        bits, spare = working_bits(), 16
        while True:
            with extra_precision(spare):
                total = sum((factor * arb(exponent).exp() for factor, exponent in self.parts), arb(0))
            if total.is_finite() and total.rel_accuracy_bits() >= bits:
                return total
            checkpoint()
            spare *= 4

    def value(self) -> arb | fmpq:
        """The sum, as a rational if it is one."""
        if all(exponent == 0 for _, exponent in self.parts):
            return sum((factor for factor, _ in self.parts), fmpq(0))
        return self.ball()

    def sign(self) -> int:
        return _sign(self.ball())


class Balance:
    """ln(positive terms / negative terms) of sum_j amounts[j] exp(rates[j] x): it has the sign of the sum.

    Each amount has a proved sign, and both signs occur. Newton's method does well on this form, whose slope
    is bounded.
    """

    def __init__(self, amounts: Sequence[arb], rates: Sequence[arb]) -> None:
        self._gains = [(amount, rate) for amount, rate in zip(amounts, rates, strict=True) if amount > 0]
        self._losses = [(-amount, rate) for amount, rate in zip(amounts, rates, strict=True) if amount < 0]
        if len(self._gains) + len(self._losses) != len(amounts):
            self._gains = [(arb.nan(), arb(0))]
        middles = [rate.mid() for rate in rates]
        self.scale = (1 / (max(middles) - min(middles))).mid()

    def value_and_slope(self, x: arb) -> tuple[arb, arb]:
        gain, gain_slope = _sum_and_slope(self._gains, x)
        loss, loss_slope = _sum_and_slope(self._losses, x)
        return (gain / loss).log(), gain_slope / gain - loss_slope / loss

    def sign(self, x: arb) -> int:
        """The sign on the whole ball, or 0 if it is not proved."""
        return _sign(self.value_and_slope(x)[0])

    def crossing(self, direction: int = 1, start: arb | None = None, end: arb | None = None) -> arb:
        """The zero between two exact points, where the sign changes once, to `direction`. NaN if none."""

        def at(x: arb) -> tuple[arb, arb]:
            x = start if start is not None and x < start else end if end is not None and x > end else x
            return self.value_and_slope(x)

        ends = [point for point in (start, end) if point is not None]
        guess = sum(ends, arb(0)) / max(len(ends), 1)
        return increasing_root(
            lambda x: direction * at(x)[0], lambda x: direction * at(x)[1], guess, self.scale
        )


def sign_changes(amounts: Sequence[arb], rates: Sequence[fmpq]) -> list[tuple[arb, int]] | None:
    """Disjoint balls, in order, that cover every real zero, each with the sum's sign just after it.

    The rates increase, and each amount has a proved sign. None means that more precision is needed.

    Take a pivot between two rates at which the amounts change sign. The derivative of exp(-pivot x) times
    the sum is a sum with one change fewer, so its zeros come from recursion. Between them the product is
    monotone, and has a zero just when its ends differ in sign.
    """
    signs = [_sign(amount) for amount in amounts]
    if 0 in signs:
        return None
    change = next((j for j in range(1, len(signs)) if signs[j] != signs[0]), None)
    if change is None:
        return []
    pivot = (rates[change - 1] + rates[change]) / 2
    turns = sign_changes([a * (rate - pivot) for a, rate in zip(amounts, rates, strict=True)], rates)
    if turns is None:
        return None
    balance = Balance(amounts, [arb(rate) for rate in rates])
    zeros: list[tuple[arb, int]] = []
    start, sign = None, signs[0]
    for turn, _ in turns:
        low, high = turn.lower(), turn.upper()
        may_touch = balance.sign(low.union(high)) == 0
        if may_touch:  # a multiple zero cannot be told from none, so a wider ball stands for it
            blur = balance.scale * arb((1, -(working_bits() // 4)))
            margin = 4 * (balance.scale * turn.rad()).sqrt().max(blur)
            low, high = (low - margin).lower(), (high + margin).upper()
        before, after = balance.sign(low), balance.sign(high)
        if before == 0 or after == 0 or not (start is None or start < low):
            return None
        if before != sign:
            zeros.append((balance.crossing(before, start, low), before))
        if may_touch:
            zeros.append((low.union(high), after))
        start, sign = high, after
    if sign != signs[-1]:
        zeros.append((balance.crossing(signs[-1], start), signs[-1]))
    apart = all(zeros[j - 1][0].upper() < zeros[j][0].lower() for j in range(1, len(zeros)))
    return zeros if apart and all(ball.is_finite() for ball, _ in zeros) else None


def _sum_and_slope(terms: Sequence[tuple[arb, arb]], x: arb) -> tuple[arb, arb]:
    total = slope = arb(0)
    for amount, rate in terms:
        term = amount * (rate * x).exp()
        total += term
        slope += rate * term
    return total, slope


def _sign(ball: arb) -> int:
    return 1 if ball > 0 else -1 if ball < 0 else 0
