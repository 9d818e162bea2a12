"""The thesis's benchmark: the series (5.25) and (5.26), with one incomplete gamma ratio (G12) for each term.

As in Knüsel and Bablok (1996), the sum runs the way the gamma ratios grow: up for Q and down for P. It
starts where the weights left behind are negligible, and stops when a geometric series that bounds the
rest is below the tolerance relative to the sum.

Departures: the starting index is found by walking from the Poisson mode, and the rule is applied as it
stands to moments of nonzero order.
"""

import math

from verify.algorithms import TOLERANCE
from verify.algorithms.gamma_ratios import dominant_part, gamma_quotient, ratios


def tails(mu: float, x: float, y: float) -> tuple[float, float]:
    if y > x + mu:
        q = upper_moment(0, mu, x, y)
        return 1 - q, q
    p = lower_moment(0, mu, x, y)
    return p, 1 - p


def lower_moment(eta: float, mu: float, x: float, y: float) -> float:
    return _sum(eta, mu, x, y, -1)


def upper_moment(eta: float, mu: float, x: float, y: float) -> float:
    return _sum(eta, mu, x, y, 1)


def weight(eta: float, mu: float, x: float, n: int) -> float:
    """The Poisson weight times Gamma(eta + mu + n) / Gamma(mu + n): the n-th term of the whole moment."""
    return dominant_part(n, x) * gamma_quotient(mu + n, eta)


def weight_ratio(eta: float, mu: float, x: float, n: int, direction: int) -> float:
    """Weight n + direction over weight n."""
    if direction > 0:
        return x / (n + 1) * (eta + mu + n) / (mu + n)
    return n / x * (mu + n - 1) / (eta + mu + n - 1) if n else 0.0


def rest_is_negligible(term: float, ratio: float, total: float) -> bool:
    """Whether the terms after this one, falling at least by `ratio`, are within the tolerance of `total`."""
    return ratio < 1 and term * ratio <= TOLERANCE * (1 - ratio) * total


def first_index(eta: float, mu: float, x: float, direction: int) -> int:
    """Where a sum that runs in `direction` may start."""
    n, relative = math.floor(x), 1.0
    while not rest_is_negligible(relative, ratio := weight_ratio(eta, mu, x, n, -direction), 1):
        n, relative = n - direction, relative * ratio
    return n


def _sum(eta: float, mu: float, x: float, y: float, direction: int) -> float:
    n = first_index(eta, mu, x, direction)
    factor, total, previous = weight(eta, mu, x, n), 0.0, 0.0
    while factor > 1e-300:
        term = factor * ratios(eta + mu + n, y)[direction > 0]
        total += term
        if previous and rest_is_negligible(term, term / previous, total):
            break
        factor *= weight_ratio(eta, mu, x, n, direction)
        n, previous = n + direction, term
    return total
