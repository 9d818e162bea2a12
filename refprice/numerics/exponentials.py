"""Integrals of exp(z t) over t in [0, 1], with no 0/0 at z = 0."""

from flint import acb, arb

from refprice.core.precision import extra_precision
from refprice.numerics.balls import plus_or_minus


def exprel(z: arb) -> arb:
    """The integral of exp(z t), which is (exp(z) - 1) / z."""
    if z.is_zero():
        return arb(1)
    return acb(z).hypgeom_1f1(1, 2).real if z.contains(0) else z.expm1() / z


def exprel_slope(z: arb) -> arb:
    """The integral of t exp(z t), which is the derivative of `exprel`."""
    if not abs(z) > 2**-8:
        return acb(z).hypgeom_1f1(2, 3).real / 2
    with extra_precision(10):
        return (z.exp() - exprel(z)) / z


def exprel_slope_bound(z: acb) -> arb:
    """A bound on |exprel_slope| over a complex box: |exp(z t)| <= max(1, exp(Re z)), and t averages 1/2."""
    return z.real.upper().exp().max(arb(1)).upper() / 2


def exprel_on_box(z: acb) -> acb:
    """An enclosure of `exprel` over a wide complex box. Near 0 it comes from the mean value inequality."""
    if z.abs_lower() > 2:
        return (z.exp() - 1) / z
    centre = z.mid()
    spread = plus_or_minus((z - centre).abs_upper() * exprel_slope_bound(z))
    return (acb(1) if centre.is_zero() else centre.expm1() / centre) + acb(spread, spread)
