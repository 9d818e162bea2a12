"""G12: the x at which P(a, x) = p or Q(a, x) = q (5.52), by a starting value and a fourth-order Newton step.

Departures: the starting values keep fewer terms than Gil, Segura and Temme's (2012), which costs an
iteration or so. Far from the root the step is Newton's on the logarithm, and at most halves or doubles x.
"""

import math
from statistics import NormalDist

from scipy.special import lambertw

from verify.algorithms.gamma_ratios import dominant_part, ratios

_MOST_STEPS = 40


def p_inverse(a: float, prob: float) -> float:
    return _inverse(a, prob, 1 - prob)


def q_inverse(a: float, prob: float) -> float:
    return _inverse(a, 1 - prob, prob)


def _inverse(a: float, p: float, q: float) -> float:
    x = _start(a, p, q)
    for _ in range(_MOST_STEPS):
        if x == 0:
            break
        wanted, here = min(p, q), ratios(a, x)[p >= q]
        x_times_derivative = (a if p < q else -a) * dominant_part(a, x)
        # Newton's step as a fraction of x, then two more terms of the inverse function's Taylor series.
        step, slope = (wanted - here) / x_times_derivative, x - a + 1
        if abs(step * slope) < 0.5:
            step += slope / 2 * step**2 + (2 * slope**2 + a - 1) / 6 * step**3
        else:
            step = math.log(wanted / here) * here / x_times_derivative
        x += x * min(max(step, -0.5), 1)
        if abs(step) < 1e-9:
            break
    return x


def _start(a: float, p: float, q: float) -> float:
    r = math.exp(((math.log(p) if p < q else math.log1p(-q)) + math.lgamma(a + 1)) / a)
    if r < 0.2 * (1 + a):  # small x: revert the series of P
        return r + r**2 / (a + 1) + (3 * a + 5) * r**3 / (2 * (a + 1) ** 2 * (a + 2))
    large = -math.log(q) - math.lgamma(a)
    if a < 1:  # large x: Q is about x^(a-1) e^-x / Gamma(a)
        return large + (a - 1) * math.log(large) if large > 1 else r
    # Otherwise invert the error function of the uniform expansion, and correct once in 1/a.
    eta = (NormalDist().inv_cdf(p) if p < q else -NormalDist().inv_cdf(q)) / math.sqrt(a)
    correction = math.log(eta / (_lambda(eta) - 1)) / eta if abs(eta) > 0.1 else -1 / 3
    return a * _lambda(eta + correction / a)


def _lambda(eta: float) -> float:
    """The root of lambda - 1 - log(lambda) = eta^2 / 2 on the side of 1 that the sign of eta gives."""
    if abs(eta) < 0.1:
        return 1 + eta + eta**2 / 3 + eta**3 / 36
    return float(-lambertw(-math.exp(-1 - eta**2 / 2), -1 if eta > 0 else 0).real)
