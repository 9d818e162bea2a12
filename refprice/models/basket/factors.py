"""Coordinates in which one Gaussian factor moves the whole payoff one way.

Write X_j = b_j Z + c_j . Y with Z and the entries of Y independent standard normals. Z separates the terms
if each positive term has a greater b than each negative one. The payoff is then positive just when Z is
above one boundary z(Y), and P_j(E) is the integral of phi(y - c_j) Phi(b_j - z(y)) over y.

The factors are found in rational arithmetic, so the representation is exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import arb, fmpq, fmpq_mat

from refprice.core.precision import checkpoint
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import size_bits


@dataclass(frozen=True)
class Factor:
    """A Gaussian variable, by its variance and its covariance with each X_j."""

    variance: fmpq
    covariances: tuple[fmpq, ...]

    def loadings(self) -> list[arb]:
        deviation = arb(self.variance).sqrt()
        return [covariance / deviation for covariance in self.covariances]


@dataclass(frozen=True)
class Frame:
    """The terms in the coordinates Z (`main`) and Y (`axes`)."""

    terms: Terms
    main: Factor
    axes: tuple[Factor, ...]

    @property
    def gains(self) -> list[int]:
        return _with_sign(self.terms, 1)

    @property
    def losses(self) -> list[int]:
        return _with_sign(self.terms, -1)

    @property
    def is_explicit(self) -> bool:
        """Whether b takes just two values, so that z(y) has a closed form."""
        return len(set(self.main.covariances[: self.terms.count])) == 2

    def gap(self) -> arb:
        """The least b of a positive term, less the greatest b of a negative one."""
        return _margin(self.terms, self.main) / arb(self.main.variance).sqrt()

    def fragile_bits(self) -> int:
        """A small gap costs bits twice: z(y) is divided by it, and the terms of a price cancel to it."""
        return 2 * size_bits(1 / self.gap()) + 2 * size_bits(*self.terms.relative.entries())


def explicit_frame(terms: Terms) -> Frame | None:
    """Y holds the ratios among terms of one sign. It exists if the covariance has full rank.

    For a spread with a positive strike, this is the conditioning of Olivares and Alvarez's Proposition 1.
    """
    if terms.rank < terms.count - 1:
        return None
    return _frame(terms, _factor(terms.relative, _least_variance(terms, range(terms.count))))


def widest_frame(terms: Terms) -> Frame | None:
    """The frame with the greatest gap, or None if no factor separates the terms.

    Z is the mix of positive terms less the mix of negative ones that has the least variance: the shortest
    line between two convex hulls. Wolfe's active-set method finds it in finitely many exact steps.
    """
    gains, losses = _with_sign(terms, 1), _with_sign(terms, -1)
    mix = {gains[0]: fmpq(1), losses[0]: fmpq(-1)}
    while (main := _factor(terms.relative, mix)).variance != 0:
        checkpoint()
        b = main.covariances
        level = {terms.signs[j]: b[j] for j in mix}
        worst = min(range(terms.count), key=lambda j: terms.signs[j] * (b[j] - level[terms.signs[j]]))
        if b[worst] == level[terms.signs[worst]]:
            return _frame(terms, main)
        mix[worst] = fmpq(0)
        while True:
            target = _least_variance(terms, list(mix))
            limits = [mix[j] / (mix[j] - target[j]) for j in mix if terms.signs[j] * target[j] < 0]
            stride = min(limits, default=fmpq(1))
            mix = {j: share for j in mix if (share := mix[j] + stride * (target[j] - mix[j])) != 0}
            if not limits:
                break
    return None


def factor_between(terms: Terms, i: int, j: int) -> Factor:
    """X_i - X_j."""
    return _factor(terms.relative, {i: fmpq(1), j: fmpq(-1)})


def frame_across(terms: Terms, i: int, j: int) -> Frame:
    """For two factors: Y runs from term i to term j, which so have the same b. Z need not separate."""
    along = _frame(terms, factor_between(terms, i, j))
    return Frame(terms, along.axes[0], (along.main,))


def _least_variance(terms: Terms, members: Sequence[int]) -> dict[int, fmpq]:
    """Shares of `members` that add up to 1 on the positive terms and -1 on the negative, by Lagrange."""
    sides = [[int(terms.signs[j] == sign) for j in members] for sign in (1, -1)]
    rows = [
        [*(terms.relative[i, j] for j in members), *side] for i, *side in zip(members, *sides, strict=True)
    ]
    system = fmpq_mat([*rows, *([*side, 0, 0] for side in sides)])
    solution = system.solve(fmpq_mat(len(members) + 2, 1, [0] * len(members) + [1, -1]))
    return {j: solution[row, 0] for row, j in enumerate(members)}


def _factor(covariance: fmpq_mat, mix: dict[int, fmpq]) -> Factor:
    covariances = tuple(
        sum((share * covariance[i, j] for j, share in mix.items()), fmpq(0))
        for i in range(covariance.nrows())
    )
    return Factor(sum((share * covariances[j] for j, share in mix.items()), fmpq(0)), covariances)


def _frame(terms: Terms, main: Factor) -> Frame:
    """Complete `main` by Gram-Schmidt. Each new axis joins the two terms that are still farthest apart."""
    factors, left = [main], terms.relative
    for _ in range(terms.rank - 1):
        checkpoint()
        column = fmpq_mat(left.nrows(), 1, list(factors[-1].covariances))
        left = left - column * column.transpose() / factors[-1].variance
        pairs = combinations(range(terms.count), 2)
        _, i, j = max((left[i, i] + left[j, j] - 2 * left[i, j], i, j) for i, j in pairs)
        factors.append(_factor(left, {i: fmpq(1), j: fmpq(-1)}))
    return Frame(terms, main, tuple(factors[1:]))


def _margin(terms: Terms, main: Factor) -> fmpq:
    b = main.covariances
    return min(b[j] for j in _with_sign(terms, 1)) - max(b[j] for j in _with_sign(terms, -1))


def _with_sign(terms: Terms, sign: int) -> list[int]:
    return [j for j in range(terms.count) if terms.signs[j] == sign]
