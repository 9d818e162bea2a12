"""G12: the incomplete gamma ratios P(a, x) and Q(a, x) of Gil, Segura and Temme (2012).

The smaller ratio is computed, by one of four methods chosen as in (5.39), (5.40) and Figure 5.1.

Departures: Legendre's continued fraction is evaluated by Lentz's method, erfc and lgamma are the C
library's, and log Gamma(1 + a) comes from its zeta series in place of a Chebyshev fit.
"""

import math
from fractions import Fraction
from itertools import count

from scipy.special import bernoulli, zetac

EPSILON = 2.0**-53
_EULER = 0.5772156649015329
_ZETA_MINUS_ONE = {k: float(zetac(k)) for k in range(2, 32)}
_STIRLING = [float(bernoulli(2 * k)[-1]) / (2 * k * (2 * k - 1)) for k in range(1, 9)]


def ratios(a: float, x: float) -> tuple[float, float]:
    """(P, Q) for a > 0 and x >= 0."""
    if x == 0:
        return 0.0, 1.0
    uniform = a >= 12 and 0.3 * a <= x <= 2.35 * a
    if a >= (x if x >= 0.5 else math.log(0.5) / math.log(x / 2)):
        p = _uniform_expansion(a, x, -1) if uniform else _taylor_p(a, x)
        return p, 1 - p
    if uniform:
        q = _uniform_expansion(a, x, 1)
    else:
        q = _taylor_q(a, x) if x < 1.5 else a * dominant_part(a, x) * legendre_fraction(a, x)
    return 1 - q, q


def dominant_part(a: float, x: float) -> float:
    """x^a e^-x / Gamma(a + 1): the step P(a, x) - P(a + 1, x), and for whole a the Poisson weight."""
    if x == 0:
        return float(a == 0)
    if a < 10:
        return math.exp(a * math.log(x) - x) / math.gamma(a + 1)
    # Stirling's formula takes out the large logarithms that would cancel.
    stirling = sum(c / a ** (2 * k + 1) for k, c in enumerate(_STIRLING))
    return math.exp(-a * half_eta_squared(a, x) - stirling) / math.sqrt(2 * math.pi * a)


def gamma_quotient(a: float, shift: float) -> float:
    """Gamma(a + shift) / Gamma(a), with no overflow on the way and no difference of large logarithms."""
    if shift == 0:
        return 1.0
    return math.pow(a, shift) * a / (a + shift) * dominant_part(a, a) / dominant_part(a + shift, a)


def half_eta_squared(a: float, x: float) -> float:
    """lambda - 1 - log(lambda) at lambda = x/a, without cancellation near 1."""
    excess = (x - a) / a
    if abs(excess) > 0.5:
        return excess - math.log(x / a)
    # log(lambda) = 2 atanh(t), and excess - 2t = excess * t.
    t = excess / (2 + excess)
    power, total = t**3, 0.0
    for odd in count(3, 2):
        total += power / odd
        power *= t * t
        if abs(power) <= EPSILON * abs(total):
            break
    return excess * t - 2 * total


def legendre_fraction(a: float, x: float) -> float:
    """e^x x^-a Gamma(a, x), for x > max(a - 1, 0) and a of either sign."""
    denominator = x + 1 - a
    value = backward = 1 / denominator
    forward = math.inf
    for n in count(1):
        denominator += 2
        backward = 1 / (denominator + n * (a - n) * backward)
        forward = denominator + n * (a - n) / forward
        value *= forward * backward
        if abs(forward * backward - 1) <= 2 * EPSILON:
            break
    return value


def _taylor_p(a: float, x: float) -> float:
    term = total = 1.0
    for n in count(1):
        term *= x / (a + n)
        total += term
        if term <= EPSILON * total:
            break
    return dominant_part(a, x) * total


def _taylor_q(a: float, x: float) -> float:
    """1 - P, with the 1 cancelled against the first term of P's alternating series."""
    log_lead = a * math.log(x) - _log_gamma_1p(a)
    power, total = -1.0, 0.0
    for n in count(1):
        power *= -x / n
        total += power / (a + n)
        if abs(power) <= EPSILON * total:
            break
    return a * math.exp(log_lead) * total - math.expm1(log_lead)


def _log_gamma_1p(a: float) -> float:
    if a > 0.5:
        return math.log(math.gamma(1 + a))
    return a * (1 - _EULER) - math.log1p(a) + sum(z * (-a) ** k / k for k, z in _ZETA_MINUS_ONE.items())


def _eta_coefficients(length: int) -> list[float]:
    """The Taylor coefficients of eta / m, where m = lambda - 1 solves m m' = eta (1 + m)."""
    m = [Fraction(0), Fraction(1)]
    for n in range(2, length + 1):
        m.append(m[n - 1] / (n + 1) - sum(m[k] * m[n + 1 - k] for k in range(2, n)) / Fraction(2))
    inverse = [Fraction(1)]
    for n in range(1, length):
        inverse.append(-sum((m[k + 1] * inverse[n - k] for k in range(1, n + 1)), Fraction(0)))
    return [float(c) for c in inverse]


_ETA_COEFFICIENTS = _eta_coefficients(28)


def _uniform_expansion(a: float, x: float, sign: int) -> float:
    """Temme's expansion of Q (sign 1) or P (sign -1): an error function, and a power series in eta."""
    half_square = half_eta_squared(a, x)
    eta = math.copysign(math.sqrt(2 * half_square), x - a)
    series = beta_next = beta_after = 0.0
    for n in reversed(range(len(_ETA_COEFFICIENTS) - 1)):
        beta_next, beta_after = _ETA_COEFFICIENTS[n + 1] + (n + 2) * beta_after / a, beta_next
        series = series * eta + beta_next
    rest = series / (1 + beta_after / a) * math.exp(-a * half_square) / math.sqrt(2 * math.pi * a)
    return math.erfc(sign * eta * math.sqrt(a / 2)) / 2 + sign * rest
