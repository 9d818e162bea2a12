import dataclasses
import decimal
import inspect
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx, fmpq

import refprice as rp
from refprice.core.certified import is_narrow
from refprice.core.errors import OutOfReach
from refprice.core.extras import import_extra
from refprice.core.refine import Goal, refine
from tests.support import ROOT


def refined(attempt, digits=30, abs_tol=None, max_seconds=60):
    return refine("it", lambda: (attempt(), "test"), Goal(digits, abs_tol, max_seconds))


@pytest.mark.parametrize("digits", [1, 17, 50, 10_000])
def test_the_printed_value_is_correctly_rounded(digits):
    value = refined(lambda: arb(2).sqrt(), digits)
    assert Decimal(str(value)) == decimal.Context(digits).sqrt(2)
    assert is_narrow(value) and value.correctly_rounded and float(value) == 2**0.5


def test_precision_rises_to_cover_cancellation():
    value = refined(lambda: (arb(10) ** -500).exp() - 1)
    assert str(value) == "1." + "0" * 29 + "e-500"


def test_a_tie_is_reported():
    value = refined(lambda: arb(5).sqrt() * arb(5).sqrt() / 20, digits=1)
    assert Fraction(1, 4) in value and str(value) in ("0.2", "0.3") and not value.correctly_rounded


def test_a_rational_is_enclosed_outward():
    value = refined(lambda: fmpq(1, 3))
    assert value.lower < Fraction(1, 3) < value.upper and is_narrow(value)


def test_a_possible_zero_needs_abs_tol():
    with pytest.raises(rp.PrecisionError, match="abs_tol") as caught:
        refined(lambda: arb.pi() - arb.pi())
    assert 0 in caught.value.best
    value = refined(lambda: arb.pi() - arb.pi(), abs_tol=Fraction(1, 10**80))
    assert 0 in value and value.upper - value.lower <= Decimal("1e-80") and str(value) == "0"


def test_nan_is_never_a_value():
    with pytest.raises(ArithmeticError) as caught:
        refined(arb.nan)
    assert caught.value.best is None


def test_a_refusal_carries_its_bounds_through_pickle():
    def refuse():
        raise OutOfReach("too many assets", arb(3, 0.01))

    with pytest.raises(rp.PrecisionError, match="too many assets") as caught:
        refined(refuse)
    best = pickle.loads(pickle.dumps(caught.value)).best
    assert "3.009" in best and "3.02" not in best


def test_the_time_limit_stops_a_long_method():
    with pytest.raises(rp.PrecisionError, match="max_seconds"):
        rp.ncx2.sf("1e10", 3, "1e10", method="series", max_seconds=0.001)


def test_a_value_is_immutable_pickles_and_converts():
    value = rp.ncx2.cdf(10000, 1, 100000, digits=40)
    with pytest.raises(dataclasses.FrozenInstanceError):
        value.lower = 0
    assert pickle.loads(pickle.dumps(value)) == value
    assert value.to_mpmath() in value and value.to_arb().rel_accuracy_bits() > 130
    assert f"{value:.3e}" == "4.644e-10156" and float(value) == 0


def test_the_callers_contexts_neither_matter_nor_change(monkeypatch):
    expected = rp.ncx2.sf(10, 4, "2.5")
    monkeypatch.setattr(ctx, "prec", 17)
    with mpmath.workdps(5), decimal.localcontext(decimal.Context(3, traps=[decimal.Inexact])) as context:
        value = rp.ncx2.sf(10, 4, "2.5")
        assert (value, str(value)) == (expected, str(expected)) and value.to_mpmath() in expected
        assert (ctx.prec, mpmath.mp.dps, any(context.flags.values())) == (17, 5, False)


def test_threads_get_the_values_of_a_single_thread():
    def work(digits):
        return rp.ncx2.sf(2100, 3, 2000, digits=digits)

    digits = [5, 300, 30, 100] * 10
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, digits)) == list(map(work, digits))


def test_a_quantity_has_a_real_signature():
    parameters = inspect.signature(rp.ncx2.cdf).parameters
    assert list(parameters) == ["x", "df", "nc", "digits", "method", "abs_tol", "max_seconds"]
    assert all(callable(getattr(getattr(rp, n.split(".")[0]), n.split(".")[1])) for n in rp.quantities())


def test_importing_loads_neither_sympy_nor_an_extra():
    heavy = "{'sympy', 'scipy', 'QuantLib', 'matplotlib', 'jinja2', 'pyarrow', 'dask'}"
    code = f"import sys, refprice; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_a_missing_extra_gives_the_install_command():
    with pytest.raises(ImportError, match=r"pip install .*\[peers\]"):
        import_extra("not_installed_anywhere", "peers")
