import contextlib
import os
import pty
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

import refprice as rp
from refprice.golden import batches, generate
from tests.support import ROOT, run_cli

FORMAT1 = Path(__file__).parent / "format1"
SPEC = FORMAT1 / "spec.toml"


@pytest.mark.parametrize(("inputs", "x"), [("binary64", Fraction(100.1)), ("exact", Fraction("100.1"))])
def test_the_reference_is_computed_at_what_the_input_means(inputs, x):
    [row] = rp.generate_table({"quantity": "gamma.q", "fixed": {"a": 1, "x": "100.1"}}, inputs=inputs)
    assert row.inputs["x"] == "100.1" and Fraction(str(row.exact_inputs["x"])) == x
    with mpmath.workdps(60):
        truth = mpmath.exp(-mpmath.mpf(x.numerator) / x.denominator)
        assert abs(truth - mpmath.mpf(str(row.value))) <= mpmath.mpf(str(row.radius)) < truth * 1e-29
        assert row.float64 == float(str(truth))
    assert row.lower < row.value < row.upper


def test_the_bytes_are_the_same_whatever_the_jobs_and_from_a_script_with_no_guard(tmp_path):
    done = run_cli("table", SPEC, "-o", "one.csv", "--jobs", 1, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (
        0,
        "one.csv: 14 rows of ncx2.sf to 20 digits\n",
        "",
    )
    (tmp_path / "script.py").write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\nimport refprice as rp\nprint('once')\n"
        f"rp.generate_table({str(SPEC)!r}, 'three.csv', jobs=3)\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "once\n"
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "three.csv").read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["one.csv", "script.py", "three.csv"]
    frozen = rp.load_table(FORMAT1 / "table.csv")
    assert [row.cells for row in rp.load_table(tmp_path / "one.csv")] == [row.cells for row in frozen]


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "refprice", "table", SPEC, "-o", tmp_path / "t.parquet", "--jobs", "1"]
    with subprocess.Popen(command, cwd=ROOT, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert process.returncode == 0 and b"/14" in shown and len(rp.load_table(tmp_path / "t.parquet")) == 14


def instant(worker, task, items, stop):
    """Stands in for the workers, so that many rows cost little."""
    return [("1.0", "0", "1.0", "ok")] * len(items), 0.0


def test_memory_does_not_grow_with_the_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "run_on", instant)
    monkeypatch.setattr(generate, "_ROWS_KEPT_IN_MEMORY", 0)
    peaks = []
    for count in (25, 125):
        tracemalloc.start()
        spec = {"quantity": "gamma.p", "grid": {"a": range(1, count + 1), "x": range(100)}}
        table = rp.generate_table(spec, tmp_path / "t.csv", jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 40 * 10_000
    assert table[-1].inputs == {"a": "125.0", "x": "99.0"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"output": "t.txt"}, "must end in"),
        ({"output": "gone/t.csv"}, "no folder"),
        ({"output": "folder.csv"}, "not a regular file"),
        ({"output": "t.h", "inputs": "exact"}, "binary64"),
        ({"jobs": 0}, "jobs"),
        ({"max_seconds": -1}, "max_seconds"),
        ({"digits": "many"}, "digits"),
        ({"scheduler": ""}, "address"),
        ({"spec": "gamma.p"}, "--from"),
        ({"spec": "no-such"}, "neither a file nor a built-in"),
        ({"spec": 3}, "spec"),
    ],
)
def test_bad_options_are_refused_and_leave_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    os.mkdir("folder.csv")
    with pytest.raises(rp.DomainError, match=cause):
        rp.generate_table(**{"spec": SPEC, "output": "t.csv"} | options)
    assert os.listdir() == ["folder.csv"]


def test_a_broken_spec_exits_2_and_keeps_the_old_table(tmp_path):
    (tmp_path / "s.toml").write_text('quantity = "gamma.p"\n[grid]\na = [1, -1]\nx = [1]\n')
    (tmp_path / "t.csv").write_text("old")
    done = run_cli("table", "s.toml", "-o", "t.csv", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (
        2,
        "refprice: s.toml: [grid]: a = -1: it must be a number > 0\n",
    )
    assert (tmp_path / "t.csv").read_text() == "old"


def test_saving_follows_a_link_and_keeps_the_mode(tmp_path):
    (tmp_path / "real.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    rp.load_table(FORMAT1 / "table.json").save(tmp_path / "link.csv")
    assert len(rp.load_table(tmp_path / "real.csv")) == 14
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o600
