"""BK03: Benton and Krishnamoorthy's (2003) sum of (5.4), outward from the largest Poisson weight.

One incomplete gamma ratio is computed, and recurrences give the others. The first weight and the first
step of the recurrence are exponentials of differences of logarithms, which is where accuracy goes as x
grows. The tolerance is absolute, and Q is 1 - P.

Departure: the one gamma ratio comes from G12.
"""

import math

from verify.algorithms import TOLERANCE
from verify.algorithms.gamma_ratios import ratios

_MOST_ITERATIONS = 10_000


def tails(mu: float, x: float, y: float) -> tuple[float, float]:
    if x == 0 or y == 0:
        return ratios(mu, y)
    mode = math.floor(x)
    a = mu + mode
    weight_up = weight_down = math.exp(mode * math.log(x) - x - math.lgamma(mode + 1))
    step_up = step_down = math.exp(a * math.log(y) - y - math.lgamma(a + 1))
    ratio_up = ratio_down = ratios(a, y)[0]
    total, unused_weight = weight_up * ratio_up, 1 - weight_up
    for i in range(1, _MOST_ITERATIONS + 1):
        ratio_up -= step_up
        step_up *= y / (a + i)
        weight_up *= x / (mode + i)
        total += weight_up * ratio_up
        unused_weight -= weight_up
        if i <= mode:
            step_down *= (a - i + 1) / y
            ratio_down += step_down
            weight_down *= (mode - i + 1) / x
            total += weight_down * ratio_down
            unused_weight -= weight_down
        # No gamma ratio still to come exceeds 1, nor the last one once the downward sum has ended.
        if unused_weight * (1 if i < mode else ratio_up) <= TOLERANCE:
            break
    return total, 1 - total
