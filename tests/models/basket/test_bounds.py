"""Bounds for many assets, and what a caller gets when the digits are out of reach."""

import re

import pytest
from flint import arb, arb_mat

import refprice as rp
from refprice.core.precision import precision
from refprice.models.basket.brackets import comonotonic_bound
from tests.models.basket.cases import CRACK, INDEX, SPREAD, index_of, terms_of
from tests.support import assert_agree


@pytest.mark.parametrize(
    ("inputs", "share"),
    [
        (INDEX, 0.01),
        (INDEX | {"kind": "put", "strike": 80}, 0.08),
        (CRACK, 0.05),
        (CRACK | {"kind": "put", "strike": -10}, 0.25),
        (INDEX | {"sigmas": 1, "maturity": 3}, 0.3),
        (INDEX | {"correlation": "-0.5"}, 0.3),
        (INDEX | {"maturity": "1e-12", "strike": 101}, 0.01),
        (index_of(5), 0.01),
    ],
)
def test_the_bounds_hold_the_price(inputs, share):
    found, price = rp.basket.bounds(**inputs), rp.basket.price(**inputs, digits=5)
    assert found.lower < price.upper
    assert price.lower < found.upper
    assert float(found.upper - found.lower) < share * float(price)


def test_the_comonotonic_bound_is_the_price_at_correlation_one():
    terms = terms_of("basket.price", **INDEX)
    with precision(120):
        bound = comonotonic_bound([amount.ball() for amount in terms.amounts], arb_mat(terms.covariance))
        assert_agree(bound, rp.basket.price(**INDEX | {"correlation": 1}), 90)
        assert bound > arb(10)


def test_bounds_close_on_one_factor():
    inputs = index_of(30, correlation=1)
    assert_agree(rp.basket.bounds(**inputs), rp.basket.price(**inputs), 48)
    assert rp.basket.bounds(**index_of(30, kind="put", strike=0)).upper == 0


@pytest.mark.parametrize("count", [8, 20])
def test_many_assets_give_the_bounds_as_best(count):
    with pytest.raises(rp.PrecisionError, match="only bounds are within reach") as caught:
        rp.basket.price(**index_of(count), max_seconds=30)
    best, found = caught.value.best, rp.basket.bounds(**index_of(count))
    assert (float(best.lower), float(best.upper)) == pytest.approx((float(found.lower), float(found.upper)))
    assert found.upper - found.lower < 0.1


def test_too_many_digits_are_refused_with_how_many_are_not():
    with pytest.raises(rp.PrecisionError) as caught:
        rp.basket.price(**index_of(4), digits=500)
    assert 6 <= int(re.search(r"digits=(\d+) is within reach", str(caught.value))[1]) < 500
    assert_agree(caught.value.best, rp.basket.price(**index_of(4), digits=8), 20)


def test_a_short_time_limit_keeps_what_was_proved():
    with pytest.raises(rp.PrecisionError, match="time limit") as caught:
        rp.spread.price(**SPREAD, digits=5000, max_seconds=3)
    assert_agree(caught.value.best, rp.spread.price(**SPREAD), 3)


def test_a_singular_matrix_beyond_three_assets_may_give_only_bounds():
    with pytest.raises(rp.PrecisionError, match="singular") as caught:
        rp.basket.price(**index_of(4, correlation="-1/3"))
    assert 2.9 < caught.value.best.lower < caught.value.best.upper < 4.5


def test_a_delta_out_of_reach_is_still_bracketed():
    with pytest.raises(rp.PrecisionError) as caught:
        rp.basket.delta(**index_of(20), asset=0)
    assert (float(caught.value.best.lower), float(caught.value.best.upper)) == pytest.approx(
        (0, 0.05), abs=1e-8
    )
