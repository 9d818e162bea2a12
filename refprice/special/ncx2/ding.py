"""A short tail at rational inputs, by Ding's (1992) form of the Poisson series. It needs no Gamma(a, x).

With a(k) = y**k / ((mu + 1) ... (mu + k)), DLMF 8.7.1 makes P(mu + j, y) a multiple of a(j) + a(j + 1) + ...

    P(Y < y) = exp(-lam - y) y**mu / Gamma(mu + 1) times the sum over 0 <= j <= k of a(k) lam**j / j!

Every ratio of neighbouring terms is a short fraction, so the sum runs in integers.
"""

import math
from typing import NamedTuple

from flint import arb, fmpq
from gmpy2 import mpz

from refprice.core.precision import checkpoint, extra_precision, working_bits
from refprice.numerics.balls import up_to
from refprice.special.law import UPPER
from refprice.special.ncx2.point import Moment

_LONGEST_INPUT_BITS = 200
_MOST_BITS = 4000
_MOST_NATS_OF_SMALLNESS = 40
_BOUND_BITS = 53
_HALF = fmpq(1, 2)


class Plan(NamedTuple):
    """Sum over j <= `last_j` and k <= `last_k`, where last_j <= last_k, with `extra` more bits."""

    last_j: int
    last_k: int
    extra: int


def plan(at: Moment, bits: int) -> Plan | None:
    """None where a window about the largest term is quicker, or the circle."""
    x, df, nc = at.x, at.df, at.nc
    if not (isinstance(x, fmpq) and isinstance(df, fmpq) and isinstance(nc, fmpq) and at.order == 0):
        return None
    if max(x.height_bits(), df.height_bits(), nc.height_bits()) > _LONGEST_INPUT_BITS or bits > _MOST_BITS:
        return None
    mu, lam, y = float(df) / 2, float(nc) / 2, float(x) / 2
    if not (lam > 0 and 2 < mu + lam < bits and 0 < y < 0.7 * bits):
        return None
    saddle = (mu + math.sqrt(mu * mu + 4 * lam * y)) / (2 * y)
    is_small = (saddle < 1) == (at.side == UPPER)
    smallness = mu * math.log(saddle) - (1 - saddle) * (lam / saddle - y) if is_small else 0
    if smallness > _MOST_NATS_OF_SMALLNESS:
        return None
    nats = bits * math.log(2) + smallness
    # Newton's method on the exponents of `_dropped`. They are concave, so it stays on the safe side.
    k = y + math.sqrt(2 * y * nats) + nats / 3
    for _ in range(2):
        k = max((nats + mu + k - y) / math.log((mu + k) / y) - mu, 1)
    j = k
    for _ in range(2):
        count, shape = max(j, lam), max(mu + j, y)
        of_lam, of_y = math.log(count / lam), math.log(shape / y)
        j = max(j + (nats + count - lam - count * of_lam + shape - y - shape * of_y) / (of_lam + of_y), 1)
    return Plan(int(min(j, k)), int(k), 12 + int(1.5 * smallness))


def tail(at: Moment, terms: Plan) -> arb:
    assert isinstance(at.df, fmpq) and isinstance(at.nc, fmpq) and isinstance(at.x, fmpq)
    exact = at.df * _HALF, at.nc * _HALF, at.x * _HALF
    with extra_precision(terms.extra):
        mu, lam, y = map(arb, exact)
        below = (mu * y.log() - y - lam).exp() * (mu + 1).rgamma() * _sum(*exact, terms, working_bits())
        below += up_to(_dropped(mu, lam, y, terms))
        return 1 - below if at.side == UPPER else below


def _sum(mu: fmpq, lam: fmpq, y: fmpq, terms: Plan, bits: int) -> arb:
    """Horner's rule in k gives `inner`, and in j `outer`. Both stay at 1 or more.

    So a floor takes at most the share e = 1 / unit of either, and the sum passes through n = last_k + 1
    of them. It is short by a share of at most n e < 2**-bits / 2, which is below 2**-bits of what is left.
    """
    checkpoint()
    point = bits + (terms.last_k + 1).bit_length() + 1
    unit = inner = mpz(1) << point
    # y / (mu + k) is rise / fall, and lam / j is lam.p / (j lam.q).
    rise, step, lam_q = mpz(int(y.p * mu.q)), mpz(int(y.q * mu.q)), int(lam.q)
    fall, both = int(y.q * mu.p) + terms.last_k * step, rise * int(lam.p)
    for _ in range(terms.last_k - terms.last_j):
        inner = unit + inner * rise // fall
        fall -= step
    outer = inner
    for scaled_j in range(terms.last_j * lam_q, 0, -lam_q):
        inner = unit + inner * rise // fall
        outer = inner + outer * both // (fall * scaled_j)
        fall -= step
    total = arb((int(outer), -point))
    return total + up_to(total * arb((1, -bits)))


def _dropped(mu: arb, lam: arb, y: arb, terms: Plan) -> arb:
    """A bound on the terms left out, as a probability.

    Those with k > last_k add up to at most P(mu + last_k + 1, y), since the Poisson weights add up to 1.
    Those with j > last_j add up to at most P(N > last_j) P(mu + last_j + 1, y), since P(a, y) falls with a.
    """
    with extra_precision(min(_BOUND_BITS - working_bits(), 0)):
        j, k = terms.last_j + 1, terms.last_k + 1
        return _chernoff(y, mu + k) + _chernoff(y, mu + j) * _chernoff(lam, arb(j))


def _chernoff(mean: arb, count: arb) -> arb:
    """A bound on P(count, mean), which for a whole `count` is the chance that a Poisson variable reaches it.

    It is `Law.log_chernoff` of a gamma variable at w = count / mean, which must be at least 1.
    """
    return (count - mean + count * (mean / count).log()).exp() if count > mean else arb(1)
