from itertools import combinations

import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import refprice as rp
from refprice.core.precision import precision
from refprice.special.gamma import balls
from tests.support import assert_agree, assert_matches, ball_at, log_uniform


@pytest.mark.parametrize(
    ("name", "inputs", "reference"),
    [
        ("p", {"a": "2.5", "x": "1.75"}, "0.376612372250417965389822247206402707"),
        ("q", {"a": "0.001", "x": 30}, "3.033689506589930850519321453021664442e-18"),
        ("p", {"a": "5000.5", "x": 4000}, "1.394526226516768795747757460250721206e-52"),
        ("p", {"a": 1000000, "x": 995000}, "2.749580359270070753827908391273960192e-7"),
        ("p_inverse", {"a": "7.5", "prob": "1e-60"}, "3.572392854071198379548814427605490825e-8"),
        ("q_inverse", {"a": "0.4", "prob": "0.03"}, "2.074341488314670117494847948062968279"),
    ],
)
@pytest.mark.parametrize("digits", [2, 34])
def test_reference_values(name, inputs, reference, digits):
    assert_matches(rp.evaluate(f"gamma.{name}", digits=digits, **inputs), reference, 35)


@given(log_uniform(400, 1e5), st.floats(-5, 5), st.sampled_from([rp.gamma.p, rp.gamma.q]))
def test_methods_overlap(a, deviations, tail):
    values = [tail(a, a + deviations * a**0.5, method=method) for method in balls.METHODS]
    for first, second in combinations(values, 2):
        assert_agree(first, second, 95)


@given(log_uniform(1e-3, 1e15), st.integers(1, 1000), st.booleans())
def test_quantiles_invert(a, power, upper):
    inverse, tail = (rp.gamma.q_inverse, balls.upper) if upper else (rp.gamma.p_inverse, balls.lower)
    x = inverse(a, f"1e-{power}", digits=50).to_arb()
    with precision(200):
        assert_agree(tail(fmpq(*a.as_integer_ratio()), x), arb(10) ** -power, 90)


def test_ends():
    assert (rp.gamma.p(2, 0).upper, rp.gamma.q(2, 0).lower) == (0, 1)
    assert rp.gamma.p_inverse(2, 0).upper == rp.gamma.q_inverse(2, 1).upper == 0
    with pytest.raises(rp.DomainError, match="infinite"):
        rp.gamma.p_inverse(2, 1)


def test_a_short_power_series_still_holds_its_sum():
    with precision(200):
        short = balls.power_series(arb(1), arb(7), arb(0.5))
        assert short.contains(arb(7).expm1() / 7)
        assert 1 < short.rad() < 40


@pytest.mark.parametrize(("a", "x"), [(3, 0.5), (-2.5, 0.01), (0.5, 40)])
@pytest.mark.parametrize("wide", ["a", "x"])
def test_upper_integral_holds_every_point_of_its_balls(a, x, wide):
    with precision(100):
        radii = (1e-6, 0) if wide == "a" else (0, 1e-6)
        value = balls.upper_integral(arb(a, radii[0]), arb(x, radii[1]))
        assert value.rel_accuracy_bits() > 9
        for sign in (-0.999, 0.999):
            assert value.contains(arb(x + sign * radii[1]).gamma_upper(a + sign * radii[0]))


@pytest.mark.parametrize("bits", [6, 12, 24])
def test_few_bits_still_hold_the_truth(bits):
    truth = rp.gamma.q(2000, 2050).to_arb()
    assert_agree(ball_at("gamma.q", bits, "inversion", a=2000, x=2050), truth, bits - 5)


def test_a_series_that_could_not_be_interrupted_is_refused():
    with pytest.raises(rp.PrecisionError, match="too long"):
        rp.gamma.q("9e7", "9.001e7", digits=3000, method="hypergeometric")
