"""Users' claims, and the traps on which a verdict could be false."""

import contextlib
import random
import re
from fractions import Fraction
from itertools import islice

import pytest
import sympy
from flint import arb

from refprice import DomainError
from refprice.core.precision import precision
from refprice.formulas.arithmetic import Unsure
from refprice.symbolic.calculus import differentiate
from refprice.symbolic.claims import Claim
from refprice.symbolic.enclosures import enclose
from refprice.symbolic.normal_form import NormalForm
from refprice.symbolic.ratios import Nowhere
from refprice.symbolic.search import Search
from refprice.symbolic.statement import state
from tests.symbolic.support import CEV, CEV_CALL, CEV_DELTA, claim_reduces, decide, reduces

BLACK_SCHOLES = {"d1": "(ln(S/K) + (r + 0.5*sigma**2)*T)/(sigma*sqrt(T))", "d2": "d1 - sigma*T^0.5"}
CALL = "S*N(d1) - K*e^(-r*T)*N(d2)"
REAL = {"x": "real", "y": "real"}


@pytest.mark.parametrize(
    ("price", "claim", "wrt", "order"),
    [
        (CALL, "N(d1)", "S", 1),
        (CALL, "exp(-d1^2/2)/(S*sigma*sqrt(2*pi*T))", "S", 2),
        (CALL, "K*exp(-r*T)*n(d2)/(S^2*sigma*sqrt(T))", "S", 2),
        (CALL, "S*N'(d1)*sqrt(T)", "sigma", 1),
        (f"-({CALL})", "-S*phi(d1)*sigma/(2*sqrt(T)) - r*K*exp(-r*T)*N(d2)", "T", 1),
        (CALL, "K*T*exp(-r*T)*Phi(d2)", "r", 1),
        (CALL, "S*n(d1)*sqrt(T)*d1*d2/sigma", "sigma", 2),
        ("K*exp(-r*T)*N(-d2) - S*N(-d1)", "(erf(d1/sqrt(2)) - 1)/2", "S", 1),
    ],
)
def test_black_scholes_from_a_textbook(price, claim, wrt, order):
    verdict = decide(price, claim, wrt, order, BLACK_SCHOLES, r="real")
    assert (verdict.status, verdict.notes) == ("proved", ())
    assert verdict.assumptions == ("K, S, T, sigma > 0", "r real")
    assert decide(price, f"{claim} + 1e-40", wrt, order, BLACK_SCHOLES).status == "refuted"


@pytest.mark.parametrize(
    ("price", "claim", "ranges"),
    [
        ("lambda*E*I*N*Q*S*beta*gamma*N(x)", "lambda*E*I*N*Q*S*beta*gamma*n(x)", {}),
        ("0.1*x + 0.2*x", "3/10", {}),
        ("-x^2 + 2^-x + x^2^2", "-2*x - log(2)/2^x + 4*x^3", {}),
        ("[x \u2212 1]\u00b2 \u00d7 {\u03c3}", "2*\u03c3*(x - 1)", {}),
        ("x\u00b2\u00b3 + x\u207b\u00b9", "23*x^22 - 1/x^2", {}),
        ("(120*x)^0.876543211", "0.876543211*120*(120*x)^-0.123456789", {}),
        (
            "ncx2_sf(240, 2.876543211, x)",
            "(ncx2_sf(240, 4.876543211, x) - ncx2_sf(240, 2.876543211, x))/2",
            {},
        ),
        ("inf*x", "inf", {"inf": "real"}),
        ("sqrt(x^2)", "-1", {"x": "negative"}),
        ("abs(x - 100)", "1", {"x": "(100, 150]"}),
        ("abs(1 - x^2)", "-2*x", {"x": "(-1, 1)"}),
        ("x*log(abs(x))", "1 + log(x^2)/2", {"x": "real"}),
        ("max(x - K, 0)", "(1 + sign(x - K))/2", {}),
        ("x*6^a*sqrt(8)", "2^(a + 3/2)*3^a", {}),
        ("log(1 + exp(2*x))", "1 + tanh(x)", {"x": "real"}),
        ("marcum_q(nu, a, x)", "-x^nu/a^(nu - 1)*exp(-(a^2 + x^2)/2)*bessel_i(nu - 1, a*x)", {}),
        ("ncx2_moment(2, v, x)", "2*(v + x) + 4", {}),
        ("ncx2_pdf(x, v, l)", "(ncx2_pdf(x, v - 2, l) - ncx2_pdf(x, v, l))/2", {"v": "> 2"}),
        ("hermite_h(-1, x)", "x*sqrt(pi)*exp(x^2)*erfc(x) - 1", {"x": "real"}),
        ("cev_call(x, K, T, r, r, a, el) - cev_put(x, K, T, r, r, a, el)", "exp(-r*T)", {"el": "real"}),
        (
            "integral(exp(-x*u), u, x, x^2 + x)",
            "(2*x + 1)*exp(-x^3 - x^2) - exp(-x^2) - integral(u*exp(-x*u), u, x, x^2 + x)",
            {},
        ),
        ("integral(x*ncx2_sf(1, T, 2), u, 0, T)", "integral(ncx2_sf(1, T, 2), u, 0, T)", {}),
        ("(1 - 1e-25)^(1 + 1e-25)*x^1e-30", "(1 - 1e-25)^1e-25*(1 - 1e-25)*1e-30*x^(1e-30 - 1)", {}),
        ("x*integral(exp(-x*u), u, 0, T)", "integral((1 - x*t)*exp(-x*t), t, 0, T)", {}),
    ],
)
def test_true_claims_are_proved(price, claim, ranges):
    assert decide(price, claim, "x", **ranges).status == "proved"


@pytest.mark.parametrize(
    ("price", "claim", "ranges"),
    [
        ("sqrt(x^2)", "1", {"x": "real"}),
        ("sqrt((x - y)^2)", "1", {}),
        ("(x^2)^(3/2)", "3*x^2", {"x": "real"}),
        ("exp(log(x^2)/2)", "1", {"x": "real"}),
        ("x*sqrt(y^2*x^2)", "2*x*y", REAL),
        ("abs(x - 1e9)", "-1", {}),
        ("abs(x - 100)", "1", {"x": [99, 150]}),
        ("x*abs(exp(y) - 1)", "exp(y) - 1", {"y": "real"}),
        ("x*abs(log(y))", "log(y)", {}),
        ("x*sqrt((1 - y^2)^2)", "1 - y^2", {"y": "(-2, 1)"}),
        ("x*N(-y)", "N(y)", {}),
        ("x*ncx2_sf(y, v + 1, l)", "ncx2_sf(y, v, l)", {}),
        ("x^2", "2*x + 1e-900", {}),
        ("x^2", "2*x + exp(-300)", {}),
        ("x/3", "0.3333333333333333333333333333333333333333333333333333333333333333333333333333333", {}),
        ("integral(exp(-x*u), u, 0, T)", "integral(u*exp(-x*u), u, 0, T)", {}),
    ],
)
def test_false_claims_are_refuted_and_the_algebra_agrees(price, claim, ranges):
    found = decide(price, claim, "x", **ranges).counterexample
    assert found.left.upper < found.right.lower or found.right.upper < found.left.lower
    assert not claim_reduces(price, claim, "x", **ranges)


@pytest.mark.parametrize(
    "positive",
    [
        "log(1 + 1e-50) - 1e-60",
        "log(1 + sqrt(2)*1e-30) - 1e-31",
        "-log(1 - 1e-50)",
        "-diff((1 - 1e-50)^x, x)",
        "diff(exp(x*log(1 + 1e-50) - x*1e-60), x)",
    ],
)
def test_no_sign_is_taken_from_floating_point(positive):
    assert decide(f"sqrt(({positive})^2)", positive).status == "proved"
    assert decide(f"sqrt(({positive})^2)", f"-({positive})").status == "refuted"


@pytest.mark.parametrize(
    "numbers",
    [
        {},
        {"beta": "0.734512398", "E": 100, "r": "0.0512", "q": "0.0123", "T": "91/365", "delta": "0.2"},
        {"beta": 0.3, "E": 100, "r": 0.05, "q": 0.0123, "T": 0.3, "delta": 0.2},
        {"beta": "1.5", "E": 100, "r": "0.05", "q": "0.0123", "T": "0.3", "delta": "0.2"},
        {"beta": "0.3", "E": 100},
    ],
    ids=["symbols", "decimals", "floats", "short decimals", "roots of numbers"],
)
def test_cev_from_a_textbook(numbers):
    assert decide(CEV_CALL, CEV_DELTA, "S", 1, CEV | numbers).status == "proved"
    wrong = Claim(CEV_CALL, f"{CEV_DELTA} + 1e-40", "S", 1, CEV | numbers)
    assert not reduces(state(wrong))


def test_a_counterexample_is_inside_the_domain_and_holds_both_values():
    found = decide("x^3 + 0*log(x - 7)", "3*x^2 + 1/x", "x", x="(2, 9)").counterexample
    x = found.point["x"]
    assert isinstance(x, Fraction) and 7 < x < 9
    assert 3 * x**2 in found.left and 3 * x**2 + 1 / x in found.right
    assert found.left.correctly_rounded and found.right.correctly_rounded


def test_a_proof_states_what_sympy_would_cancel():
    assert decide("x*(x - K)/(x - K)", "1", "x").assumptions == ("K, x > 0", "x - K != 0")
    assert decide("exp(log(x - 1))", "1", "x").assumptions == ("x > 0", "x - 1 > 0")
    assert decide("log(x)", "1/x", "x", x="nonnegative").assumptions == ("x >= 0", "x > 0")


@pytest.mark.parametrize(
    "claim",
    [
        "1 + 0/(x - x)",
        "1 + 0/((x + 1)^2 - x^2 - 2*x - 1)",
        "(N(x) + N(-x) - 1)/(N(x) + N(-x) - 1)",
        "1 + 0/(sqrt(x^2) - x)",
        "1 + 0*log(-x)",
        "sqrt(-1)^4",
        "1 + 0*ncx2_sf(x, -1, 2)",
        "1 + 0*ncx2_moment(-3 - x, 2, 1)",
        "1 + 0*jdcev_call(x, 1, 1, 0, 0, 1, 1/2, 0, 1)",
    ],
)
def test_a_claim_that_is_defined_nowhere_is_refused(claim):
    with pytest.raises(DomainError, match=r"defined|divides by zero"):
        decide("x", claim, "x")


@pytest.mark.parametrize(
    ("price", "claim", "reason"),
    [
        ("x + 0*sqrt(1 - x) + 0*sqrt(x^3 - 2)", "1", "no point was found"),
        ("x", "1 + 0/(sqrt(x + 2*sqrt(x) + 1) - 1 - sqrt(x))", "no point was found"),
        ("x", "1 + 0/(sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2))", "no point was found"),
        ("x", "sqrt(x - 1)^2/(x - 1)", "not defined at x ="),
        ("x", "(abs(x - 1) + x - 1)/(abs(x - 1) + x - 1)", "not defined at x ="),
        ("ncx2_sf(1, x, 2)", "0", "no rule .* in its df"),
        ("integral(x/u, u, 0, 1)", "integral(1/u, u, 0, 1)", "may diverge"),
        ("integral(1/u, u, 0, x)", "1/x", "may diverge"),
        ("integral(1/u, u, 0, x)", "2/x", "may diverge"),
        ("integral(x/(u - 1), u, 0, T)", "integral(1/(u - 1), u, 0, T)", "u - 1 != 0 throughout"),
        ("integral(x*u, u, 0, 1)", "integral(1 - u, u, 0, 1)", "did not reduce"),
        ("integral(x*u, u, 0, 1)", "integral(u, u, 0, 1 + 1e-40)", "did not reduce"),
    ],
)
def test_undecided_claims_say_why(price, claim, reason):
    verdict = decide(price, claim, "x")
    assert verdict.status == "undecided" and not verdict
    assert re.search(reason, verdict.reason)


def test_agreement_is_counted_and_not_called_a_proof():
    verdict = decide("x^2", "2*x + exp(-30000)", "x")
    assert (verdict.status, verdict.points) == ("undecided", 30)
    assert verdict.digits >= 60
    assert "not a proof" in str(verdict)


@pytest.mark.parametrize(
    ("price", "claim", "wrt", "note"),
    [
        ("S^2", "0", "s", "s does not appear in the price, whose symbols are S"),
        ("sigma*S", "sgima", "S", "the claim has sgima"),
        ("S*N(d1)", "N(d1)", "S", "no definition of d1"),
        ("T^2", "-2*T", "T", "a theta is minus"),
        ("E^x", "E^x", "x", "E is a plain symbol"),
        ("exp(x)", "E^x", "x", "E is a plain symbol"),
        ("r*T*exp(-rT)", "T*exp(-r*T)", "r", "rT is one symbol; for a product, write r*T"),
        ("phi(S - K)", "phi", "S", "phi is a symbol, but phi(...) is a function"),
        ("e*x", "e", "x", "e is read as 2.718"),
    ],
)
def test_likely_slips_get_a_note(price, claim, wrt, note):
    assert note in str(decide(price, claim, wrt))


def test_a_range_makes_e_a_symbol():
    assert decide("e^x", "e^x", "x").status == "proved"
    assert decide("e^x", "e^x", "x", e="positive").status == "refuted"


def random_formula(generator, depth):
    if depth == 0:
        return generator.choice(["x", "y", "x", "y", "a", "2", "(-3)", "(1/2)", "(x - y)", "(1 - x)"])
    shapes = ["(#+#)", "(#-#)", "(#*#)", "(#/#)", "(#)^2", "(#)^#", "(#^2)^(1/3)", "sqrt(#)", "sqrt(#*#)"]
    shapes += ["log(#)", "log(#^2)", "log(#/#)", "exp(#)", "(exp(#)-1)", "abs(#)", "N(#)", "sign(#)"]
    first, *rest = generator.choice(shapes).split("#")
    return first + "".join(random_formula(generator, generator.randrange(depth)) + part for part in rest)


def check_normal_form(seed):
    """A random formula's normal form has its value, and its slope is SymPy's. Counts the points tried."""
    generator = random.Random(seed)
    formula = (
        f"{random_formula(generator, 4)} + {random_formula(generator, 3)}*{random_formula(generator, 3)}"
    )
    try:
        statement = state(
            Claim(formula, "0", ranges=REAL | {"a": generator.choice(["< 0", "[-1, 2]", "> 1"])})
        )
    except DomainError:
        return 0
    search = Search(statement)
    points = [p for p in islice(search.draws(), 30) if search.signs(p, statement.conditions) is not None]
    form = NormalForm(statement.ranges)
    try:
        form.prepare(statement.conditions, [statement.left])
        ratio = form.convert(statement.left)
    except Nowhere:
        assert not points, formula
        return 0
    spelt, tried = form.ring.spell(ratio.top) / form.ring.spell(ratio.bottom), 0
    slopes = differentiate(statement.left, sympy.Symbol("x")), statement.left.diff(sympy.Symbol("x"))
    for point in points:
        with precision(300), contextlib.suppress(Unsure):
            gap = arb(enclose(statement.left, point)) - enclose(spelt, point)
            assert gap.contains(0), (formula, point)
            tried += gap.rad() < 1e-30
        with precision(300), contextlib.suppress(Unsure):
            assert arb(enclose(slopes[0], point)).overlaps(arb(enclose(slopes[1], point))), formula
    return tried


def test_the_normal_form_keeps_the_value_of_random_formulas():
    assert sum(map(check_normal_form, range(60))) > 400


def test_sympy_expressions_keep_their_assumptions():
    x, plain = sympy.Symbol("x", real=True), sympy.Symbol("x")
    assert decide(sympy.Abs(x), 1, x).status == "refuted"
    assert decide(sympy.Abs(plain), 1, plain).status == "proved"
    assert decide(sympy.erf(x) * sympy.sqrt(sympy.pi), 2 * sympy.E ** (-(x**2)), "x").status == "proved"
    assert "binary value" in str(decide(0.1 * x, "0.1", x))
    with pytest.raises(DomainError, match="goes beyond"):
        decide(sympy.sqrt(sympy.Symbol("x", positive=True) ** 2), 1, "x", x="real")
    with pytest.raises(DomainError, match="interval of real numbers"):
        decide(sympy.Symbol("n", integer=True), 1, "n")
    with pytest.raises(DomainError, match="not among the functions"):
        decide(sympy.sin(x), 1, x)
