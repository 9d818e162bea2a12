"""Tables of derivatives, of users' formulas, and at single-precision inputs."""

import csv
import json
import math
import pickle
import shutil
import subprocess
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy
import pandas as pd
import pytest

import refprice as rp
from refprice.core import registry
from refprice.core.registry import lookup
from refprice.golden.check import check_table
from refprice.golden.check_row import UNDECIDED, WRONG
from refprice.golden.inputs import read_cell
from refprice.golden.naming import recorded_in
from refprice.golden.rows import AlteredTable
from refprice.golden.spec import load_spec
from tests.golden.rigging import forge
from tests.support import run_cli

SPEC = '''\
formula = """max(int,-1) * cube(σ)
    + shift"""
digits = 12

[definitions]
"cube(x)" = "x^3"
shift = "min(t,-T)"

[fixed]
int = 2
"σ" = 0.5
t = 1
T = 3

[grid]
wrt = ["", "σ", "σ int", "T"]
'''  # noqa: RUF001
VALUES = [-2.75, 1.5, 0.75, -1]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    (spec := tmp_path_factory.mktemp("formula") / "spec.toml").write_text(SPEC, "utf-8")
    return rp.generate_table(spec, jobs=1)


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet"])
def test_a_formula_and_its_derivatives_need_nothing_but_the_table(table, tmp_path, suffix):
    table.save(path := tmp_path / f"t.{suffix}")
    again = pickle.loads(pickle.dumps(rp.load_table(path)))
    assert [row.float64 for row in again] == VALUES
    assert recorded_in(again.metadata) is recorded_in(table.metadata)
    assert (again.metadata["format"], again.quantity) == ("1", "formula") and "wrt" not in again[0].arguments
    counts = check_table(path, jobs=1).counts
    assert counts.total() == 4 and counts[WRONG] == counts[UNDECIDED] == 0


def test_a_json_table_survives_the_sorting_of_its_keys(table, tmp_path):
    table.save(path := tmp_path / "t.json")
    path.write_text(json.dumps(json.loads(path.read_text()), sort_keys=True))
    assert rp.load_table(path).rows == table.rows


def test_a_spreadsheet_finds_nothing_to_calculate_in_a_formula(table, tmp_path):
    table.save(tmp_path / "t.csv")
    comments = [line for line in (tmp_path / "t.csv").read_text("utf-8").splitlines() if line[0] == "#"]
    cells = [cell.strip() for record in csv.reader(comments) for cell in record]
    assert len(cells) > len(comments) and not any(cell.startswith(tuple("=+-@")) for cell in cells)


@pytest.mark.skipif(not shutil.which("cc"), reason="no compiler")
def test_a_formula_stays_text_in_a_header(table, tmp_path):
    table.save(tmp_path / "f.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "f.h"\nint main(void) { const refprice_f_row *r = refprice_f_rows;\n'
        'printf("%s|%s|%s|%g", REFPRICE_F_FORMULA, r[0].wrt, r[3].wrt, r->input_int * r->input_T); }\n'
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-pedantic", "-Werror", "main.c"], cwd=tmp_path, check=True)
    assert (
        subprocess.check_output(tmp_path / "a.out").decode()
        == f"{recorded_in(table.metadata).formula.text}||T|6"
    )


def test_a_formula_in_a_table_is_checked_and_never_run(table, tmp_path):
    with pytest.raises(AlteredTable, match="its definitions"):
        check_table(forge(table, tmp_path / "t.csv", definitions='{"cube(x)": "x", "shift": "t*T"}'))
    code = f"\"__import__('os').mkdir('{tmp_path}/ran')\""
    for formula in (code, "[1]", "{", '"' + "(" * 10**5 + '"'):
        with pytest.raises(rp.DomainError):
            check_table(forge(table, tmp_path / "t.csv", formula=formula, spec="none"))
    assert not (tmp_path / "ran").exists()


def test_a_formula_at_your_own_rows(tmp_path):
    (tmp_path / "rows.csv").write_text("id,t,T,wrt\na,1,3,\nb,1,3,t t\nc,3,1,\n")
    (tmp_path / "f.toml").write_text('formula = "log(left)"\n[definitions]\nleft = "T - t"\n')
    for output, source in [
        ("a.csv", ["--formula", "log(left)", "--define", "left = T - t"]),
        ("b.csv", ["f.toml"]),
    ]:
        done = run_cli("table", *source, "--from", "rows.csv", "-o", output, "--jobs", 1, cwd=tmp_path)
        assert done.returncode == 3 and "row 3: bad_input" in done.stdout
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    assert [row.float64 for row in rp.load_table(tmp_path / "a.csv")] == [math.log(2), -0.25, None]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"formula": "x", "quantity": "gamma.p"}, "either"),
        ({"quantity": "gamma.p", "definitions": {"a": "1"}}, "go with a formula"),
        ({"formula": ["x"]}, "must be text"),
        ({"formula": "x", "definitions": "y"}, "must hold"),
        ({"formula": "pi"}, "no symbol"),
        ({"formula": "2*value"}, "call it something else"),
        ({"formula": "x", "fixed": {"x": 1, "wrt": "y"}}, "wrt"),
    ],
)
def test_a_bad_formula_spec_is_refused(spec, cause):
    with pytest.raises(rp.DomainError, match=cause):
        load_spec(spec)


def test_a_price_never_passes_for_the_derivative_that_was_asked(monkeypatch):
    plain = replace(registry.lookup("gamma.p"), derivatives=None)
    monkeypatch.setitem(registry._quantities, "gamma.p", plain)
    with pytest.raises(rp.DomainError, match=r"rows\[1\].*takes no wrt"):
        rp.generate_table("gamma.p", rows=[{"a": 1, "x": 1, "wrt": wrt} for wrt in ("", "x")])


def test_an_input_of_a_later_release_is_no_alteration(tmp_path):
    made = rp.generate_table({"quantity": "gamma.p", "fixed": {"a": 1, "x": 1}}, jobs=1)
    with pytest.raises(rp.DomainError, match="upgrade refprice") as caught:
        check_table(forge(made, tmp_path / "t.csv", quantity="ncx2.cdf", versions="refprice=9"))
    assert not isinstance(caught.value, AlteredTable)


def test_a_spec_takes_the_digits_of_its_quantity(monkeypatch):
    monkeypatch.setitem(registry._quantities, "gamma.p", replace(registry.lookup("gamma.p"), digits=12))
    assert load_spec({"quantity": "gamma.p"}).digits == 12
    assert load_spec({"quantity": "gamma.p"}, digits=20).digits == 20


def test_a_perfect_single_precision_pricer_passes_at_binary32_inputs(tmp_path):
    spec = {"quantity": "gamma.q", "fixed": {"a": 1}, "sample": {"count": 20, "x": {"uniform": [10, 60]}}}

    def pricer(a, x):
        return numpy.float32(math.exp(-float(numpy.float32(x))))

    options = {"ulps": 1, "binary32": True, "isolate": False}
    assert not rp.certify(rp.generate_table(spec, jobs=1), pricer, **options)
    rp.generate_table(spec, tmp_path / "t.csv", inputs="binary32", jobs=1)
    singles = rp.load_table(tmp_path / "t.csv")
    assert (
        rp.certify(singles, pricer, **options) and check_table(tmp_path / "t.csv", jobs=1).counts[WRONG] == 0
    )
    assert (singles.inputs, singles.metadata["inputs"]) == ("binary32", "binary64")
    assert all(float(numpy.float32(row.inputs["x"])) == float(row.inputs["x"]) for row in singles)


def test_binary32_is_rounded_once_and_has_its_own_range():
    above_a_tie = 1 + Fraction(1, 2**24) + Fraction(1, 2**80)
    assert float(read_cell(lookup("gamma.p"), "binary32", "x", above_a_tie)[0]) == 1 + 2**-23
    assert float(read_cell(lookup("gamma.p"), "binary32", "x", "1e-45")[0]) == 2**-149
    for outside in ("4e38", "1e-46"):
        with pytest.raises(rp.DomainError, match="range of a single"):
            read_cell(lookup("gamma.p"), "binary32", "x", outside)


def test_frames_go_in_with_their_index_and_come_out_with_every_digit():
    rows = pd.DataFrame({"x": [1.0, 2.0], "wrt": [None, "x"]}, pd.Index(["<b>", "T2"], name="trade"))
    made = rp.generate_table({"formula": "exp(x)"}, rows=rows, jobs=1)
    frame = made.to_frame()
    assert list(frame.trade) == ["<b>", "T2"] and list(frame.x) == [1, 2] and list(frame.wrt) == ["", "x"]
    assert frame.value[0] == Decimal("2.71828182845904523536028747135") and frame.float64[0] == math.e
    assert frame.attrs["sha256"] == made.sha256
    page = made._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "2.71828182845904523536028747135" in page
    with pytest.raises(rp.DomainError, match="two columns 'x'"):
        rp.generate_table({"formula": "exp(x)"}, rows=pd.concat([rows, rows.x], axis=1))
