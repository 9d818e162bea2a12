import math
import pickle
import random

import pytest

import refprice as rp
from refprice.certification.grading.judge import judge
from refprice.certification.grading.tolerance import BINARY32, BINARY64, Tolerance
from refprice.certification.references import References
from refprice.certification.reports import plots
from refprice.certification.reports.tally import Tally
from refprice.certification.reports.worst import Worst
from refprice.certification.subjects.answers import from_object
from refprice.golden.naming import recorded_in
from tests.certification.helpers import strict_json


def noisy(a, x):
    return math.exp(-x) + 3e-5 * math.sin(x + 1)


@pytest.fixture(scope="module")
def many():
    spec = {"formula": "1/x", "sample": {"count": 1300, "x": {"log_uniform": ["1e-60", "1e60"]}}}
    return rp.generate_table(spec, jobs=1)


def test_passes_are_drawn_below_the_line_and_failures_above(table):
    report = rp.certify(table, noisy, atol="2.6e-5", isolate=False)
    drawn = {(line.outcome.value, plots.height(line) > 0) for line in plots.thinned(report._ledger)}
    assert drawn == {("pass", False), ("inaccurate", True)}


@pytest.mark.parametrize("term", ["atol", "rtol"])
def test_the_tolerance_that_would_pass_does(table, term):
    report = rp.certify(table, noisy, isolate=False)
    needed = report.to_dict()["would_pass"][term]
    assert f"{term} {needed:g}" in str(report)
    assert rp.certify(table, noisy, isolate=False, **{term: f"{needed:g}"})
    assert not rp.certify(table, noisy, isolate=False, **{term: needed * 0.9})


@pytest.mark.parametrize("rtol", ["1e-9", "1e-2"])
def test_a_stream_keeps_the_same_records_as_all_the_rows(many, rtol):
    source, references, tolerance = random.Random(1), References(many), Tolerance.of(rtol)
    tally, rows = Tally(references, 7), []
    for case in references:
        answer = from_object((1 + 10 ** -source.uniform(3, 16)) / case.inputs.floats()["x"])
        rows.append(judge(recorded_in(many.metadata), many.digits, case, answer, tolerance))
        tally.add(rows[-1])
    whole = Worst(7)
    whole._pool = [row for row in rows if row.outcome.is_failure] or rows
    assert tally.worst.chosen() == whole.chosen()
    statistics = tally.statistics()
    assert statistics["max_ulps"] == float(max(row.errors.ulps(BINARY64) for row in rows))
    assert statistics["max_ulps_binary32"] == float(max(row.errors.ulps(BINARY32) for row in rows))


def test_a_long_table_from_a_file_in_every_form(many, tmp_path):
    pytest.importorskip("pandas")
    many.save(tmp_path / "many.csv")
    report = rp.certify(tmp_path / "many.csv", lambda x: (x < 1) / x, worst=0)
    wrong = [number for number, row in enumerate(many, 1) if row.arguments["x"] >= 1]
    report.write_json(tmp_path / "r.json")
    assert strict_json(tmp_path / "r.json") == report.to_dict()
    assert [row["row"] for row in report.not_passed] == wrong
    assert list(pickle.loads(pickle.dumps(report)).to_frame().query("outcome != 'pass'").index) == wrong


def test_a_notebook_shows_text_as_text(table):
    def raising(a, x):
        raise ValueError("<script>")

    shown = rp.certify(table, raising, isolate=False)._repr_html_()
    assert (
        "FAIL" in shown
        and "6 of 6 rows fail" in shown
        and "&lt;script&gt;" in shown
        and "<script" not in shown
    )


def test_a_perfect_single_precision_pricer_passes_at_binary32_inputs():
    numpy = pytest.importorskip("numpy")
    spec = {"formula": "exp(x)", "sample": {"count": 40, "x": {"uniform": [10, 60]}}}
    for inputs, passes in (("binary32", True), ("binary64", False)):
        table = rp.generate_table(spec, inputs=inputs, jobs=1)
        report = rp.certify(
            table, lambda x: numpy.float32(math.exp(numpy.float32(x))), ulps=1, binary32=True, isolate=False
        )
        assert report.passed is passes and bool(report.notes) is not passes
