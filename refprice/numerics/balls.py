"""Small operations on balls that flint lacks or gets unhelpfully wide."""

import math
from functools import lru_cache

from flint import arb, fmpq

from refprice.core.precision import working_bits

_HALF, _STEEP = arb(0.5), arb(1000)


def plus_or_minus(bound: arb) -> arb:
    """The ball about 0 that holds every number of size at most `bound`. Add it to account for an error."""
    return arb(0, bound.abs_upper()) if bound.is_finite() else arb.nan()


def up_to(bound: arb) -> arb:
    """A ball that holds everything from 0 to `bound`: a remainder of known sign."""
    return bound.union(arb(0))


def log_size(value: arb | fmpq) -> float:
    """Roughly ln|value| as a float, even where `float(value)` overflows. For planning, never for bounds."""
    middle = arb(value).mid()
    if middle.is_zero():
        return -math.inf
    return float(abs(middle).log()) if middle.is_finite() else math.inf


def size_bits(*values: arb | fmpq | int) -> int:
    """Bits before the binary point of the largest of `values`: what exp() loses at such an argument."""
    bits = 0
    for value in values:
        size = arb(value).abs_upper()
        if size.is_finite():
            mantissa, exponent = size.man_exp()
            bits = max(bits, int(exponent) + mantissa.bit_length())
    return bits


def normal_cdf(x: arb) -> arb:
    """The standard normal distribution function, with full relative accuracy in the left tail."""
    z = x * _normal_constants(working_bits())[0]
    if z > _STEEP:  # flint bounds the slope of erfc from 30 bits of z, which leaves no digit past z = 1e5
        return z.lower().erfc().union(z.upper().erfc()) / 2
    return z.erfc() * _HALF


def normal_pdf(x: arb) -> arb:
    """The standard normal density."""
    return (-x * x * _HALF).exp() * _normal_constants(working_bits())[1]


def normal_mass(start: arb | None, end: arb | None) -> arb:
    """The standard normal mass of an interval, taken from its nearer tail. None is an infinite end."""
    if start is None:
        return arb(1) if end is None else normal_cdf(end)
    if end is None:
        return normal_cdf(-start)
    return normal_cdf(-start) - normal_cdf(-end) if start > 0 else normal_cdf(end) - normal_cdf(start)


@lru_cache(maxsize=64)
def _normal_constants(bits: int) -> tuple[arb, arb]:
    """-1 / sqrt(2) and 1 / sqrt(2 pi) at the working precision, which `bits` is the key to."""
    return -_HALF.sqrt(), (2 * arb.pi()).rsqrt()
