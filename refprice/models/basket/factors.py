"""Coordinates in which one Gaussian factor moves the whole payoff one way.

Write X_j = b_j Z + c_j . Y with Z and the entries of Y independent standard normals. Z separates the terms
if each positive term has a greater b than each negative one. The payoff is then positive just when Z is
above one boundary z(Y), and P_j(E) is the integral of phi(y - c_j) Phi(b_j - z(y)) over y.

The factors are found in rational arithmetic, so the representation is exact.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from flint import arb, fmpq, fmpq_mat

from refprice.core.exact import nearest_double
from refprice.core.precision import checkpoint
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import size_bits

# A linear combination of the X_j.
Mix = dict[int, fmpq]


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
    def is_explicit(self) -> bool:
        """Whether b takes just two values, so that z(y) has a closed form."""
        return len(set(self.main.covariances[: self.terms.count])) == 2

    def gap(self) -> arb:
        """The least b of a positive term, less the greatest b of a negative one."""
        b = self.main.covariances
        difference = min(b[j] for j in self.terms.gains) - max(b[j] for j in self.terms.losses)
        return difference / arb(self.main.variance).sqrt()

    def fragile_bits(self) -> int:
        """A small gap costs bits twice: z(y) is divided by it, and the terms of a price cancel to it."""
        return 2 * size_bits(1 / self.gap()) + 2 * size_bits(*self.terms.relative.entries())


def explicit_frame(terms: Terms) -> Frame | None:
    """Y holds the ratios among terms of one sign. It exists if the covariance has full rank.

    For a spread with a positive strike, this is the conditioning of Olivares and Alvarez's Proposition 1.
    """
    if terms.rank < terms.count - 1:
        return None
    each = _each_term(terms)
    sides = {total: [int(sign == total) for sign in terms.signs] for total in (1, -1)}
    return _frame(terms, _factor(terms.relative, _mixed(each, _least_variance(terms, each, sides))), each)


def widest_frame(terms: Terms) -> Frame | None:
    """The frame in which z(y) is least steep, or None if no factor separates the terms.

    Scale each X_i - X_k, for a positive term i and a negative k, to a variance of about 1. Z is the point of
    their convex hull that has the least variance, so its least correlation with them is as great as can be.
    Scaling keeps a quiet asset from counting for more than a wild one. Wolfe's active-set method finds Z in
    finitely many exact steps, and ends only when every difference has a positive covariance with it.
    """
    gains, losses, c = terms.gains, terms.losses, terms.relative
    scales = {(i, k): _inverse_root(c[i, i] + c[k, k] - 2 * c[i, k]) for i, k in product(gains, losses)}
    shares = {(gains[0], losses[0]): fmpq(1)}

    def points() -> list[Mix]:
        return [{i: scales[i, k], k: -scales[i, k]} for i, k in shares]

    while (main := _factor(c, _mixed(points(), shares.values()))).variance != 0:
        checkpoint()
        b = main.covariances
        least, worst = min((scale * (b[i] - b[k]), (i, k)) for (i, k), scale in scales.items())
        if least == main.variance:
            pairs = [(i, k) for i, k in scales if i == gains[0] or k == losses[0] or (i, k) in shares]
            return _frame(terms, main, [{i: 1 / (b[i] - b[k]), k: 1 / (b[k] - b[i])} for i, k in pairs])
        shares[worst] = fmpq(0)
        while True:
            target = _least_variance(terms, points(), {1: [1] * len(shares)})
            moves = list(zip(shares, shares.values(), target, strict=True))
            limits = [now / (now - goal) for _, now, goal in moves if goal < 0]
            stride = min(limits, default=fmpq(1))
            shares = {pair: share for pair, now, goal in moves if (share := now + stride * (goal - now)) != 0}
            if not limits:
                break
    return None


def frame_across(terms: Terms, i: int, j: int) -> Frame:
    """For two factors: Y runs from term i to term j, which so have the same b. Z need not separate."""
    along = _frame(terms, _factor(terms.relative, {i: fmpq(1), j: fmpq(-1)}), _each_term(terms))
    return Frame(terms, along.axes[0], (along.main,))


def _inverse_root(variance: fmpq) -> fmpq:
    """A short rational near 1 / sqrt(variance). It is the same at every working precision."""
    half = (variance.p.bit_length() - variance.q.bit_length()) // 2
    return fmpq(2) ** -half * fmpq(round(32 / math.sqrt(nearest_double(variance / fmpq(4) ** half))), 32)


def _each_term(terms: Terms) -> list[Mix]:
    return [{j: fmpq(1)} for j in range(terms.count)]


def _mixed(points: Sequence[Mix], shares: Iterable[fmpq]) -> Mix:
    mix: Mix = {}
    for point, share in zip(points, shares, strict=True):
        for j, part in point.items():
            mix[j] = mix.get(j, fmpq(0)) + share * part
    return mix


def _gram(covariance: fmpq_mat, points: Sequence[Mix]) -> fmpq_mat:
    rows = fmpq_mat([[point.get(j, 0) for j in range(covariance.nrows())] for point in points])
    return rows * covariance * rows.transpose()


def _least_variance(terms: Terms, points: Sequence[Mix], sums: dict[int, list[int]]) -> list[fmpq]:
    """The shares of `points` with the least variance, by Lagrange. Those marked in sums[k] add up to k."""
    marks = list(sums.values())
    rows = [[*row, *mark] for row, *mark in zip(_gram(terms.relative, points).tolist(), *marks, strict=True)]
    system = fmpq_mat([*rows, *(mark + [0] * len(sums) for mark in marks)])
    solution = system.solve(fmpq_mat(system.nrows(), 1, [0] * len(points) + [*sums]))
    return list(solution.entries()[: len(points)])


def _factor(covariance: fmpq_mat, mix: Mix) -> Factor:
    covariances = tuple(
        sum((share * covariance[i, j] for j, share in mix.items()), fmpq(0))
        for i in range(covariance.nrows())
    )
    return Factor(sum((share * covariances[j] for j, share in mix.items()), fmpq(0)), covariances)


def _frame(terms: Terms, main: Factor, points: Sequence[Mix]) -> Frame:
    """Complete `main` by Gram-Schmidt. Each new axis joins the two points that are still farthest apart."""
    factors, left = [main], terms.relative
    for _ in range(terms.rank - 1):
        checkpoint()
        column = fmpq_mat(left.nrows(), 1, list(factors[-1].covariances))
        left = left - column * column.transpose() / factors[-1].variance
        c, pairs = _gram(left, points), combinations(range(len(points)), 2)
        _, i, j = max((c[i, i] + c[j, j] - 2 * c[i, j], i, j) for i, j in pairs)
        factors.append(_factor(left, _mixed([points[i], points[j]], [fmpq(1), fmpq(-1)])))
    return Frame(terms, main, tuple(factors[1:]))
