"""Quadrature over the ratio of two terms: its choice, its values and each of its bounds."""

import pytest
from flint import acb, arb

import refprice as rp
from refprice.core.precision import precision
from refprice.models.basket.nested import Merged
from tests.models.basket.cases import CRACK, INDEX, index_of, terms_of, three_by_three
from tests.support import assert_agree, ball_at
from verify.routes import baskets as routes

WITH_BOND = INDEX | {"sigmas": ["0.2", "0.3", "1e-12"], "correlation": three_by_three("0.5", "-0.2", "0.1")}
# Given the ratio of the third asset to the strike, their sum changes sign near the middle of its law.
KINKED = INDEX | {"weights": [1, -1, 1], "strike": 110}
# The second asset follows the third, whose ratio to the strike is y. Its own law puts the centre of y at 1.6.
LEANING = INDEX | {"spots": [1, 100, 100], "weights": ["1e-40", 1, -1], "rate": 0, "strike": 50, "asset": 1}
LEANING |= {"sigmas": [1, 2, "0.001"], "correlation": three_by_three(0, 0, "0.8")}


@pytest.fixture(autouse=True)
def many_bits():
    with precision(120):
        yield


def test_a_tiny_volatility_is_next_to_none():
    tiny, none = (
        rp.basket.price(**WITH_BOND | {"sigmas": ["0.2", "0.3", s]}, digits=16) for s in ("1e-12", 0)
    )
    assert tiny.method == "adaptive"
    assert 0 < abs(tiny.to_arb() - none.to_arb()) < 1e-11


def test_two_assets_that_nearly_cancel_are_next_to_one():
    inputs = CRACK | {"weights": [1, -1, 1], "sigmas": "0.3", "strike": 110, "digits": 14, "asset": 1}
    near, exact = (
        rp.basket.delta(**inputs | {"correlation": three_by_three(rho, "0.5", "0.5")})
        for rho in ("0.9999999999", 1)
    )
    assert near.method == "adaptive"
    assert 0 < abs(near.to_arb() - exact.to_arb()) < 1e-9


@pytest.mark.parametrize("name", ["basket.price", "basket.delta"])
@pytest.mark.parametrize("inputs", [CRACK, INDEX | {"kind": "put"}])
def test_it_overlaps_the_lattice(name, inputs):
    inputs = inputs | ({"asset": 1} if name == "basket.delta" else {})
    assert_agree(*(ball_at(name, 24, method, **inputs) for method in ("adaptive", "lattice")), 20)


def test_four_assets():
    inputs = index_of(4)
    assert_agree(ball_at("basket.price", 2, "adaptive", **inputs), rp.basket.price(**inputs, digits=5), 5)


@pytest.mark.parametrize(
    ("inputs", "pair"),
    [(KINKED, (2, 3)), (INDEX | {"strike": 35}, (3, 2)), (INDEX | {"strike": 35, "kind": "put"}, (2, 3))],
)
def test_a_sum_that_changes_sign(inputs, pair):
    ball = Merged(terms_of("basket.price", **inputs), *pair, 18).value()
    assert ball.contains(arb(str(routes.basket(**inputs, nodes=24))))
    assert ball.rad() < 0.05


@pytest.mark.parametrize("short", [{"reach": arb(2.5)}, {"margin": arb(0.02)}], ids=["range", "slice"])
def test_a_short_range_or_a_wide_slice_still_holds_the_truth(short):
    inputs = KINKED | {"asset": 0}
    ball = Merged(terms_of("basket.delta", **inputs), 2, 3, 16).value(**short)
    assert ball.contains(rp.basket.delta(**inputs, digits=8).to_arb())
    assert ball.rad() < 0.03


@pytest.mark.parametrize(("sigma", "strike"), [("0.02", 50), ("0.3", 50), ("0.3", -100)])
@pytest.mark.parametrize("height", [0.3, 2])
def test_the_majorant_covers_the_integrand_off_the_real_line(sigma, strike, height):
    # The second asset is too small to count, so the chance given y is that of Black and Scholes.
    inputs = INDEX | {"spots": [100, 1, 100], "weights": [1, "1e-40", -1], "rate": 0, "strike": strike}
    inputs |= {"sigmas": ["0.05", 1, sigma], "correlation": 0, "asset": 0}
    merged, deviation = Merged(terms_of("basket.delta", **inputs), 3, 2, 16), arb(sigma)
    for middle in (1, 2, 3):
        y = acb(middle, height)
        level = strike + 100 * (deviation * y - deviation**2 / 2).exp()
        distance = (100 / level).log() * 20 + arb("0.025")
        value = (-y * y / 2).exp() * (-distance / arb(2).sqrt()).erfc() / (8 * arb.pi()).sqrt()
        bound = merged.majorant(acb(middle, arb(0, height)))
        assert abs(value) < bound if bound.is_finite() else strike < 0


@pytest.mark.parametrize(
    ("middle", "width", "height"), [(0, 0, 3), (1.6, 0, 0), (4, 1, 0)], ids=["drift", "centre", "width"]
)
def test_the_majorant_follows_an_asset_that_moves_with_y(middle, width, height):
    merged = Merged(terms_of("basket.delta", **LEANING), 3, 2, 16)
    y, centre = acb(middle - width, height), arb("1.6")
    level = 50 + 100 * (y / 1000 - arb("5e-7")).exp()
    distance = ((100 / level).log() + centre * y - arb("0.56")) / arb("1.2")
    value = (-((y - centre) ** 2) / 2).exp() * (-distance / arb(2).sqrt()).erfc() / (8 * arb.pi()).sqrt()
    assert abs(value) < merged.majorant(acb(arb(middle, width), arb(0, height)))


@pytest.mark.parametrize("pair", [(3, 2), (2, 3)])
def test_a_short_range_is_measured_from_the_centre(pair):
    ball = Merged(terms_of("basket.delta", **LEANING), *pair, 12).value(reach=arb(2.5))
    assert ball.contains(rp.basket.delta(**LEANING, digits=6).to_arb())
    assert ball.rad() < 0.03


def test_a_node_carries_the_error_of_its_lattice():
    terms = terms_of("basket.price", **INDEX)
    coarse, fine = (Merged(terms, 2, 3, bits)._at(acb(0.25)).real for bits in (6, 40))
    assert coarse.contains(fine)
    assert coarse.rad() < 1


@pytest.mark.parametrize("kind", ["call", "put"])
def test_a_node_on_the_kink_is_refused(kind):
    merged = Merged(terms_of("basket.price", **INDEX | {"strike": 35, "kind": kind}), 2, 3, 16)
    assert not merged._at(acb(merged._kink() + arb(0, 0.01))).is_finite()


def test_the_majorant_refuses_the_kink():
    merged = Merged(terms_of("basket.price", **KINKED), 2, 3, 16)
    assert not merged.majorant(acb(arb(0, 1), arb(0, 0.01))).is_finite()


def test_too_many_digits_give_the_bounds():
    with pytest.raises(rp.PrecisionError, match="fewer digits") as caught:
        rp.basket.price(**WITH_BOND, digits=3000)
    assert 6.8 < caught.value.best.lower < 6.94 < caught.value.best.upper < 7.1
