"""Marcum's functions at half-integer orders, by the closed forms of Li and Kam (2006)."""

import math

from flint import arb

from refprice.core.errors import NotApplicable, OutOfReach
from refprice.core.precision import checkpoint, extra_precision
from refprice.numerics.balls import normal_cdf
from refprice.special.nuttall.half_integer import MAX_ORDER, foreseen_loss
from refprice.special.nuttall.tails import Tail


def by_half_integer(tail: Tail) -> arb:
    """Sousa (5.53), or (5.54) at a = 0: the value at order 1/2, and a finite sum for the rest.

    P subtracts that sum from its own value at order 1/2, since 1 - Q would lose a tiny P.
    """
    terms = (tail.df - 1) / 2
    if terms.q != 1:
        raise NotApplicable("it needs an order nu that is an odd multiple of 1/2")
    if terms > MAX_ORDER:
        raise OutOfReach(f"the half-integer form is limited to orders up to {MAX_ORDER}")
    count = int(terms.p)
    with extra_precision(foreseen_loss(count, tail.nc) if tail.nc > 0 else 0):
        a, b = arb(tail.nc).sqrt(), arb(tail.cut).sqrt()
        rest = _noncentral_sum(count, a, b) if tail.nc > 0 else _central_sum(count, b)
        if tail.upper:
            return normal_cdf(a - b) + normal_cdf(-a - b) + rest
        return normal_cdf(b - a) - normal_cdf(-a - b) - rest


def _central_sum(count: int, b: arb) -> arb:
    total, term = arb(0), b
    for k in range(count):
        total += term
        term *= b * b / (2 * k + 3)
    return total * (-b * b / 2).exp() * (2 / arb.pi()).sqrt()


def _noncentral_sum(count: int, a: arb, b: arb) -> arb:
    """The triple sum of (5.53). Its innermost sum does not depend on k, and is built up once."""
    z = a * b
    near, far = (-(b - a) * (b - a) / 2).exp(), (-(b + a) * (b + a) / 2).exp()
    inner, partial, term = [], near - far, arb(1)
    for q in range(count):
        checkpoint()
        inner.append((-1) ** q * partial * math.perm(2 * q, q) / z ** (2 * q))
        odd = term * z / (2 * q + 1)
        term = odd * z / (2 * q + 2)
        partial += term * (near - far) - odd * (near + far)
    reciprocals = [1 / arb.fac_ui(k) for k in range(count)]
    total = arb(0)
    for k in range(count):
        checkpoint()
        total += (b * b / 2) ** k * sum((inner[q] * reciprocals[k - q] for q in range(k + 1)), arb(0))
    return total / (a * (2 * arb.pi()).sqrt())
