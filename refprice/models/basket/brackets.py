"""Lower and upper bounds on a price or a delta, for any number of assets and any correlation matrix."""

from itertools import combinations_with_replacement, pairwise

from flint import arb, arb_mat

from refprice.core.precision import checkpoint, extra_precision, working_bits
from refprice.models.basket.terms import Terms
from refprice.numerics.balls import normal_cdf, normal_pdf, size_bits
from refprice.numerics.exponential_sums import Balance

_TURNS = 8

# For each slice, its chance p, and the partial moments m1 and m2 on it of the sum B of the terms.
Slices = list[tuple[arb, arb, arb]]


def bracket(terms: Terms) -> arb:
    """A ball that holds the value of terms that have both signs."""
    rows = range(terms.count)
    largest = max(terms.covariance[j, j] for j in rows)
    with extra_precision(80 + size_bits(largest, 1 / largest) - working_bits()):
        amounts = terms.tilted()
        covariance = arb_mat([[terms.covariance[i, j] for j in rows] for i in rows])
        slices = _slices(amounts, covariance, *_best_factor(amounts, covariance))
        if terms.holding is not None:
            return terms.holding.ball() * _chance_bounds(slices)
        lower, upper = _price_bounds(slices)
        comonotonic = comonotonic_bound(amounts, covariance)
        return lower.lower().union(comonotonic.upper() if comonotonic < upper else upper.upper())


def comonotonic_bound(amounts: list[arb], covariance: arb_mat) -> arb:
    """The price if one factor drove every term the payoff's way: no correlation gives more.

    For any k_j that add up to 0, (sum_j T_j)+ <= sum_j (T_j - k_j)+, whose mean needs only the marginals.
    Take for k_j the terms' values at the factor's break-even point.
    """
    deviations = [covariance[j, j].sqrt() * amount.sgn() for j, amount in enumerate(amounts)]
    return _mean_above(amounts, deviations, _break_even(amounts, deviations))


def _price_bounds(slices: Slices) -> tuple[arb, arb]:
    """The mean of B+ on a slice is at least max(m1, 0).

    It is (m1 + the mean of |B|) / 2, so by Cauchy-Schwarz at most (m1 + sqrt(p m2)) / 2.
    """
    lower = sum((m1.max(arb(0)) for _, m1, _ in slices), arb(0))
    return lower, sum((m1 + (p * m2).abs_upper().sqrt() for p, m1, m2 in slices), arb(0)) / 2


def _chance_bounds(slices: Slices) -> arb:
    """By Cauchy-Schwarz, B has the sign of m1 on a part of the slice whose chance is at least m1**2 / m2."""
    above, below = (
        sum(((m1 * m1 / m2.upper()).lower() for _, m1, m2 in slices if sign * m1 > 0), arb(0))
        for sign in (1, -1)
    )
    return above.union(1 - below)


def _slices(amounts: list[arb], covariance: arb_mat, loadings: list[arb], threshold: arb) -> Slices:
    """Cut the range of one standard normal factor into slices, finest at `threshold`."""
    ratio = 1.1 if len(amounts) <= 16 else 1.4
    offsets = [arb(0)]
    while offsets[-1] < 7:
        offsets.append((offsets[-1] * ratio + (ratio - 1) / 3).mid())
    edges = [threshold + offset for offset in [*(-offset for offset in offsets[:0:-1]), *offsets]]
    pairs = list(combinations_with_replacement(range(len(amounts)), 2))
    products = [amounts[i] * amounts[j] * covariance[i, j].exp() * (1 if i == j else 2) for i, j in pairs]
    shifts = [loadings[i] + loadings[j] for i, j in pairs]

    def by_slice(weights: list[arb], means: list[arb]) -> list[arb]:
        above = [sum(weights, arb(0)), *(_mean_above(weights, means, edge) for edge in edges), arb(0)]
        return [left - right for left, right in pairwise(above)]

    chances = by_slice([arb(1)], [arb(0)])
    return list(zip(chances, by_slice(amounts, loadings), by_slice(products, shifts), strict=True))


def _best_factor(amounts: list[arb], covariance: arb_mat) -> tuple[list[arb], arb]:
    """The loadings of a factor, and a threshold, for which exercising above the threshold is worth most.

    At the optimum the factor is the mix of the X_j with shares amounts[j] phi(b_j - threshold), so that
    is iterated. Any mix gives valid bounds.
    """
    riskiest = max(range(len(amounts)), key=lambda j: covariance[j, j].mid())
    best = _loadings([arb(j == riskiest) for j in range(len(amounts))], covariance), arb(0)
    most, shares = arb.neg_inf(), amounts
    for _ in range(_TURNS):
        loadings = _loadings(shares, covariance)
        if not all(loading.is_finite() for loading in loadings):
            break
        threshold = _break_even(amounts, loadings)
        threshold = threshold.mid() if threshold.is_finite() else arb(0)
        worth = _mean_above(amounts, loadings, threshold).mid()
        if worth > most:
            most, best = worth, (loadings, threshold)
        shares = [a * normal_pdf(b - threshold) for a, b in zip(amounts, loadings, strict=True)]
    return best


def _loadings(shares: list[arb], covariance: arb_mat) -> list[arb]:
    mix = arb_mat([[share.mid()] for share in shares])
    covariances = covariance * mix
    deviation = (mix.transpose() * covariances)[0, 0].sqrt()
    return [entry / deviation for entry in covariances.entries()]


def _break_even(amounts: list[arb], loadings: list[arb]) -> arb:
    centred = [a * (-b * b / 2).exp() for a, b in zip(amounts, loadings, strict=True)]
    return Balance(centred, loadings).crossing()


def _mean_above(weights: list[arb], means: list[arb], edge: arb) -> arb:
    checkpoint()
    parts = (weight * normal_cdf(mean - edge) for weight, mean in zip(weights, means, strict=True))
    return sum(parts, arb(0))
