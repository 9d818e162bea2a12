"""DN14: Dias and Nunes's (2014) sum of (5.34), outward from the largest Poisson weight.

One incomplete gamma ratio is computed, and recurrences give the others in both directions. One of the two
directions subtracts, so the accuracy is relative to the whole moment and not to a small tail.

Departures: the thesis gives only the outline of the method. The stopping rule here is a geometric bound on
the weights still to come, and the first terms come from G12.
"""

import math

from verify.algorithms.gamma_ratios import dominant_part, ratios
from verify.algorithms.gamma_series import rest_is_negligible, weight, weight_ratio


def tails(mu: float, x: float, y: float) -> tuple[float, float]:
    return lower_moment(0, mu, x, y), upper_moment(0, mu, x, y)


def lower_moment(eta: float, mu: float, x: float, y: float) -> float:
    return _sum(eta, mu, x, y, -1)


def upper_moment(eta: float, mu: float, x: float, y: float) -> float:
    return _sum(eta, mu, x, y, 1)


def _sum(eta: float, mu: float, x: float, y: float, side: int) -> float:
    mode, a = math.floor(x), eta + mu
    first_weight, first_step = weight(eta, mu, x, mode), dominant_part(a + mode, y)
    first_ratio = ratios(a + mode, y)[side > 0]
    total = first_weight * first_ratio
    for direction in (1, -1):
        n, factor, gamma_ratio, step = mode, first_weight, first_ratio, first_step
        while not rest_is_negligible(factor, fall := weight_ratio(eta, mu, x, n, direction), first_weight):
            if direction > 0:
                gamma_ratio += side * step
                step *= y / (a + n + 1)
            elif step:
                step = step * (a + n) / y
                gamma_ratio -= side * step
            n, factor = n + direction, factor * fall
            total += factor * gamma_ratio
    return total
