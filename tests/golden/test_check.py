import math
from dataclasses import replace
from pathlib import Path

import pytest

import refprice as rp
from refprice.core.registry import lookup
from refprice.golden.check import check_table
from refprice.golden.check_row import UNDECIDED, WRONG, RecheckTask
from refprice.golden.compute import RowTask
from refprice.golden.rows import AlteredTable
from tests.golden.rigging import forge
from tests.support import run_cli

FROZEN = Path(__file__).parent / "format1" / "table.csv"
TASK = RecheckTask(RowTask(lookup("gamma.q"), "binary64", ("a", "x"), 10, None, 60), same_versions=True)
# Q(1, 1) = 1/e = 0.36787944117144232...
HONEST = {"a": "1.0", "x": "1.0", "value": "0.3678794412", "radius": "5e-11", "double": repr(1 / math.e)}


def verdict(task=TASK, **change):
    return task((*(HONEST | change).values(), "ok"))[0]


def test_an_honest_table_passes():
    done = run_cli("check", FROZEN, "--jobs", 1)
    assert (
        done.returncode == 0 and done.stdout.startswith("PASS") and "14 of 14 rows confirmed" in done.stdout
    )


def test_an_altered_table_exits_1_even_with_a_fitting_checksum(tmp_path):
    table = rp.load_table(FROZEN)
    rows = [list(row.cells) for row in table]
    old = rows[4][3]
    rows[4][3] = str(table[4].value + 2 * table[4].radius).lower()
    (tmp_path / "edited.csv").write_text(FROZEN.read_text().replace(old, rows[4][3]))
    done = run_cli("check", tmp_path / "edited.csv", "--sample", 0)
    assert done.returncode == 1 and "checksum" in done.stdout
    done = run_cli("check", forge(table, tmp_path / "forged.csv", rows), "--jobs", 1)
    assert done.returncode == 1 and "1 wrong:\n  row 5: the value is" in done.stdout


@pytest.mark.parametrize(
    "change",
    [
        {"value": "0.3678794411"},
        {"value": "0.3678794411", "radius": "1e-10"},
        {"value": "0.4000000000", "radius": "1"},
        {"value": "0.36787944117"},
        {"value": "0", "radius": "1"},
        {"value": "1e999999999999999999"},
        {"radius": "0"},
        {"radius": "1e-11"},
        {"radius": "9e-11"},
        {"double": repr(math.nextafter(1 / math.e, 1))},
        {"double": "0.3678794412"},
        {"x": "1.0000001"},
        {"x": "-1.0"},
        {"x": ""},
        {"x": "1e-200", "value": "1.000000000", "radius": "0", "double": "1.0"},
    ],
    ids=str,
)
def test_each_cell_is_checked(change):
    assert verdict() not in (WRONG, UNDECIDED)
    assert verdict(**change) == WRONG


def test_what_another_release_might_write_is_not_called_wrong():
    assert verdict(x="0.0", value="1.000000000", radius="5e-10", double="1.0") not in (WRONG, UNDECIDED)
    exact = {"x": "1e-200", "value": "1.000000000", "radius": "0", "double": "1.0"}
    assert verdict(replace(TASK, same_versions=False), **exact) == UNDECIDED
    tolerant = replace(TASK, row=replace(TASK.row, abs_tol="0.001"))
    assert verdict(tolerant, value="0.3680000000", radius="5e-4", double="0.368") not in (WRONG, UNDECIDED)
    assert verdict(tolerant, value="0.3680000000", radius="5e-2", double="0.368") == WRONG


@pytest.mark.parametrize(
    ("rows", "metadata", "cause"),
    [
        (lambda rows: rows[:-1], {}, "its rows"),
        (lambda rows: rows[::-1], {}, "inputs of row 1"),
        (list, {"quantity": "ncx2.cdf"}, "its quantity"),
        (list, {"inputs": "exact"}, "its inputs"),
        (list, {"spec": "[1"}, "spec is not valid"),
    ],
)
def test_rows_and_settings_must_be_those_of_the_spec(tmp_path, rows, metadata, cause):
    table = rp.load_table(FROZEN)
    with pytest.raises(AlteredTable, match=cause):
        check_table(forge(table, tmp_path / "t.csv", rows([row.cells for row in table]), **metadata), 0)


def test_a_sample_recomputes_that_many_rows():
    assert check_table(FROZEN, sample=3, jobs=1).counts.total() == 3


def test_another_method_is_used_unless_it_refuses_is_slow_or_never_returns(rig):
    rig.run(*rig.rows(["fine", "fine", "no2", "slow2", "stuck2", "refuse"]), "--jobs", 1)
    done = rig.run("check", "out.csv", "--jobs", 2, "--max-seconds", 1)
    assert done.returncode == 3 and "row 6: it has no value" in done.stdout
    assert "5 of 6 rows confirmed: 2 by another method, 3 by the same method" in done.stdout
    rig.run(*rig.rows(["wrong2"]))
    done = rig.run("check", "out.csv")
    assert done.returncode == 1 and "contradicts itself" in done.stdout


@pytest.mark.parametrize(
    ("cells", "metadata", "cause"),
    [
        ({}, {"defaults": "dividend=0.05", "versions": "refprice=9"}, "its defaults"),
        ({}, {"formula": '"2*spot"'}, "states a formula"),
        ({}, {"rounded_to": "binary16"}, "rounded_to"),
        ({}, {"rounded_to": "binary32"}, "as binary32 it is '0.20000000298023224'"),
        ({1: "100.000000000000001"}, {}, "as binary64 it is '100.0'"),
        ({-4: "12e999999999999999999"}, {}, "malformed value"),
    ],
)
def test_a_table_of_own_rows_states_nothing_false(tmp_path, cells, metadata, cause):
    row = {"kind": "call", "spot": 100, "strike": 100, "maturity": 1, "rate": 0, "sigma": 0.2}
    table = rp.generate_table("black_scholes.price", rows=[row], digits=6, jobs=1)
    altered = list(table[0].cells)
    for place, text in cells.items():
        altered[place] = text
    try:
        report = check_table(forge(table, tmp_path / "forged.csv", [altered], **metadata), jobs=1)
        [(_, reason)] = report.findings[WRONG]
    except AlteredTable as error:
        reason = str(error)
    assert cause in reason
