import pytest
from flint import acb, arb

from refprice.core.precision import precision
from refprice.numerics.exponentials import exprel, exprel_on_box, exprel_slope, exprel_slope_bound
from tests.support import assert_agree


@pytest.mark.parametrize("z", [-300, -1, -0.004, -1e-30, 0, 1e-3, 0.01, 50])
def test_both_integrals_keep_their_digits(z):
    with precision(100):
        values = exprel(arb(z)), exprel_slope(arb(z))
    with precision(300):
        for power, value in enumerate(values):
            assert_agree(value, acb.integral(lambda t, _, k=power: t**k * (z * t).exp(), 0, 1).real, 90)


@pytest.mark.parametrize("centre", [0, 0.5 + 1j, -2, 3 - 6j, -40 + 1j])
def test_box_enclosures_hold_the_corners(centre):
    with precision(100):
        box = acb(centre) + acb(arb(0, 0.25), arb(0, 0.25))
        assert exprel_on_box(box).is_finite()
        for corner in (0.25 + 0.25j, 0.25 - 0.25j, -0.25 + 0.25j, -0.25 - 0.25j):
            z = acb(centre + corner)
            assert exprel_on_box(box).contains(z.expm1() / z)
            assert exprel_slope_bound(box) > abs(z.hypgeom_1f1(2, 3) / 2)
