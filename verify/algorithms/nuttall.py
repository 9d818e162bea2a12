"""G13: Gil, Segura and Temme's (2013) Nuttall function, by the series (5.43) and the recurrence (5.51).

The authors tested it for x and y up to 20. Far beyond that the series has two weaknesses: (5.46) stands in
for a ratio of gamma functions that would overflow, and x^n / n! overflows once x passes about 710.

Departures: the thesis does not say where (5.46) takes over, and here it does so only when the gamma
function overflows. `upper_moment_exact_ratio` is no published algorithm: it never uses (5.46), and so
shows how much of the error that approximation causes.
"""

import math
from collections.abc import Callable
from itertools import count

from verify.algorithms import TOLERANCE
from verify.algorithms.gamma_ratios import gamma_quotient, ratios
from verify.algorithms.marcum import bessel_ratio

_LARGEST_GAMMA_ARGUMENT = 171


def upper_moment(eta: float, mu: float, x: float, y: float) -> float:
    return _series(eta, mu, x, y, _quotient_or_power)


def upper_moment_exact_ratio(eta: float, mu: float, x: float, y: float) -> float:
    return _series(eta, mu, x, y, gamma_quotient)


def upper_moment_by_recurrence(eta: float, mu: float, x: float, y: float) -> float:
    """For whole eta: each order's row of mu runs up from two values of the series, using the row below."""
    if eta != int(eta):
        raise ValueError("the recurrence needs a whole order")
    steps = math.ceil(mu) - 1
    first, xi = mu - steps, 2 * math.sqrt(x * y)
    factors = {k: math.sqrt(y / x) * bessel_ratio(first + k, xi) for k in range(1, steps)}
    below = [0.0] * (steps + 1)
    for order in range(int(eta) + 1):
        row = [upper_moment(order, first + k, x, y) for k in (0, 1)]
        for k, c in factors.items():
            row.append((1 + c) * row[k] - c * row[k - 1] + order * (below[k + 1] - c * below[k]))
        below = row
    return below[steps]


def _quotient_or_power(a: float, eta: float) -> float:
    if max(a, a + eta) > _LARGEST_GAMMA_ARGUMENT:
        return math.pow(a, eta)
    return math.gamma(a + eta) / math.gamma(a)


def _series(eta: float, mu: float, x: float, y: float, quotient: Callable[[float, float], float]) -> float:
    power, total = 1.0, 0.0
    for n in count():
        term = power * quotient(mu + n, eta) * ratios(eta + mu + n, y)[1]
        total += term
        if not math.isfinite(total):
            return math.nan
        if term < TOLERANCE * total or power == 0:
            break
        power *= x / (n + 1)
    return math.exp(-x) * total
