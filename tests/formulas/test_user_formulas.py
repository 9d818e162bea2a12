"""A user's formula as a quantity, and through `refprice eval`."""

import json
import pickle

import pytest

import refprice as rp
from refprice.cli.eval import command
from refprice.core.quantity import UserFormula
from refprice.core.registry import lookup
from refprice.golden.rows import RESULT_COLUMNS
from tests.formulas.support import exactly, value
from tests.support import run_cli


def test_the_free_symbols_are_the_inputs():
    key = UserFormula("f(y)*pi + diff(z, w)", (("f(t)", "t*x"), ("idle", "q")))
    declared = lookup(key)
    assert (declared.name, list(declared.parameters)) == ("formula", ["w", "x", "y", "z", "wrt"])
    assert pickle.loads(pickle.dumps(declared)) is declared
    assert exactly(value("2^10"), 1024)
    assert exactly(value("self*cls", self=2, cls=3, wrt="cls"), 2)


@pytest.mark.parametrize("name", [*RESULT_COLUMNS, "digits", "method", "abs_tol", "max_seconds", "wrt"])
def test_a_symbol_cannot_have_the_name_of_an_option_or_a_result(name):
    with pytest.raises(rp.DomainError, match=f"has a symbol {name}, which"):
        value(f"1 + {name}")
    assert exactly(value(f"1 + {name}", {name: "2"}), 3)


@pytest.mark.parametrize(
    ("text", "definitions", "message"),
    [
        ("__import__('os').getcwd()", {}, "no meaning"),
        ("x", {"y": "open('file')"}, "the definition of y"),
        ("x", {"y": 3}, "must be text"),
        ("x+" * 20000 + "x", {}, "longer than"),
        ("(" * 100 + "x" + ")" * 100, {}, "nested"),
        ("a", {"a": "b", "b": "a"}, "refers to itself"),
        ("f(1)", {"f(x)": "f(x)"}, "refers to itself"),
        ("a0", {f"a{k}": f"a{k + 1}*(1 + a{k + 1})" for k in range(30)}, "too large"),
        (
            "f0(x)",
            {f"f{k}(x)": f"f{k + 1}(x + 1) + f{k + 1}(2*x)" for k in range(25)} | {"f25(x)": "x"},
            "too large",
        ),
        ("f0(x)", {f"f{k}(x)": f"f{k + 1}(f{k + 1}(x))" for k in range(25)} | {"f25(x)": "1/x"}, "nested"),
        ("x", {f"a{k}": "1" for k in range(501)}, "at most 500"),
        ("integral(u, u, 0, x)", {}, "cannot be evaluated"),
    ],
    ids=range(12),
)
def test_bad_formulas_are_refused_when_they_are_read(text, definitions, message):
    with pytest.raises(rp.DomainError, match=message):
        lookup(UserFormula(text, tuple(definitions.items())))


def test_long_rationals_and_high_orders_do_not_run_away():
    squares = {f"a{k}": f"a{k + 1}*a{k + 1}" for k in range(16)} | {"a16": "x"}
    assert str(value("log(a0)", squares, x="1e9000", digits=5)) == "1.3581e+9"
    assert str(value("log(x^1e30)", x=2, wrt="x", digits=5)) == "5.0000e+29"
    with pytest.raises(rp.PrecisionError, match="too high an order"):
        value("diff(diff(diff(diff(exp(a*b*c*d), a, 8), b, 8), c, 8), d, 8)", a=1, b=1, c=1, d=1)


def test_eval_takes_a_formula():
    done = run_cli("eval", "--formula", "a*x^2", "--define", "a = 1/y", "x=3", "y=4", "wrt=x", "--json")
    printed = json.loads(done.stdout)
    assert (printed["quantity"], printed["formula"], printed["float64"]) == ("formula", "a*x^2", 1.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a name"),
        ({"quantity": "gamma.p", "define": ["a=1"]}, "give a name"),
        ({"quantity": "gamma.p", "formula": "x"}, "cannot go with --formula"),
        ({"formula": "x*y", "quantity": "x=1"}, "needs y"),
        ({"formula": "x", "define": ["a=1", "a =2"]}, "twice"),
    ],
)
def test_bad_uses_of_eval(options, message):
    with pytest.raises(rp.DomainError, match=message):
        command(**options)


def test_eval_takes_the_digits_of_the_quantity(capsys, monkeypatch):
    monkeypatch.setitem(lookup("gamma.p").__dict__, "digits", 7)
    command("gamma.p", ["a=1", "x=1"])
    assert capsys.readouterr().out.startswith("0.6321206\n")


def test_a_derivative_at_the_edge_of_a_domain_needs_values_beside_it():
    text = "black_scholes_call(100, 100, 1, 0, 0, {})"
    assert float(value(text.format("v"), v=0, wrt="v")) == pytest.approx(39.894228040143)
    for wrt in ("v", "v v"):
        with pytest.raises(rp.DomainError, match="edge of its domain"):
            value(text.format("-v^2"), v=0, wrt=wrt)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("barrier_call_up_and_out(100, x, 1, 0, 0, 0.2, 120, 0)^(1/3)", 120),
        ("sign(black_scholes_call(90, 100, 1, 0, 0, x))", 0),
    ],
)
def test_a_zero_on_a_border_is_not_taken_for_a_constant(text, x):
    with pytest.raises(rp.DomainError, match="derivative does not exist"):
        value(text, x=x, wrt="x")
