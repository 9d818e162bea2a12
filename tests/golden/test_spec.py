import decimal
import json
import statistics
from collections import Counter
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from refprice import DomainError
from refprice.core.registry import lookup
from refprice.golden.inputs import read_cell
from refprice.golden.plans import spec_plan
from refprice.golden.spec import built_in_specs, load_spec, parse_spec

FIXTURE = Path(__file__).parent / "format1" / "spec.toml"


def drawn(draw, count=2000, **more):
    sample = {"seed": 1, "count": count, "x": draw, **more}
    return [Fraction(row["x"]) for row in load_spec({"quantity": "ncx2.sf", "sample": sample}).rows()]


def test_listed_rows_come_first_and_the_last_key_varies_fastest():
    spec = load_spec(
        {
            "quantity": "ncx2.sf",
            "fixed": {"df": 3},
            "rows": [{"x": 9, "nc": 8, "df": 7}],
            "grid": {"nc": [0, 1], "x": range(4, 6)},
        }
    )
    assert spec.columns == ("x", "df", "nc")
    assert ["".join(row[name] for name in spec.columns) for row in spec.rows()] == [
        "978",
        "430",
        "530",
        "431",
        "531",
    ]
    assert spec.row_count == 5


def test_draws_follow_their_distributions():
    uniform, logs = drawn({"uniform": [70, 130]}), drawn({"log_uniform": ["1e-8", 1]})
    assert 70 <= min(uniform) < 71 and 129 < max(uniform) <= 130 and abs(statistics.mean(uniform) - 100) < 1.5
    assert all((x * 10**4).denominator == 1 for x in uniform)
    assert 0.45 < sum(x < Fraction(1, 10**4) for x in logs) / 2000 < 0.55
    parts = [{"weight": 3, "choice": [1, 2]}, {"weight": 1, "choice": [3]}]
    counts = Counter(drawn({"mixture": parts}))
    assert [round(counts[x] / 250) for x in (1, 2, 3)] == [3, 3, 2]


def test_a_narrow_range_is_filled_and_never_left():
    low, high = Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**12)
    values = drawn({"uniform": [low, high]}, 300)
    assert low <= min(values) and max(values) <= high and len(set(values)) > 100


def test_draws_owe_nothing_to_other_inputs_the_count_or_the_decimal_context():
    draw = {"log_uniform": [1, 50]}
    plain = drawn(draw, 20)
    with decimal.localcontext(decimal.Context(2, decimal.ROUND_UP, traps=list(decimal.getcontext().traps))):
        assert drawn(draw, 30, df={"uniform": [1, 2]})[:20] == plain
    assert drawn(draw, 20, seed=2) != plain


@given(st.integers(0, 10**20), st.integers(0, 10**20), st.integers(-120, 120))
def test_binary64_is_the_nearest_double_by_either_path(whole, fraction, power):
    text = f"{whole}.{fraction}e{power}"
    cell, exact = read_cell(lookup("ncx2.sf"), "binary64", "x", text)
    assert cell == repr(float(text)) and Fraction(str(exact)) == float(text)
    assert read_cell(lookup("ncx2.sf"), "binary64", "x", Fraction(text)) == (cell, exact)


def test_toml_floats_do_not_pass_through_binary(tmp_path):
    text = 'quantity = "gamma.p"\ninputs = "exact"\n[fixed]\na = 0.1000000000000000000001\nx = 1e-400\n'
    (tmp_path / "s.toml").write_bytes(b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode())
    assert list(spec_plan(load_spec(tmp_path / "s.toml")).rows) == [("0.1000000000000000000001", "1e-400")]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2, "novel": 1}, "format 2.*upgrade"),
        ({"quantity": "ncx2.cfd"}, "did you mean ncx2.cdf"),
        ({"digit": 3}, "did you mean digits"),
        ({"digits": 10**6}, "digits"),
        ({"inputs": "float"}, "binary64 or exact"),
        ({"df": 3}, "goes under"),
        ({"fixed": {"digits": 3}}, "goes above"),
        ({"fixed": {"dff": 3}}, r"\[fixed\].*did you mean df"),
        ({"fixed": {"df": 0}}, "> 0"),
        ({"fixed": {"df": "1e999"}}, "range of a double"),
        ({"fixed": {"x": "1e-999"}}, "range of a double"),
        ({"fixed": {"x": "1e999999999999"}}, "size"),
        ({"fixed": 3}, "name = value"),
        ({"grid": {"x": []}}, "list"),
        ({"grid": {"x": "12"}}, "list"),
        ({"grid": {"x": [1]}, "fixed": {"x": 1}}, "only one"),
        ({"grid": dict.fromkeys(["x", "df", "nc"], range(1, 1001))}, "limit is 10,000,000"),
        ({"rows": [{"x": 1}, {"x": "nan"}]}, "number 2"),
        ({"sample": {"x": {"uniform": [1, 2]}}}, "count"),
        ({"sample": {"count": 1, "x": {"unifrom": [1, 2]}}}, "did you mean uniform"),
        ({"sample": {"count": 1, "x": {"uniform": [2, 1]}}}, "low below high"),
        ({"sample": {"count": 1, "x": {"log_uniform": [0, 1]}}}, "> 0"),
        ({"sample": {"count": 1, "df": {"uniform": [-1, 1]}}}, "> 0"),
        ({"sample": {"count": 1, "x": {"mixture": [{"uniform": [1, 2]}]}}}, "weight"),
        ({"fixed": {"x": 1, "df": 1}}, "row 1.*needs nc"),
    ],
)
def test_a_bad_spec_is_refused_with_its_cause(change, cause):
    with pytest.raises(DomainError, match=cause):
        list(spec_plan(load_spec({"quantity": "ncx2.sf"} | change)).rows)


@pytest.mark.parametrize("source", [FIXTURE, *built_in_specs()], ids=lambda source: Path(source).stem)
def test_the_recorded_spec_gives_the_same_rows(source):
    spec = load_spec(source)
    again = parse_spec(json.loads(spec.to_json()))
    assert again.to_json() == spec.to_json() and again.row_count == spec.row_count
    assert next(spec_plan(again).rows) == next(spec_plan(spec).rows)


def test_mutated_specs_load_or_are_refused(tmp_path):
    random, content, outcomes = Random(1), FIXTURE.read_bytes(), Counter()
    for _ in range(300):
        start = random.randrange(len(content))
        piece = random.choice([b"", b"[]", b"{}", b"true", b"-", b"0", b"nan", b"1979-05-27", b'""', b"\xff"])
        (tmp_path / "s.toml").write_bytes(content[:start] + piece + content[start + random.randrange(5) :])
        try:
            outcomes[bool(next(spec_plan(load_spec(tmp_path / "s.toml")).rows))] += 1
        except DomainError:
            outcomes[False] += 1
    assert min(outcomes[True], outcomes[False]) > 30
