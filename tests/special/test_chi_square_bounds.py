"""Each truncation is forced short at a high precision, so only its bound keeps the truth inside."""

from dataclasses import replace

import pytest
from flint import acb, arb, fmpq
from mpmath import mp

from refprice.core.precision import precision
from refprice.special import inversion
from refprice.special.law import LOWER, UPPER, Law
from refprice.special.ncx2 import bessel_integral, density, ding, recurrences, series
from refprice.special.ncx2.point import Moment
from verify.routes import chi_square as route


@pytest.fixture(autouse=True)
def high_precision():
    with precision(200), mp.workdps(50):
        yield


def truth(mu, lam, y, side, order=0):
    value = route.poisson_sum(*map(mp.mpf, (order, 2 * y, 2 * mu, 2 * lam)), side) / 2 ** mp.mpf(order)
    return arb(mp.nstr(value, 45))


def assert_holds_by_its_bound(ball, value):
    assert ball.contains(value)
    assert abs(ball.mid() / value - 1) > 1e-30 and ball.rad() < value / 2


@pytest.mark.parametrize(("side", "y"), [(UPPER, 80), (UPPER, 150), (LOWER, 120), (LOWER, 60)])
@pytest.mark.parametrize("order", [0, -1.25, 2.5])
@pytest.mark.parametrize("end", ["first", "last"])
def test_series_window(side, y, order, end):
    law = Law(arb(1.5), arb(100))
    shape = law.mu + order if order else law.mu
    long, short = (series.plan(law, shape, arb(y), side, bits) for bits in (190, 4))
    window = replace(long, **{end: getattr(short, end)})
    value = series.truncated_moment(law, shape, arb(y), side, window)
    assert_holds_by_its_bound(value, truth(1.5, 100, y, side, order))


@pytest.mark.parametrize(("log_lam", "log_y"), [(100, -300), (400, -1000)])
def test_a_short_window_under_huge_exponents_keeps_its_digits(log_lam, log_y):
    with precision(600):
        law, y = Law(arb(1), arb((1, log_lam))), arb((1, log_y))
        value = series.truncated_moment(law, law.mu, y, LOWER, series.plan(law, law.mu, y, LOWER, 100))
        assert abs(value / (y * (-law.lam).exp()) - 1) < 1e-25


@pytest.mark.parametrize(("first", "last"), [(60, 400), (0, 130)])
def test_raw_series_window(first, last):
    value = series.raw_moment(Law(arb(1.5), arb(100)), arb(2.5), series.Window(first, last, arb(1)))
    assert_holds_by_its_bound(value, arb(101.5))


def test_series_head_counts_the_pole_at_index_zero():
    law, shape = Law(arb(1), arb(100)), arb(2) ** -130
    value = series.raw_moment(law, shape, series.Window(10, 400, arb(1)))
    assert value.contains((shape.lgamma() - 100).exp() * arb(100).hypgeom_1f1(shape, 1))
    assert value.rad() < 1e-3


def test_series_window_that_starts_past_the_peak_proves_nothing():
    assert not series.raw_moment(Law(arb(1), arb(100)), arb(1), series.Window(150, 400, arb(1))).is_finite()


@pytest.mark.parametrize("direction", ["upward", "downward"])
@pytest.mark.parametrize(("bits", "radius"), [(12, 0), (200, 1e-8)])
def test_fixed_point_errors(direction, bits, radius):
    rough = recurrences.FixedPoint.of(Law(arb(1.5), arb(30, radius)), arb(33), bits)
    fine = recurrences.FixedPoint.of(Law(arb(1.5), arb(30 + 0.99 * radius)), arb(33), 200)
    for wide, narrow in zip(*(getattr(loop, direction)(5, 60) for loop in (rough, fine)), strict=True):
        assert_holds_by_its_bound(wide, narrow)


@pytest.mark.parametrize("side", [UPPER, LOWER])
@pytest.mark.parametrize(("last_j", "last_k"), [(45, 250), (65, 65)])
def test_dings_series_cut_short(side, last_j, last_k):
    value = ding.tail(Moment(0, fmpq(3), fmpq(60), fmpq(70), side), ding.Plan(last_j, last_k, 0))
    assert_holds_by_its_bound(value, truth(1.5, 30, 35, side))


def test_dings_series_with_all_of_j_still_bounds_k():
    value = ding.tail(Moment(0, fmpq(5), fmpq(1, 2**40), fmpq(70), LOWER), ding.Plan(60, 60, 0))
    assert_holds_by_its_bound(value, truth(2.5, 2**-41, 35, LOWER))


def test_dings_floors():
    rough, fine = (ding._sum(fmpq(3, 2), fmpq(30), fmpq(35), ding.Plan(50, 90, 0), n) for n in (4, 150))
    assert_holds_by_its_bound(rough, fine)


@pytest.mark.parametrize("side", [UPPER, LOWER])
@pytest.mark.parametrize(
    ("mu", "lam", "y"), [(1.5, 30, 35), (2**-30, 2.5, 40), (60, 2**-20, 30), (2.5, 1, 2**-9), (3, 120, 50)]
)
def test_dings_series_reaches_the_working_precision(mu, lam, y, side):
    at = Moment(0, *(2 * fmpq(*half.as_integer_ratio()) for half in (mu, lam, y)), side)
    with precision(140):
        value = ding.tail(at, ding.plan(at, 140))
    assert value.overlaps(truth(mu, lam, y, side) * arb(1, 1e-44)) and value.rel_accuracy_bits() > 130


def contours(law, y, for_density):
    """A short sum, and a long step with the law's mass aliased in from one side or the other."""
    fine = inversion.plan(law, y, 160, for_density=for_density)
    yield replace(fine, count=fine.count // 3)
    rough = inversion.plan(law, y, 20, for_density=for_density)
    for shift in (0.975, 1.025):
        centre = (rough.centre * shift).mid()
        yield replace(rough, centre=centre, count=4 * rough.count)


@pytest.mark.parametrize("y", [1700, 1980, 2010, 2300])
def test_inversion_of_a_tail(y):
    law, side = Law(arb(1000), arb(1000)), UPPER if y > 2000 else LOWER
    value = truth(1000, 1000, y, side)
    for contour in contours(law, arb(y), False):
        assert_holds_by_its_bound(inversion.tail(law, arb(y), side, contour), value)


@pytest.mark.parametrize("y", [1700, 2010])
def test_inversion_of_the_density(y):
    law, value = (
        Law(arb(1000), arb(1000)),
        arb(mp.nstr(2 * route.density(*map(mp.mpf, (2 * y, 2e3, 2e3))), 45)),
    )
    for contour in contours(law, arb(y), True):
        assert_holds_by_its_bound(inversion.density(law, arb(y), contour), value)


def integrand(order, bits=100):
    return bessel_integral._Integrand(Law(arb(0.25), arb(3)), arb(order), arb(0.25 + order), bits)


@pytest.mark.parametrize("order", [-0.125, 2])
def test_bessel_integral_near_zero(order):
    assert_holds_by_its_bound(integrand(order).below(arb(2**-8)), truth(0.25, 3, 2**-8, LOWER, order))


@pytest.mark.parametrize("order", [-3, 0, 2])
def test_bessel_integral_cut_off(order, monkeypatch):
    monkeypatch.setattr(bessel_integral._Integrand, "_cut_off", lambda *_: arb(25))
    assert_holds_by_its_bound(integrand(order).over(arb(2), UPPER), truth(0.25, 3, 2, UPPER, order))


@pytest.mark.parametrize("middle", [-9, -1, 1, 4])
@pytest.mark.parametrize(("spread", "angle"), [(0, 0), (2, 0), (0, 1.5), (0.5, 3)])
def test_bessel_majorant(middle, spread, angle):
    bound = integrand(1.5)._majorant(acb(arb(middle, spread), arb(0, angle)))
    assert bound.is_finite()
    for offset in (-spread, 0, spread):
        t = acb(middle + offset, angle)
        size = abs((1.75 * t - t.exp() - 3).exp() * (3 * t.exp()).hypgeom_0f1(acb(0.25), regularized=True))
        assert size < bound


def test_density_bound_covers_the_spike_at_zero():
    law, y = Law(arb(0.25), arb(1)), arb(1e-12)
    assert density.at(law, y, 100) < law.log_density_bound(arb(1), y).exp() < 1e10
