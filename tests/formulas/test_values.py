"""Values and derivatives of formulas, against mpmath and the hand-derived Greeks."""

import random
from decimal import Decimal

import mpmath
import pytest
from flint import arb, fmpq

import refprice as rp
from refprice.core.precision import OutOfTime, precision
from refprice.formulas import evaluation
from refprice.formulas.expansion import rule
from refprice.formulas.functions import FUNCTIONS
from tests.formulas.support import exactly, value
from tests.support import assert_agree


def assert_close(certified, reference):
    assert certified.upper - certified.lower <= abs(certified.lower) * Decimal("1e-29")
    assert abs(mpmath.mpf(str(certified.lower)) / reference - 1) < 1e-28


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(60):
        yield


ELEMENTARY = {
    "x^y/(1 + x*y) - y^-3": lambda x, y: x**y / (1 + x * y) - y**-3,
    "sqrt(x + y^2)*log(x*y) + 2^x": lambda x, y: mpmath.sqrt(x + y**2) * mpmath.log(x * y) + 2**x,
    "N(x - y^2)*n(x*y)": lambda x, y: mpmath.ncdf(x - y**2) * mpmath.npdf(x * y),
    "exprel(x*y) + tanh(x/y)": lambda x, y: mpmath.expm1(x * y) / (x * y) + mpmath.tanh(x / y),
    "abs(x - y)^(1/3)*max(x, y)/min(x, y)": lambda x, y: mpmath.cbrt(y - x) * y / x,
    "(x - y)^101*pi*e": lambda x, y: (x - y) ** 101 * mpmath.pi * mpmath.e,
    "diff(exp(x*y^2), y, 2)": lambda x, y: (2 * x + 4 * x**2 * y**2) * mpmath.exp(x * y**2),
    "gamma_p(2.5, x*y)": lambda x, y: mpmath.gammainc(2.5, 0, x * y, regularized=True),
    "bessel_i(0.5, x*y)": lambda x, y: mpmath.sqrt(2 / (mpmath.pi * x * y)) * mpmath.sinh(x * y),
    "ncx2_cdf(x^2, 1, y^2)": lambda x, y: mpmath.ncdf(x - y) - mpmath.ncdf(-x - y),
    "marcum_q(0.5, x, y)": lambda x, y: mpmath.ncdf(x - y) + mpmath.ncdf(-x - y),
}


@pytest.mark.parametrize("text", ELEMENTARY)
@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (1, 2), (5, 3)])
def test_mixed_derivatives_match_mpmath(text, orders):
    reference = mpmath.diff(ELEMENTARY[text], (mpmath.mpf("0.75"), mpmath.mpf("1.25")), orders)
    assert_close(value(text, x="0.75", y="1.25", wrt="x " * orders[0] + "y " * orders[1]), reference)


@pytest.mark.parametrize("name", [name for name, function in FUNCTIONS.items() if function.latex])
def test_each_special_function_has_the_third_derivatives_of_its_values(name):
    names = FUNCTIONS[name].names
    term = rule(f"{name}({', '.join(names)})")
    point = dict(zip(names, [fmpq(7, 10), fmpq(21, 10), fmpq(3, 10), fmpq(9, 5)], strict=False))
    step = fmpq(1, 10**15)
    for moving in names:
        with precision(300):
            try:
                third = arb(evaluation.evaluate(term, point, (moving,) * 3))
            except rp.DomainError as error:
                assert "no rule" in str(error)
                continue
            at = [
                evaluation.evaluate(term, point | {moving: point[moving] + k * step}) for k in (2, 1, -1, -2)
            ]
            assert abs(third - (at[0] - 2 * at[1] + 2 * at[2] - at[3]) / (2 * step**3)) < 1e-22


@pytest.mark.parametrize("x", ["0", "1e-20", "-1e-3000"])
@pytest.mark.parametrize("order", [0, 1, 8])
def test_exprel_has_all_its_derivatives_at_and_near_zero(x, order):
    reference = mpmath.mpf(1) / (order + 1) + mpmath.mpf(x) / (order + 2)
    assert_close(value("exprel(x)", x=x, wrt="x " * order), reference)


def test_a_divided_difference_is_smooth_where_its_points_meet():
    text = "divided_difference(exp(c*t), t, a, b)"
    # It is the integral of c exp(c (a + s (b - a))) over s in [0, 1].
    assert_close(value(text, a=1, b=1, c=1, wrt="a b b c"), 5 * mpmath.e / 12)
    assert_close(value(text, a=0, b=2, c=3), mpmath.expm1(6) / 2)
    assert_close(value("divided_difference(t^3, t, log(x^2), 2*log(x))", x=3, wrt="x"), 8 * mpmath.log(3))
    assert_close(value("exprel(exprel(x) - 1)", x=0, wrt="x x"), mpmath.mpf(1) / 4)


def test_points_that_only_overlap_are_both_covered():
    with precision(20):
        ball = evaluation.evaluate(rule("divided_difference(t^2, t, 0, b)"), {"b": fmpq(1, 10**9)})
    assert arb(ball).contains(arb(fmpq(1, 10**9)).mid()) and arb(ball).rad() < 1e-8


def test_hagans_ratio_at_the_money():
    text = "1/divided_difference(log((sqrt(1 - 2*rho*t + t^2) + t - rho)/(1 - rho)), t, 0, z)"
    assert exactly(value(text, z=0, rho="0.5"), 1)
    assert exactly(value(text, z=0, rho="0.5", wrt="z"), Decimal("-0.25"))
    assert exactly(value(text, z=0, rho="0.5", wrt="z z rho"), Decimal("-0.5"))


@pytest.mark.parametrize(
    ("text", "wrt", "number"),
    [
        ("x/3 + 0*exp(x) - x/3", "", 0),
        ("max(log(x/4), 0)", "x", 0),
        ("sqrt(2*x) - (4*x)^(1/3)", "", 0),
        ("N(x - 2)*exp(x - 2) + log(x - 1)", "", Decimal("0.5")),
        ("x/20 + (x - 2)*N(x)", "", Decimal("0.1")),
        ("x/20 + (x/3 - 2/3)/(1 + N(x))", "", Decimal("0.1")),
        ("x/20*exp(N(x)*log(x/2)) + N(x/3 - 2/3)", "", Decimal("0.6")),
        ("sqrt(x - 2) + abs(x - 2) + (x - 2)^1.5", "", 0),
        ("(-x)^3", "x x", -12),
        ("x^2", "x x x", 0),
        ("abs((x - 2)^3)", "x x", 0),
    ],
)
def test_rational_values_stay_exact(text, wrt, number):
    assert exactly(value(text, x=2, wrt=wrt), number)


@pytest.mark.parametrize(
    "text", ["abs(x)", "max(x, 0)", "min(2*x, x)", "sqrt(x)", "sqrt(x^2)", "x^1.5", "sign(x)", "sign(x^2)"]
)
def test_no_derivative_is_given_at_a_kink(text):
    assert exactly(value(text, x=0), 0)
    for formula, wrt in [(text, "x"), (f"diff({text}, x)", "")]:
        with pytest.raises(rp.DomainError, match="does not exist"):
            value(formula, x=0, wrt=wrt)


def test_a_kink_in_another_input_does_no_harm():
    assert exactly(value("y*(1 + abs(x)) + sqrt(x*y)", x=0, y=2, wrt="y"), 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0*log(x)", "needs x > 0"),
        ("0/(x + 1)", "divides by zero"),
        ("sqrt(x)", "needs x >= 0"),
        ("x^0.5", "base above 0"),
        ("x^pi", "base above 0"),
        ("ncx2_sf(1, 2, x)", "needs nc > 0"),
        ("diff(ncx2_sf(1, -x, 1), x)", "no rule .* in its df"),
        ("diff(x, x, 9)", "order 1 to 8"),
        ("diff(x, x, 1/2)", "order 1 to 8"),
    ],
)
def test_a_point_outside_the_domain_is_refused(text, message):
    with pytest.raises(rp.DomainError, match=message):
        value(text, x=-1)


@pytest.mark.parametrize("part", ["log(x + 1)", "log(x)", "sqrt(x)", "0/(x + 1)", "1/(x/3 + 1/3)"])
@pytest.mark.parametrize("around", ["0*{}", "0/{}", "1/{}", "exp(-{}^2)", "N({})"])
def test_no_step_beside_a_normal_law_hides_a_point_outside_the_domain(part, around):
    with pytest.raises(rp.DomainError):
        value("N(x) + " + around.format(f"({part})"), x=-1)


def test_a_long_sum_of_normal_laws_stops_when_time_is_up():
    with precision(5000, deadline=0), pytest.raises(OutOfTime):
        evaluation.evaluate(rule("N(x) + N(2*x)"), {"x": fmpq(1)})


def test_a_hermite_function_of_an_enormous_number_does_not_exhaust_memory():
    assert_close(value("log(hermite_h(2, exp(x)))", x=10**12), 2 * 10**12 + mpmath.log(4))


def test_a_denominator_that_may_be_zero_gives_no_value():
    with pytest.raises(rp.PrecisionError):
        value("0/(exp(log(x)) - x)", x=3, max_seconds=0.3)


GREEKS = {"delta": "spot", "gamma": "spot spot", "theta": "maturity", "rho": "rate", "vega": "sigma"}


@pytest.mark.parametrize("greek", GREEKS)
@pytest.mark.parametrize("elasticity", ["-0.75", "0", "0.5"])
def test_jets_overlap_the_hand_derived_cev_and_black_scholes_greeks(greek, elasticity):
    generator = random.Random(greek + elasticity)
    for kind, dividend in [("call", "0.01"), ("put", "0.04")]:
        strike, maturity = generator.randint(60, 150), fmpq(generator.randint(1, 40), 10)
        inputs = {"spot": 100, "strike": strike, "maturity": maturity, "rate": "0.04", "dividend": dividend}
        # Delta and gamma hold the scale fixed, so it is written for the spot of 100.
        rest = "sigma" if elasticity == "0" else f"sigma*100^-({elasticity}), {elasticity}"
        text = f"{'bs' if elasticity == '0' else 'cev'}_{kind}({', '.join(inputs)}, {rest})"
        jet = value(f"-{text}" if greek == "theta" else text, **inputs, sigma="0.3", wrt=GREEKS[greek])
        shipped = rp.evaluate(f"cev.{greek}", kind=kind, **inputs, sigma="0.3", elasticity=elasticity)
        assert_agree(jet, shipped, 95)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_jets_overlap_the_hand_derived_cir_greeks(kind):
    model = {"short_rate": "0.05", "kappa": "0.5", "theta": "0.06", "sigma": "0.2", "risk_price": "-0.1"}
    inputs = {"strike": "0.8", "expiry": 1, "maturity": 5} | model
    price = f"cir_{kind}({', '.join(inputs)})"
    definitions = {"V": price}
    texts = {
        "bond_option_delta": "diff(V, short_rate)",
        "bond_option_gamma": "diff(V, short_rate, 2)",
        "bond_option_theta": "-diff(V, expiry) - diff(V, maturity)",
    }
    for name, text in texts.items():
        assert_agree(value(text, definitions, **inputs), rp.evaluate(f"cir.{name}", kind=kind, **inputs), 95)
