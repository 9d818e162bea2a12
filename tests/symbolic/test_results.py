"""The built-in results: as recorded, about the numbers that we ship, and fragile under mutation.

Of the everyday results, one of each family is proved here. A bare `refprice prove`, in CI, decides them all.
"""

import functools
import random
from dataclasses import replace

import mpmath
import pytest
import sympy
from flint import arb, fmpq

import refprice as rp
from refprice.core.exact import to_rational
from refprice.core.precision import precision
from refprice.core.refine import Goal
from refprice.formulas.expansion import rule
from refprice.formulas.named import NAMED
from refprice.symbolic import engine, results, tactics
from refprice.symbolic.enclosures import enclose
from refprice.symbolic.statement import state
from tests.support import assert_agree
from tests.symbolic.support import reduces, settle

TINY = sympy.Rational(1, 10**40)
RESULTS = results.load()
PROVED = [name for name, result in RESULTS.items() if result.status == "proved"]
EVERYDAY = results.load_file("everyday.toml")
# A family's delta, with the first of its settings, stands for it.
DELTAS = {name.partition("-delta")[0]: name for name in reversed(EVERYDAY) if "-delta" in name}
# These need cases or opaque definitions, or are too slow to be reduced once for each mutant.
BY_TACTICS = [*DELTAS.values(), "cir-call-pde"]
GREEKS = [name for name in PROVED if "cev-" in name and RESULTS[name].claim.wrt]


@functools.cache
def statement(name):
    return state(RESULTS[name].claim)


def decided(name):
    attempt = engine._Attempt(statement(name))
    *_, verdict = attempt.verdicts(None)
    return verdict.status, attempt.form


def test_each_everyday_result_has_a_family_that_is_proved_here():
    assert all(name.startswith(tuple(DELTAS)) for name in EVERYDAY)


@pytest.mark.parametrize("name", BY_TACTICS)
def test_is_proved_and_an_error_in_its_fortieth_digit_is_refuted(name):
    assert decided(name)[0] == RESULTS[name].status == "proved"
    stated = statement(name)
    slip = replace(stated, right=stated.right * (1 + TINY))
    *_, verdict = engine._Attempt(slip).verdicts(None)
    assert verdict.status == "refuted"


@pytest.mark.parametrize("name", [name for name in PROVED if name not in (*EVERYDAY, *BY_TACTICS)])
def test_is_proved_and_its_mutants_are_not(name):
    stated, (status, form) = statement(name), decided(name)
    assert status == "proved"
    for right in [stated.right, *mutants(stated.right, random.Random(name))]:
        assert tactics.agree(form.parts(stated.left, right)) == (right is stated.right)


@pytest.mark.parametrize("name", sorted(RESULTS.keys() - PROVED))
def test_is_refuted_and_the_algebra_alone_does_not_prove_it(name):
    assert decided(name)[0] == RESULTS[name].status
    assert not reduces(statement(name))


def mutants(right, generator):
    """A flipped sign and a changed coefficient, each at a random term, and an added 1e-40."""
    for factor in (-1, 1 + TINY):
        yield right + (factor - 1) * generator.choice(sympy.Add.make_args(right))
    yield right + TINY


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("black-scholes-delta", "N(w*d1)", "N(d1)"),
        ("digital-cash-gamma", "d1", "d2"),
        ("bachelier-delta", "w*D", "D"),
        ("barrier-delta-doc", "total", "direct(H) - mirrored(H)"),
        ("lookback-delta-call", "Sdelta", "(Sdelta + mirror)"),
    ],
)
def test_the_tactics_alone_do_not_prove_a_slip(name, old, new):
    claim = RESULTS[name].claim
    assert not reduces(state(replace(claim, right=claim.right.replace(old, new))))


@pytest.mark.parametrize("name", ["sabr-delta", "cir-call-pde"])
def test_opaque_definitions_do_not_prove_a_slip(name):
    claim = RESULTS[name].claim
    slip = state(replace(claim, right=f"({claim.right})*(1 + 1e-40)"))
    assert not tactics.with_opaque_definitions(slip)


@pytest.mark.parametrize("name", ["cev-put-rho-above", "jdcev-put-delta", "cir-bond-pde", "olivares-35"])
def test_an_added_1e_minus_40_is_refuted(name):
    claim = RESULTS[name].claim
    assert settle(replace(claim, right=f"{claim.right} + 1e-40")).status == "refuted"


def contract(seed, elasticity_sign):
    generator = random.Random(seed)

    def draw(low, high):
        return fmpq(round(generator.uniform(low, high) * 1000), 1000)

    elasticity = elasticity_sign * draw(0.2, 2)
    scale = fmpq(round(float(draw(0.2, 0.5)) * 100 ** -float(elasticity) * 10**8), 10**8)
    symbols = {"S": draw(80, 120), "K": draw(80, 120), "T": draw(0.3, 3), "r": draw(0.03, 0.1)}
    return symbols | {
        "q": draw(-0.02, 0.02),
        "scale": scale,
        "elasticity": elasticity,
        "b": draw(0, 0.05),
        "c": draw(0.1, 1),
    }


def inputs_of(symbols, *names):
    spelt = {"S": "spot", "K": "strike", "T": "maturity", "r": "rate", "q": "dividend"}
    return {spelt.get(name, name): symbols[name] for name in ("S", "T", "r", "q", "elasticity", *names)}


def value(node, symbols):
    with precision(200):
        return arb(enclose(node, {sympy.Symbol(name): at for name, at in symbols.items()}))


@pytest.mark.parametrize("name", GREEKS)
def test_each_proved_greek_is_the_one_we_ship(name):
    model, kind, greek, *side = name.split("-")
    for seed in range(3):
        symbols = contract(f"{name}{seed}", 1 if side == ["above"] else -1) | {"sigma": fmpq(25 + seed, 100)}
        extra = ["sigma" if greek == "vega" else "scale", *(["b", "c"] if model == "jdcev" else [])]
        shipped = rp.evaluate(f"{model}.{greek}", kind=kind, **inputs_of(symbols, "K", *extra))
        assert_agree(value(statement(name).right, symbols), shipped, 95)


def test_the_treasury_delta_is_the_one_we_ship():
    for seed in range(3):
        symbols = contract(seed, -1)
        inputs = inputs_of(symbols, "scale", "b", "c")
        shipped = rp.jdcev.recovery_delta(**inputs, amount=symbols["K"], recovery="treasury")
        assert_agree(value(statement("sousa-7.1").right, symbols), shipped, 95)


def test_the_face_delta_is_the_one_we_ship():
    """The expression has no enclosure of its own, so a Gauss rule sums its certified integrand."""
    symbols = contract(7, -1) | {"R": fmpq(100), "T": fmpq(1)}
    integrand = statement("sousa-7.3-corrected").right.diff(sympy.Symbol("T"))
    inputs = inputs_of(symbols, "scale", "b", "c") | {"amount": 100, "recovery": "face", "digits": 20}

    def at(time):
        return float(value(integrand, symbols | {"T": fmpq(*float(time).as_integer_ratio())}))

    total = mpmath.quad(at, [0, 0.25, 1], method="gauss-legendre", maxdegree=3)
    assert float(rp.jdcev.recovery_delta(**inputs)) == pytest.approx(float(total), rel=1e-8)


CIR = {
    "short_rate": "0.05",
    "kappa": "0.5",
    "theta": "0.06",
    "sigma": "0.2",
    "risk_price": "-0.1",
    "maturity": 5,
}
OPTION = {"spot": 100, "strike": 95, "maturity": "0.5", "rate": "0.05", "dividend": "0.01"}
JDCEV = {"scale": 30, "elasticity": -1, "b": "0.02", "c": "0.5"}
KINDS = ("call", "put")
PRICES = [
    *((f"bs_{k}", "cev.price", OPTION | {"sigma": "0.3"}, {"kind": k, "elasticity": 0}) for k in KINDS),
    *((f"cev_{k}", "cev.price", OPTION | {"scale": 3, "elasticity": "-0.5"}, {"kind": k}) for k in KINDS),
    *((f"cev_{k}", "cev.price", OPTION | {"scale": "0.03", "elasticity": "0.5"}, {"kind": k}) for k in KINDS),
    *((f"jdcev_{k}", "jdcev.price", OPTION | JDCEV, {"kind": k}) for k in KINDS),
    *((f"cir_{k}", "cir.bond_option", CIR | {"strike": "0.8", "expiry": 1}, {"kind": k}) for k in KINDS),
    ("cir_bond", "cir.bond", CIR, {}),
    ("jdcev_survival", "jdcev.survival", {k: v for k, v in (OPTION | JDCEV).items() if k != "strike"}, {}),
]


@pytest.mark.parametrize(("name", "quantity", "inputs", "more"), PRICES, ids=[row[0] for row in PRICES])
def test_each_named_price_is_the_one_we_ship(name, quantity, inputs, more):
    term = rule(f"{name}({', '.join(NAMED[name].parameters)})")
    point = {key: to_rational(key, given) for key, given in inputs.items()}
    [named] = engine.evaluate(term, {}, point, Goal(30, None, 60))
    assert_agree(named, rp.evaluate(quantity, **inputs, **more), 95)


def test_the_conditional_price_averages_to_the_spread_price():
    """Olivares and Alvarez (6): the weight moves the mean of y by rho sigma1 sigma2 T."""
    formula = "spread_conditional(y, 100, 96, 1, 1, 0.03, 0.3, 0.1, -0.3)"
    [conditional] = engine.build(formula, {}, {})

    def weighted(z):
        y = 0.03 - 0.005 - 0.009 + 0.1 * float(z)
        return float(value(conditional, {"y": fmpq(*y.as_integer_ratio())})) * mpmath.npdf(z)

    mean = mpmath.quad(weighted, [-8, -3, 0, 3, 8], method="gauss-legendre", maxdegree=3)
    inputs = {"spot1": 100, "spot2": 96, "strike": 1, "maturity": 1, "rate": "0.03", "correlation": "-0.3"}
    shipped = rp.spread.price(kind="call", sigma1="0.3", sigma2="0.1", digits=15, **inputs)
    assert float(shipped) == pytest.approx(float(mean), rel=1e-10)


def test_the_compound_that_is_proved_has_the_delta_that_we_ship():
    market = {"rate": "0.05", "dividend": "0.02", "sigma": "0.3"}
    first = rp.black_scholes.price(kind="call", spot=105, strike=100, maturity=1, digits=50, **market)
    terms = {"kind": "call", "underlying_kind": "call", "expiry": 1, "underlying_strike": 100, "maturity": 2}
    shipped = rp.compound.delta(spot=95, strike=first.lower, **terms, **market)
    point = {"S": 95, "X": 105, "K": 100, "t": 1, "T": 2, "r": fmpq(1, 20), "q": fmpq(1, 50)}
    point = {sympy.Symbol(name): fmpq(value) for name, value in (point | {"sigma": fmpq(3, 10)}).items()}
    with precision(110):
        assert_agree(arb(enclose(statement("compound-delta").right, point)), shipped, 90)
