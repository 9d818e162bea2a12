"""G14: Gil, Segura and Temme's (2014) Marcum functions, by one of four methods.

With xi = 2 sqrt(xy): the gamma series by recurrence for x < 30; an expansion in 1/xi for xi > 30 and
mu^2 < 2 xi; a recurrence in mu within a band about the transition y = x + mu; elsewhere the trapezoidal
rule on the path of steepest descent.

Departures: the published algorithm has a fifth method, an expansion for mu >= 135 within the band, where
this one keeps to the recurrence; and that recurrence always runs downward on P, never upward on Q.
"""

import cmath
import math
from itertools import count

from verify.algorithms import TOLERANCE
from verify.algorithms.gamma_ratios import EPSILON, dominant_part, legendre_fraction, ratios
from verify.algorithms.gamma_series import first_index, rest_is_negligible, weight_ratio


def tails(mu: float, x: float, y: float) -> tuple[float, float]:
    if x == 0 or y == 0:
        return ratios(mu, y)
    xi, upper = 2 * math.sqrt(x * y), y > x + mu
    if x < 30:
        small = _series(mu, x, y, upper)
    elif xi > 30 and mu * mu < 2 * xi:
        upper = y > x
        small = _large_xi(mu, x, y)
    elif abs(y - x - mu) < math.sqrt(4 * x + 2 * mu):
        upper = False
        small = _recurrence(mu, x, y)
    else:
        small = _steepest_descent(mu, x, y)
    return (1 - small, small) if upper else (small, 1 - small)


def bessel_ratio(mu: float, xi: float) -> float:
    """I_mu(xi) / I_(mu-1)(xi), by the backward recurrence from an order whose own ratio no longer matters."""
    ratio = 0.0
    for k in reversed(range(20 + int(7 * math.sqrt(xi)))):
        ratio = xi / (2 * (mu + k) + xi * ratio)
    return ratio


def _series(mu: float, x: float, y: float, upper: bool) -> float:
    """Q summed upward or P downward, so that the recurrence of the gamma ratios only adds."""
    direction = 1 if upper else -1
    n = first_index(0, mu, x, direction)
    weight, gamma_ratio = dominant_part(n, x), ratios(mu + n, y)[upper]
    step, total, previous = 0.0, 0.0, 0.0
    while weight > 1e-300:
        term = weight * gamma_ratio
        total += term
        if (n == 0 and not upper) or (previous and rest_is_negligible(term, term / previous, total)):
            break
        if step < 1e-290:  # the first, or one that underflow has spoilt
            step = dominant_part(mu + n - (not upper), y)
        gamma_ratio += step
        step *= y / (mu + n + 1) if upper else (mu + n - 1) / y
        weight *= weight_ratio(0, mu, x, n, direction)
        n, previous = n + direction, term
    return total


def _large_xi(mu: float, x: float, y: float) -> float:
    """Q if y > x, else P: Hankel's expansion of the Bessel functions, integrated term by term."""
    xi, rho = 2 * math.sqrt(x * y), math.sqrt(y / x)
    gap = (y - x) / (math.sqrt(y) + math.sqrt(x))
    coefficients = []
    below = at = 1.0
    for n in count(1):
        below *= ((n - 0.5) ** 2 - (mu - 1) ** 2) / (2 * n * xi)
        at *= ((n - 0.5) ** 2 - mu**2) / (2 * n * xi)
        coefficients.append(below - at / rho)
        if abs(below) + abs(at) < EPSILON / xi:
            break
    integrals = _exponential_integrals(gap * gap, len(coefficients))
    rest = sum(c * e for c, e in zip(coefficients, integrals[1:], strict=True))
    log_power = mu / 2 * math.log1p((y - x) / x)
    rest *= math.exp(log_power - gap * gap) * math.sqrt(xi / (8 * math.pi))
    return math.exp(log_power) / math.sqrt(rho) * math.erfc(abs(gap)) / 2 + (rest if y > x else -rest)


def _exponential_integrals(z: float, last: int) -> list[float]:
    """e^z E_(n+1/2)(z) for n = 1 to `last`, at index n. The recurrence is stable away from n = z."""
    values, pivot = [0.0] * (last + 1), min(max(int(z), 1), last)
    if z < 2:
        values[1] = 2 - 2 * math.sqrt(math.pi * z) * math.exp(z) * math.erfc(math.sqrt(z))
    else:
        values[pivot] = legendre_fraction(0.5 - pivot, z)
    for n in range(pivot, 1, -1):
        values[n - 1] = (1 - (n - 0.5) * values[n]) / z
    for n in range(pivot + 1, last + 1):
        values[n] = (1 - z * values[n - 1]) / (n - 0.5)
    return values


def _recurrence(mu: float, x: float, y: float) -> float:
    """P, by (5.51) at order zero, down from the first order whose band lies above y."""
    xi, rho = 2 * math.sqrt(x * y), math.sqrt(y / x)
    steps = math.ceil(y - x + 1 + math.sqrt(2 * (x + y) + 1) - mu)
    above, here = _steepest_descent(mu + steps + 1, x, y), _steepest_descent(mu + steps, x, y)
    ratio = bessel_ratio(mu + steps, xi)
    for k in range(steps, 0, -1):
        above, here = here, here + (here - above) / (rho * ratio)
        ratio = xi / (2 * (mu + k - 1) + xi * ratio)
    return here


def _steepest_descent(mu: float, x: float, y: float) -> float:
    """The smaller tail: |1/(2 pi i)| times the integral of exp((s - 1)(y - x/s)) s^-mu / (1 - s)."""
    xi = 2 * math.sqrt(x * y)

    def integrand(theta: float) -> float:
        # On the path s = r e^(i theta) the exponent is real.
        stretch = theta / math.sin(theta)
        root = math.hypot(mu * stretch, xi)
        s = cmath.rect((mu * stretch + root) / (2 * y), theta)
        log_r_slope = mu * (1 - stretch * math.cos(theta)) / math.sin(theta) / root
        size = math.exp(((s - 1) * (y - x / s) - mu * cmath.log(s)).real)
        return size * (s * complex(1, -log_r_slope) / (1 - s)).real

    def midpoint_rule(step: float) -> float:
        total = 0.0
        for k in range(int(math.pi / step)):
            term = integrand((k + 0.5) * step)
            total += term
            if abs(term) <= EPSILON * abs(total):
                break
        return abs(total) * step / math.pi

    # Halving the step squares the error, so agreement to half the digits is enough.
    step = math.pi / math.ceil(2 * math.pi * math.sqrt(math.hypot(mu, xi)))
    coarse, fine = math.inf, midpoint_rule(step)
    while abs(fine - coarse) > math.sqrt(TOLERANCE) * fine:
        step /= 2
        coarse, fine = fine, midpoint_rule(step)
    return fine
