"""Ding's series for a short chi-square tail."""

from fractions import Fraction
from random import Random

import mpmath
from flint import arb, fmpq

from refprice.special.law import LOWER
from refprice.special.ncx2 import ding
from refprice.special.ncx2.point import Moment
from verify.bounds.drives import drives
from verify.bounds.probe import Probe
from verify.routes.chi_square import poisson_sum
from verify.trials import ball_of


def _eighths(random: Random) -> list[int]:
    return [int(2 ** random.uniform(0, 8)) for _ in range(3)]


@drives("special.ncx2.ding.tail")
def dropped_terms(random: Random, probe: Probe) -> float | None:
    df, nc, x = eighths = _eighths(random)
    last_k = random.randint(0, 40)
    terms = ding.Plan(random.randint(0, last_k), last_k, 0)
    at = Moment(0, fmpq(df, 8), fmpq(nc, 8), fmpq(x, 8), LOWER)
    df, nc, x = (mpmath.mpf(count) / 8 for count in eighths)
    return probe.share(lambda: ding.tail(at, terms), ball_of(poisson_sum(0, x, df, nc, LOWER)), 150)


@drives("special.ncx2.ding._sum")
def floors(random: Random, probe: Probe) -> float | None:
    mu, lam, y = exact = [Fraction(count, 8) for count in _eighths(random)]
    last_k = random.randint(1, 14)
    terms = ding.Plan(random.randint(0, last_k), last_k, 0)
    power = weight = weights = total = Fraction(1)
    for k in range(1, last_k + 1):
        power, weight = power * y / (mu + k), weight * lam / k
        weights += weight if k <= terms.last_j else 0
        total += power * weights
    first, second, third, truth = (fmpq(*value.as_integer_ratio()) for value in (*exact, total))
    bits = random.randint(2, 20)
    return probe.share(lambda: ding._sum(first, second, third, terms, bits), arb(truth))
