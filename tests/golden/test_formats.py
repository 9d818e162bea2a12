import csv
import hashlib
import json
import pickle
import shutil
import subprocess
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import refprice as rp
from refprice.golden.compute import result_cells
from refprice.golden.formats import checksum
from refprice.golden.plans import spec_plan
from refprice.golden.rows import RESULT_COLUMNS, Header
from refprice.golden.spec import load_spec
from refprice.golden.table import Table
from tests.golden.rigging import forge
from tests.support import ROOT

FORMAT1 = Path(__file__).parent / "format1"
SUFFIXES = ["csv", "json", "parquet"]
TINY = ("1.2345678901234567890e-10156", "5e-10176", "0.0", "ok")
AWKWARD = [
    "#1",
    'a"b',
    "a,b",
    "two\n# lines",
    "a\r\nb",
    "a\rb",
    " pad ",
    "é\u2028😀",
    "??/",
    "\\",
    "*/",
    "007",
]
FORMULAS = ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t=1", " =1", "'quoted", "-1/3", "-inf", "\uff1d1"]


def table_of(ids, name="id", x="0.1", result=TINY):
    metadata = {"quantity": "gamma.p", "digits": "20", "inputs": "binary64", "input_columns": "a x"}
    header = Header(metadata | {"versions": "v", "rows": str(len(ids))}, (name, "a", "x", *RESULT_COLUMNS))
    rows = [(text, "1.0", x, *result) for text in ids]
    return Table(header, checksum(header, rows), rows.__iter__)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_format_1_still_opens_and_its_spec_gives_the_same_rows(suffix):
    table = rp.load_table(FORMAT1 / f"table.{suffix}")
    assert table.sha256 == "d4c31dbe597ea0d2412cb2e44edf8a6d69df0d229a13b4190765d2306ba701d9"
    spec = load_spec(FORMAT1 / "spec.toml")
    assert [row.cells[:3] for row in table] == list(spec_plan(spec).rows)
    assert table.metadata["spec"] == spec.to_json()
    assert table[0].value.adjusted() < -10000 and (table[1].value, table[1].radius) == (1, 0)


def test_format_1_with_copied_columns_and_lists_still_opens(tmp_path):
    table = rp.load_table(FORMAT1 / "own.csv")
    assert [row.extras["id"] for row in table] == ["=A1", 'a "b",\n#c']
    assert table[0].inputs["times"] == "[0.5,91/73]" and table[0].arguments["times"] == [0.5, 91 / 73]
    assert [row.status for row in table] == ["ok", "time_limit"] and table[1].value is None
    table.save(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (FORMAT1 / "own.csv").read_bytes().replace(b"\r", b"")


def test_the_checksum_is_as_documented(tmp_path):
    table_of(AWKWARD).save(tmp_path / "t.csv")
    _, second, rest = (tmp_path / "t.csv").read_bytes().split(b"\n", 2)
    assert second.decode() == "# sha256: " + hashlib.sha256(rest.replace(b"\r\n", b"\n")).hexdigest()


TEXT = st.text(
    st.characters(codec="utf-8", exclude_characters="\0") | st.sampled_from("#\"',\n\r=- "), max_size=8
)


@pytest.mark.parametrize("suffix", SUFFIXES)
@given(
    ids=st.lists(TEXT, min_size=1, max_size=5),
    name=TEXT.map(lambda text: text + "!"),
    x=st.floats(0, allow_infinity=False).map(repr),
    result=st.sampled_from([TINY, ("", "", "", "time_limit"), ("-1.0e+400", "5e+398", "-inf", "ok")]),
)
@example(ids=[*AWKWARD, *FORMULAS, ""], name="# a: b", x="5e-324", result=TINY)
def test_every_format_round_trips(tmp_path, suffix, ids, name, x, result):
    table = table_of(ids, name, x, result)
    table.save(tmp_path / f"t.{suffix}")
    again = rp.load_table(tmp_path / f"t.{suffix}")
    assert again.rows == table.rows and again.metadata == table.metadata
    assert pickle.loads(pickle.dumps(again)).rows == table.rows


def test_pandas_reads_awkward_text_and_tiny_values(tmp_path):
    table_of(AWKWARD, "#id").save(tmp_path / "t.csv")
    frame = pd.read_csv(tmp_path / "t.csv", comment="#")
    assert list(frame["#id"]) == AWKWARD and set(frame.x) == {0.1} and set(frame.status) == {"ok"}
    table_of(AWKWARD).save(tmp_path / "t.parquet")
    assert pd.read_parquet(tmp_path / "t.parquet").iloc[0].tolist() == ["#1", 1.0, 0.1, *TINY[:2], 0.0, "ok"]


def test_copied_text_cannot_be_a_formula_and_numbers_stay_numbers(tmp_path):
    table_of([*FORMULAS, "-5", "-1.5e-3"], "=name").save(tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8", newline="") as file:
        cells = [record[0] for record in csv.reader(file) if not record[0].startswith("#")]
    assert cells == ["'=name", *("'" + text for text in FORMULAS), "-5", "-1.5e-3"]


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_crlf_and_a_byte_order_mark_do_no_harm(tmp_path, suffix):
    table, path = table_of(["two\nlines", "b"]), tmp_path / f"t.{suffix}"
    table.save(path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert rp.load_table(path).rows == table.rows


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"# format: 2\nanything at all", "format 2.*upgrade"),
        (json.dumps({"metadata": {"format": "2"}}).encode(), "format 2.*upgrade"),
        (b"x,value\n1,2\n", "not a table"),
        (b"", "not a table"),
        (b'{"a":' * 10**5, "not valid JSON"),
        (b"PAR1", "not valid Parquet"),
        (b"x" * 32_000_001, "not a table"),
        (b"# format: 1\n" + b"x" * 32_000_001, "limit"),
    ],
    ids=range(8),
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(rp.DomainError, match=cause):
        rp.load_table(tmp_path / "t")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_mutated_table_is_refused_or_reads_the_same(tmp_path, suffix):
    random, content = Random(2), (FORMAT1 / f"table.{suffix}").read_bytes()
    rows, refused = rp.load_table(FORMAT1 / f"table.{suffix}").rows, 0
    for _ in range(300):
        start = random.randrange(len(content))
        piece = random.choice([b"", b"\n", b'"', b"'", b",", b"[]", b"\0", b"\r", random.randbytes(1)])
        (tmp_path / "t").write_bytes(
            content[:start] + piece + content[start + random.choice([0, 1, 1, 40]) :]
        )
        try:
            assert rp.load_table(tmp_path / "t").rows == rows
        except rp.DomainError:
            refused += 1
    assert refused > 150


@given(st.integers(-(10**9), 10**9), st.integers(0, 10**4), st.integers(-30, 30), st.integers(1, 9))
@example(12499, 2, 0, 2)  # across a tie
@example(-3, 7, 0, 5)  # across zero
@example(99960, 1, 0, 3)  # rounds up to a power of ten
def test_the_radius_bounds_the_distance_to_every_point_of_the_enclosure(low, width, power, digits):
    ends = [Decimal(f"{low}e{power}"), Decimal(f"{low + width}e{power}")]
    value, radius, _, _ = result_cells(rp.Certified(*ends, digits, "test"))
    assert all(abs(Fraction(end) - Fraction(value)) <= Fraction(radius) for end in ends)


@pytest.mark.parametrize(
    "compiler", [["cc", "-std=c99", "-xc"], ["c++", "-std=c++17", "-xc++"]], ids=["c", "c++"]
)
def test_a_header_compiles_and_holds_the_same_values(tmp_path, compiler):
    if not shutil.which(compiler[0]):
        pytest.skip("no compiler")
    table_of(AWKWARD, "int").save(tmp_path / "2 ids.h")
    bond = rp.load_table(FORMAT1 / "own.csv")
    with pytest.raises(rp.DomainError, match="binary64"):
        bond.save(tmp_path / "bond.h")
    header = Header({**bond._header.metadata, "inputs": "binary64"}, bond._header.columns)
    Table(header, "0", lambda: [row.cells for row in bond]).save(tmp_path / "bond.hpp")
    (tmp_path / "main").write_text(
        '#include <stdio.h>\n#include "2 ids.h"\n#include "bond.hpp"\nint main(void) {\n'
        'for (int i = 0; i < REFPRICE_2_IDS_COUNT; i++) printf("%s|", refprice_2_ids_rows[i].extra_int);\n'
        "const refprice_bond_row *b = refprice_bond_rows;\n"
        'printf("%s|%a|%a|%d", refprice_2_ids_rows[0].value, b->float64, b->times.items[b->times.count - 1],'
        "b[1].float64 != b[1].float64); }\n"
    )
    subprocess.run([*compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", "main"], cwd=tmp_path, check=True)
    *ids, value, double, time, is_nan = subprocess.check_output(tmp_path / "a.out").decode().split("|")
    assert (ids, value, is_nan) == (AWKWARD, TINY[0], "1")
    assert (float.fromhex(double), float.fromhex(time)) == (bond[0].float64, 91 / 73)


@pytest.mark.skipif(not shutil.which("cc"), reason="no compiler")
@pytest.mark.parametrize(("answer", "passes"), [("-x", True), ("x", False)])
def test_the_documented_c_example_judges_negative_values(tmp_path, answer, passes):
    example = (ROOT / "docs/guide/table-format.md").read_text("utf-8").split("```c\n")[1].split("```")[0]
    table = rp.load_table(FORMAT1 / "table.csv")
    forge(table, tmp_path / "tail.h", [("2.0", "1.0", "1.0", "-2.0", "0", "-2.0", "ok")])
    main = f"double f(double x, double d, double n) {{ return {answer}; }} int main() {{ test_tail(f); }}"
    (tmp_path / "main.c").write_text(example + main)
    subprocess.run(["cc", "-std=c99", "main.c", "-lm"], cwd=tmp_path, check=True)
    assert (subprocess.run(tmp_path / "a.out", cwd=tmp_path, capture_output=True).returncode == 0) is passes
