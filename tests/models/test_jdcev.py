import random

import mpmath
import pytest
from flint import arb

import refprice as rp
from refprice.core.precision import precision
from refprice.golden.spec import load_spec
from tests.models.diffusion_support import (
    MEASURES,
    assert_exactly,
    assert_greeks_are_derivatives,
    ball,
    exact,
)
from tests.support import assert_agree, assert_matches, assert_zero, ball_at
from verify.routes.diffusions import ROUTES

MARKET = {"spot": 100, "maturity": 1, "rate": "0.05", "dividend": "0.01", "sigma": "0.3", "elasticity": -1}
FIRM = MARKET | {"b": "0.02", "c": "0.5"}
PUT = FIRM | {"kind": "put", "strike": 100}
CONTRACTS = [("call", "treasury"), ("put", "treasury"), ("put", "face"), ("put", "none")]
FIRMS = [
    {},
    {"c": 0, "elasticity": "-2.5"},
    {"b": 0, "elasticity": "-0.4"},
    {"rate": "-0.01"},  # rate - dividend + b = 0
    {"elasticity": "-0.004"},
]


@pytest.mark.parametrize("name", [name for name in ROUTES if name.startswith("jdcev.")])
def test_agrees_with_mpmath(name):
    draws = random.Random(name)
    for _ in range(2):
        inputs = ROUTES[name].draw(draws)
        with mpmath.workdps(16):
            reference = mpmath.nstr(ROUTES[name].value(**inputs), 16)
        assert_matches(rp.evaluate(name, digits=12, **inputs), reference)


@pytest.mark.parametrize("changes", FIRMS)
@pytest.mark.parametrize(("kind", "recovery"), CONTRACTS)
def test_greeks_satisfy_the_pricing_equation(changes, kind, recovery):
    inputs = PUT | changes | {"kind": kind, "recovery": recovery, "strike": 90}
    price, delta, gamma, theta = (
        ball(f"jdcev.{name}", **inputs) for name in ("price", "delta", "gamma", "theta")
    )
    with precision(200):
        rate, hazard = exact(inputs["rate"]), exact(inputs["b"]) + exact(inputs["c"]) * exact("0.09")
        on_default = {"treasury": 90 * (-rate).exp(), "face": 90, "none": 0}[recovery] if kind == "put" else 0
        drift = (rate - exact("0.01") + hazard) * 100 * delta
        assert_zero(theta + 30**2 * gamma / 2 + drift - rate * price + hazard * (on_default - price), "1e-27")


@pytest.mark.parametrize("changes", FIRMS)
def test_put_call_parity_holds_for_the_price_and_each_greek(changes):
    inputs = FIRM | changes | {"strike": 110}
    with precision(200):
        rate = exact(inputs["rate"])
        asset, cash = 100 * exact("-0.01").exp(), 110 * (-rate).exp()
        forward = [asset - cash, asset / 100, 0, 0, asset / 100 - rate * cash, cash]
        for measure, expected in zip(MEASURES, forward, strict=True):
            call, put = (ball(f"jdcev.{measure}", kind=kind, **inputs) for kind in ("call", "put"))
            assert_zero(call - put - expected, "1e-27")


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("elasticity", "strike"), [("-0.3", 120), ("-4", 5), ("-2", 300), ("-1e-9", 95)])
def test_with_no_hazard_it_is_cev(measure, kind, elasticity, strike):
    inputs = MARKET | {"kind": kind, "elasticity": elasticity, "strike": strike}
    assert_agree(ball(f"jdcev.{measure}", b=0, c=0, **inputs), ball(f"cev.{measure}", **inputs), 95)


def test_next_to_elasticity_zero_it_is_black_scholes_with_a_constant_hazard():
    inputs = FIRM | {"elasticity": "-1e-12"}
    call = rp.jdcev.price(kind="call", strike=100, digits=9, **inputs)
    flat = MARKET | {"elasticity": 0, "rate": "0.115"}
    assert str(call) == str(rp.cev.price(kind="call", strike=100, digits=9, **flat))
    with mpmath.workdps(20):
        assert_matches(rp.jdcev.survival(digits=10, **inputs), mpmath.exp("-0.065"))
        leg = rp.jdcev.recovery_value(amount=115, recovery="face", digits=10, **inputs)
        assert_matches(leg, -65 * mpmath.expm1("-0.115"))


@pytest.mark.parametrize(
    "changes",
    [
        {"kind": "call"},
        {"recovery": "treasury", "elasticity": "-0.01"},
        {"recovery": "none"},
        {"recovery": "none", "c": 0},
        {"recovery": "none", "strike": "0.01"},
        {"recovery": "none", "strike": "0.01", "c": 0},
        {"recovery": "face", "elasticity": "-0.01"},
    ],
)
def test_greeks_are_derivatives_of_the_price(changes):
    terms = {
        "kind": "put",
        "strike": "1.1",
        "maturity": 2,
        "rate": "0.05",
        "scale": "0.4",
        "elasticity": "-1.5",
        "b": "0.03",
        "c": "0.7",
    }
    assert_greeks_are_derivatives("jdcev", terms | changes)


@pytest.mark.parametrize(
    ("measure", "changes"),
    [("rho", {"c": 0}), ("rho", {"rate": 0}), ("vega", {}), ("gamma", {"rate": "-0.01"})],
)
def test_face_value_greeks_agree_with_mpmath(measure, changes):
    inputs = PUT | {"recovery": "face", "maturity": 4} | changes
    with mpmath.workdps(15):
        reference = ROUTES[f"jdcev.{measure}"].value(**inputs)
    assert_matches(rp.evaluate(f"jdcev.{measure}", digits=12, **inputs), float(reference))


@pytest.mark.parametrize("changes", FIRMS[:4])
def test_a_put_is_its_surviving_part_plus_its_recovery_leg(changes):
    for measure, leg in (("price", "recovery_value"), ("delta", "recovery_delta")):
        for recovery in ("treasury", "face"):
            whole, bare = (ball(f"jdcev.{measure}", recovery=r, **PUT | changes) for r in (recovery, "none"))
            paid = ball(f"jdcev.{leg}", amount=100, recovery=recovery, **FIRM | changes)
            with precision(200):
                assert_zero(whole - bare - paid, "1e-28")


@pytest.mark.parametrize(
    "changes", [*FIRMS[:4], {"b": 0, "c": 0}, {"elasticity": "-0.02", "sigma": 1, "maturity": 9}]
)
def test_the_thesis_series_agrees_with_kummers_function(changes):
    claims = [{"amount": 1, "recovery": recovery} for recovery in ("treasury", "face")]
    cases = [("survival", {}), ("default_probability", {})]
    for name, claim in cases + [
        (leg, claim) for leg in ("recovery_value", "recovery_delta") for claim in claims
    ]:
        inputs = FIRM | changes | claim
        assert_agree(*(ball(f"jdcev.{name}", 15, method=m, **inputs) for m in ("kummer", "series")), 48)


def test_the_corrected_face_value_delta():
    for method in ("kummer", "series"):
        value = rp.jdcev.recovery_delta(amount=100, recovery="face", digits=12, method=method, **FIRM)
        assert str(value) == "-0.0978298527805"


def test_without_jumps_the_face_value_leg_is_a_first_passage_of_brownian_motion():
    """With scale 1 and no drift, E exp(-r tau) over tau < T is a sum of two normal tails."""
    firm = {
        "spot": 2,
        "maturity": 3,
        "rate": "0.5",
        "dividend": "0.5",
        "scale": 1,
        "elasticity": -1,
        "b": 0,
        "c": 0,
    }
    with precision(500):
        root = arb(6).sqrt()
        truth = (arb(-2).exp() * (-1 / root).erfc() + arb(2).exp() * (5 / root).erfc()) / 2
    for digits in (1, 3, 30, 100):
        value = rp.jdcev.recovery_value(amount=1, recovery="face", digits=digits, **firm)
        assert_matches(value, truth.str(130, radius=False), 120)


def test_the_face_value_leg_nests_from_one_digit_to_a_hundred():
    claim = FIRM | {"amount": 1, "recovery": "face"}
    best = rp.jdcev.recovery_value(digits=100, **claim)
    assert best in rp.jdcev.recovery_value(digits=1, **claim)
    for bits in (8, 16, 32, 64):
        rough = ball_at("jdcev.recovery_value", bits, **claim)
        assert rough.contains(best.to_arb())
        assert rough.rel_accuracy_bits() > bits - 16


@pytest.mark.parametrize(
    "changes",
    [
        {"maturity": "1e-9"},
        {"maturity": "1e-9", "c": 0},
        {"maturity": "1e-300"},
        {"c": "1e-200", "sigma": "0.01"},
        {"c": "1e-200", "sigma": "0.1"},
    ],
)
def test_tiny_default_probabilities_lose_few_bits(changes):
    firm = FIRM | {"b": 0} | changes
    assert 0 < rp.jdcev.default_probability(**firm).upper < 1e-9
    assert ball_at("jdcev.default_probability", 128, **firm).rel_accuracy_bits() > 100
    for leg in ("recovery_value", "recovery_delta"):
        assert ball_at(f"jdcev.{leg}", 128, amount=1, recovery="face", **firm).rel_accuracy_bits() > 100


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "far",
    [
        {"kind": "call", "strike": 3000},
        {"strike": 3000, "c": 0},
        {"strike": 3000, "c": 0, "recovery": "none", "rate": "-0.02", "dividend": 0},
        {"strike": 3000, "c": 0, "b": 0, "rate": 0, "dividend": 0},
        {"strike": "1e-100", "recovery": "none"},
        {"strike": "1e-100", "recovery": "none", "c": 0},
        {"strike": 50, "maturity": "1e-9", "recovery": "none"},
    ],
)
def test_far_strikes_lose_few_bits(measure, far):
    assert ball_at(f"jdcev.{measure}", 128, **PUT | far).rel_accuracy_bits() > 90


@pytest.mark.parametrize(("kind", "recovery"), CONTRACTS)
@pytest.mark.parametrize("strike", [90, 110])
def test_values_at_expiry_are_exact_limits(kind, recovery, strike):
    inputs = PUT | {
        "kind": kind,
        "recovery": recovery,
        "strike": strike,
        "sigma": None,
        "scale": 3,
        "elasticity": "-0.5",
    }
    for measure in MEASURES:
        now = rp.evaluate(f"jdcev.{measure}", **inputs | {"maturity": 0})
        soon = rp.evaluate(f"jdcev.{measure}", **inputs | {"maturity": "1e-12"}, digits=12)
        assert now.lower == now.upper
        assert float(now) == pytest.approx(float(soon), abs=1e-9)


def test_known_values_are_exact():
    assert_exactly(rp.jdcev.survival(**FIRM | {"maturity": 0}), 1)
    assert_exactly(rp.jdcev.default_probability(**FIRM | {"maturity": 0}), 0)
    assert_exactly(rp.jdcev.price(**PUT | {"strike": 0}), 0)
    assert_exactly(rp.jdcev.price(**PUT | {"strike": 0, "kind": "call", "dividend": 0}), 100)
    for nothing in ({"amount": 0}, {"recovery": "none"}, {"maturity": 0}):
        for leg in (rp.jdcev.recovery_value, rp.jdcev.recovery_delta):
            assert_exactly(leg(**FIRM | {"amount": 1} | nothing), 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beta": -1}, "beta itself for Carr"),
        ({"elasticity": 0}, "elasticity = 0: it must be a number < 0"),
        ({"c": -1}, "c = -1"),
        ({"scale": 30}, "exactly one of sigma"),
        ({"recovery": "market"}, "treasury or face or none"),
        ({"maturity": 0}, "kink"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(rp.DomainError, match=message):
        rp.jdcev.delta(**PUT | changes)


def test_the_built_in_set_follows_the_thesis_design():
    rows = list(load_spec("jdcev").rows())
    assert len(rows) == 2500
    assert {(row["kind"], row["elasticity"], row["spot"]) for row in rows} == {("put", "-1", "100")}
    assert sum(float(row["maturity"]) <= 1 for row in rows) == pytest.approx(1875, abs=75)
