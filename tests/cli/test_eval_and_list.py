import json

import pytest

from tests.support import run_cli


def test_eval_prints_the_value_first():
    done = run_cli("eval", "ncx2.cdf", "x=1503", "df=3", "nc=1500", "--digits", "10")
    assert (done.returncode, done.stdout.splitlines()[0], done.stderr) == (0, "0.5051464637", "")


def test_eval_as_json_keeps_a_value_below_the_doubles():
    report = json.loads(run_cli("eval", "ncx2.cdf", "x=1e4", "df=1", "nc=1e5", "--digits=5", "--json").stdout)
    assert (report["value"], report["float64"], report["correctly_rounded"]) == ("4.6437e-10156", 0, True)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["x=1e999999999999", "df=3", "nc=1"], 2, "its size must be"),
        (["x=1", "df=3", "ncc=1"], 2, "did you mean nc"),
        (["x", "df=3", "nc=1"], 2, "name=value"),
        (["x=1", "x=2"], 2, "twice"),
        (["x=1e-30", "df=1e20", "nc=0"], 3, "logarithm"),
    ],
)
def test_a_refusal_is_one_line(arguments, status, cause):
    done = run_cli("eval", "ncx2.cdf", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert cause in done.stderr


def test_list_shows_all_and_describes_one():
    assert "cev.price" in run_cli("list").stdout
    described = run_cli("list", "ncx2.sf").stdout
    assert "a number > 0" in described and "inversion" in described
