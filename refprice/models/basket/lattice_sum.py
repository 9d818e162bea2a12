"""The trapezoid sum over the conditioning factors, with its error bounds added."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from operator import mul

from flint import arb, fmpq

from refprice.core.precision import checkpoint, working_bits
from refprice.models.basket.factors import Frame
from refprice.models.basket.lattice_error import UNIT, Plan
from refprice.numerics.balls import plus_or_minus
from refprice.numerics.exponential_sums import Balance

# Rounding in a long sum and in the boundary takes these from the working precision.
SPARE_BITS = 32
_ROUGHEST = arb(2**-16)


@dataclass(frozen=True)
class LatticeSum:
    """`ball` is proved. `value`, and `chance`, the mean of P_j(E) by size of payment, are bare sums."""

    ball: arb
    value: arb
    chance: arb
    scale: arb


def sum_lattice(frame: Frame, plan: Plan) -> LatticeSum:
    """The value of the frame's terms on the plan's lattice."""
    terms = frame.terms
    amounts = [amount.ball() for amount in terms.amounts]
    payments = {j: payment.ball() for j, payment in terms.payments.items()}
    scale, cut_off = sum(map(abs, payments.values()), arb(0)), plan.cut_off()
    rows = dict(enumerate(amounts)) | payments
    # Terms with one b share their factor Phi(b - z), so their densities are added first.
    levels: dict[fmpq | None, list[int]] = {}
    for j in rows:
        levels.setdefault(frame.main.covariances[j] if j < terms.count else None, []).append(j)
    groups = list(levels.values())
    b = frame.main.loadings()
    deciding = [group[0] for group in groups if group[0] < terms.count]
    boundary = Boundary([b[j] for j in deciding], [terms.signs[j] for j in deciding], frame.gap())
    root_half = arb(0.5).sqrt()
    paid = [(index, b[group[0]] * root_half) for index, group in enumerate(groups) if group[0] in payments]

    allowed = (scale * cut_off / (1 + plan.nodes())).mid()
    sums = [arb(0)] * len(groups)
    for line in _lines(frame, plan, list(rows.values()), groups):
        boundary.forget()
        for masses in line:
            checkpoint()
            # Most nodes are light, and their boundary needs few digits.
            goal = None
            if len(deciding) > 2:
                goal = _ROUGHEST.min(allowed / sum([abs(masses[index]) for index, _ in paid]))
            z = boundary.at(masses, goal) * root_half
            for index, loading in paid:
                sums[index] += masses[index] * (z - loading).erfc()
    value, size = sum(sums, arb(0)) / 2, sum(map(abs, sums), arb(0)) / 2

    # With S the true sum of |payment| P_j(E), both `value` and `size` are off by at most relative S + rest.
    relative, absolute = plan.aliasing()
    rest = (absolute + cut_off) * scale
    true_size = (size + rest) / (1 - relative) if relative < 0.5 else scale
    return LatticeSum(value + plus_or_minus(relative * true_size + rest), value, size / scale, scale)


def _lines(
    frame: Frame, plan: Plan, amounts: list[arb], groups: list[list[int]]
) -> Iterator[Iterator[Sequence[arb]]]:
    """Line by line, for each node within the radius of a paid c_j: each group's amounts times densities."""
    axes = [
        _Axis(factor.loadings(), step, list(frame.terms.payments))
        for factor, step in zip(frame.axes, plan.steps, strict=True)
    ]

    def along(weights: list[arb], axis: _Axis, nodes: range) -> Iterator[Sequence[arb]]:
        for node in nodes:
            parts = list(map(mul, weights, axis.densities(node)))
            yield [sum([parts[j] for j in group[1:]], parts[group[0]]) for group in groups]

    def descend(depth: int, weights: list[arb], room: list[int]) -> Iterator[Iterator[Sequence[arb]]]:
        axis = axes[depth]
        nodes = axis.nodes_within(room)
        if depth == len(axes) - 1:
            yield along(weights, axis, nodes)
            return
        for node in nodes:
            left = [r - (node * axis.step - c) ** 2 for r, c in zip(room, axis.centres, strict=True)]
            yield from descend(depth + 1, list(map(mul, weights, axis.densities(node))), left)

    return descend(0, amounts, [plan.radius**2] * len(frame.terms.payments))


class _Axis:
    """One coordinate of the lattice."""

    def __init__(self, loadings: list[arb], step: int, paid: list[int]) -> None:
        self.step = step
        self.centres = [int((loadings[j] / UNIT + 0.5).mid().fmpq().floor()) for j in paid]
        rounded = all(abs(loadings[j] - c * UNIT) < UNIT for j, c in zip(paid, self.centres, strict=True))
        self._weight = step * UNIT / (2 * arb.pi()).sqrt() if rounded else arb.nan()
        self._loadings = loadings
        self._known: dict[int, list[arb]] = {}

    def nodes_within(self, room: list[int]) -> range:
        """A range that holds each node whose squared distance from some centre is within its room."""
        spans = [(c, math.isqrt(r)) for c, r in zip(self.centres, room, strict=True) if r >= 0]
        if not spans:
            return range(0)
        below, above = max(r - c for c, r in spans), max(r + c for c, r in spans)
        return range(-(below // self.step), above // self.step + 1)

    def densities(self, node: int) -> list[arb]:
        """step * phi(y - c_j) for each j."""
        found = self._known.get(node)
        if found is None:
            y = arb(node * self.step * UNIT)
            found = [self._weight * ((y - c) * (c - y) / 2).exp() for c in self._loadings]
            if len(self._known) * working_bits() < 2**25:
                self._known[node] = found
        return found


class Boundary:
    """The zero z of sum_l masses[l] exp(b_l z - b_l**2 / 2), node after node along a line."""

    def __init__(self, loadings: list[arb], signs: list[int], gap: arb) -> None:
        self._loadings = loadings
        self._offsets = [(-b * b / 2).exp() for b in loadings]
        self._middle, self._run = (loadings[0] + loadings[1]) / 2, loadings[1] - loadings[0]
        # The balance's second derivative is a difference of two variances of b, each at most range**2 / 4.
        pairs = product(zip(loadings, signs, strict=True), repeat=2)
        widest = max((b - other).abs_upper() for (b, sign), (other, its_sign) in pairs if sign == its_sign)
        self._bend = widest * widest / (8 * gap * gap * gap)
        self._goal = arb((1, SPARE_BITS // 2 - working_bits())) / gap.min(arb(1))
        self._recent: list[arb] = []

    def forget(self) -> None:
        """A new line begins, close to where the last one began."""
        self._recent = self._recent[:1]

    def at(self, masses: Sequence[arb], goal: arb | None) -> arb:
        """The zero, aiming at an error of `goal`."""
        if len(self._loadings) == 2:
            return (-masses[0] / masses[1]).log() / self._run + self._middle
        recent = self._recent
        guess = 3 * (recent[-1] - recent[-2]) + recent[-3] if len(recent) > 3 else (recent or [arb(0)])[-1]
        zero = self.solve(Balance(list(map(mul, self._offsets, masses)), self._loadings), guess, goal)
        if zero.is_finite():
            recent.append(zero.mid())
        return zero

    def solve(self, balance: Balance, guess: arb, goal: arb | None = None) -> arb:
        """Newton's method. The slope is at least the gap, so the zero is within |value| / gap of the guess,
        and by Taylor's theorem within `bend` value**2 of the next iterate.
        """
        goal = self._goal if goal is None else goal.max(self._goal)
        for _ in range(4 + working_bits().bit_length()):
            guess = guess.mid()
            value, slope = balance.value_and_slope(guess)
            guess -= value / slope
            error = self._bend * value * value
            if error < goal:
                return guess + plus_or_minus(error)
        return balance.crossing()
