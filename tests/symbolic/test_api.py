"""The public functions, through the worker process."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import sympy

from refprice import DomainError, symbolic
from refprice.symbolic import values, worker
from tests.support import assert_matches
from tests.symbolic.support import CEV, CEV_CALL, CEV_DELTA

# True, but its expansion has about 1e11 terms.
ENDLESS = "(a + b + c + d + f + g + h)^200"


def test_a_long_proof_ends_in_any_thread_and_leaves_no_process():
    assert symbolic.prove("x^2", "2*x", "x")
    [process] = [idle.process for idle in worker._pool.idle]
    with ThreadPoolExecutor(1) as pool:
        verdict = pool.submit(symbolic.prove, f"{ENDLESS}*x", ENDLESS, "x", max_seconds=0.5).result(100)
    assert (verdict.status, verdict.reason) == ("undecided", "the time limit of 0.5 s ran out")
    assert process.poll() is not None
    assert symbolic.prove("x^2", "2*x", "x")


def test_a_verdict_pickles_and_is_true_only_if_proved():
    verdict = symbolic.prove_identity("sqrt(x^2)", "x", ranges={"x": "real"})
    assert verdict.status == "refuted" and not verdict
    assert pickle.loads(pickle.dumps(verdict)) == verdict


def test_steps_come_on_request():
    arguments = "ncx2_cdf(x, v, lambda)", "(ncx2_sf(x, v, lambda) - ncx2_sf(x, v + 2, lambda))/2", "lambda"
    assert symbolic.prove(*arguments).steps == ""
    text = symbolic.prove(*arguments, steps="text").steps
    assert "left = -ncx2_pdf(x, v + 2, lambda)" in text and "term of both sides" in text
    assert r"f\left(x; v + 2, \lambda\right)" in symbolic.prove(*arguments, steps="latex").steps


def test_expressions_go_out_to_sympy_and_come_back():
    price = symbolic.expression("bs_call(S, K, T, r, 0, sigma)")
    assert symbolic.prove(price, price.diff(sympy.Symbol("K")), "K")
    at = {"S": 100, "K": 100, "T": 1, "r": 0, "sigma": 2}
    # 100 erf(1/sqrt(2))
    assert_matches(symbolic.evaluate(price, at, digits=25), "68.268949213708589717046509126")


def test_text_is_evaluated_with_no_worker_and_no_sympy(monkeypatch):
    monkeypatch.setattr(worker, "run", None)
    monkeypatch.setitem(sys.modules, "sympy", None)
    at = {"value": 3, "e": "0.5", "idle": 1}
    found = symbolic.evaluate("diff(half*value^2, value) + N(e)", at, definitions={"half": 0.5}, digits=10)
    assert (str(found), found.method) == ("3.691462461", "expression")
    with pytest.raises(DomainError, match="needs x > 0"):
        symbolic.evaluate("0*log(x)", {"x": -1})


@pytest.mark.parametrize(
    "zero", ["exp(log(x)) - x", "sqrt(N(x) - N(x))", "diff(N(x), x) - n(x)", "diff(0*ncx2_sf(1, x, 1), x)"]
)
def test_what_sympy_cancels_is_exactly_zero(zero):
    found = symbolic.evaluate(zero, {"x": 3})
    assert found.lower == found.upper == 0


@pytest.mark.parametrize("zero", ["max(x + 2, 0)", "(x^y - 4)", "sqrt(x + y)"])
def test_a_tiny_value_is_found_where_sympy_refuses_the_point(zero):
    found = symbolic.evaluate(f"{zero} + 1 - N(40)", {"x": -2, "y": 2}, digits=15)
    assert_matches(found, "3.65589354091502970374898580269e-350")


def test_many_digits_are_left_to_the_worker(monkeypatch):
    """Only there can the time limit stop a long call of flint."""
    monkeypatch.setattr(values, "evaluate", None)
    found = symbolic.evaluate("abs(x) + sqrt(y)", {"x": 0, "y": 2}, digits=600)
    assert Fraction(found.lower) ** 2 < 2 < Fraction(found.upper) ** 2 < 2 + Fraction(1, 10**599)


def test_a_high_root_of_a_number_prints_evaluates_and_comes_back():
    root = symbolic.expression("120^0.876543211")
    assert str(root) == "120**(876543211/1000000000)"
    assert float(root.evalf()) == pytest.approx(120**0.876543211, rel=1e-14)
    assert r"\frac{876543211}{1000000000}" in symbolic.prove_identity(root, root, steps="latex").steps


def test_steps_survive_the_long_fractions_of_floats():
    numbers = {"beta": 0.3, "E": 100, "r": 0.05, "q": 0.0123, "T": 0.3, "delta": 0.2}
    verdict = symbolic.prove(CEV_CALL, CEV_DELTA, "S", definitions=CEV | numbers, steps="latex")
    assert verdict and "term of both sides" in verdict.steps


def test_an_expression_keeps_both_signs_of_a_symbol():
    assert symbolic.expression("abs(x)").subs(sympy.Symbol("x"), -2) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: symbolic.evaluate("x + y", {"x": 1}), "a value for y"),
        (lambda: symbolic.evaluate("exp(log(x))", {"x": -1}), "needs x > 0"),
        (lambda: symbolic.evaluate("1/(exp(x) - exp(x))", {"x": 1}), "divides by zero"),
        (lambda: symbolic.evaluate("diff(abs(x), x)", {"x": 0}), "needs x != 0"),
        (lambda: symbolic.evaluate(sympy.Symbol("x", positive=True), {"x": -1}), "SymPy assumed x > 0"),
        (lambda: symbolic.evaluate("integral(u, u, 0, 1)"), "cannot be evaluated"),
        (lambda: symbolic.prove(lambda x: x, "1", "x"), "not a formula"),
        (lambda: symbolic.prove("x", "1", None), "wrt must name"),
        (lambda: symbolic.prove("x", "1", "x", max_seconds=0), "max_seconds"),
        (lambda: symbolic.prove("x", "1", "x", steps="html"), "text or latex"),
        (lambda: symbolic.prove_builtin("sousa-7.2"), "did you mean sousa-7.1"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(DomainError, match=message):
        call()


def test_builtin_results_by_name():
    assert symbolic.builtin_results()["sousa-5.45-printed"] == "refuted"
    assert symbolic.prove_builtin("sousa-5.45-printed").counterexample.right.lower == 1
