import pandas as pd
import pytest

import refprice as rp
from refprice.golden.plans import make_plan
from tests.support import run_cli

CALL = {
    "kind": "call",
    "spot": 100,
    "strike": 95,
    "maturity": 1,
    "rate": 0,
    "sigma": "0.25",
    "elasticity": -1,
}


def test_a_spreadsheets_rows_keep_their_ids_and_their_own_values(tmp_path):
    (tmp_path / "rows.csv").write_text(
        'Book 7\r\n\r\nTrade ID;X;A;Value\r\n"=1+1";0,5;2;-3,5\r\n"é #2; ""b""";1,5;2;\r\n',
        "utf-16",
        newline="",
    )
    done = run_cli(
        "table", "gamma.p", "--from", "rows.csv", "-o", "t.json", "--digits", 12, "--jobs", 1, cwd=tmp_path
    )
    assert done.returncode == 0 and "'Value' was copied as 'user_Value'" in done.stderr
    table = rp.load_table(tmp_path / "t.json")
    assert [row.extras for row in table] == [
        {"Trade ID": "=1+1", "user_Value": "-3,5"},
        {"Trade ID": 'é #2; "b"', "user_Value": ""},
    ]
    assert str(table[1].value) == str(rp.gamma.p(a=2, x="1.5", digits=12))


def test_lists_sit_in_cells_as_doubles(tmp_path):
    bond = {
        "times": ["0.1", 2],
        "amounts": "5,105",
        "short_rate": 0.05,
        "kappa": 1,
        "theta": 0.05,
        "sigma": 0.1,
    }
    [row] = rp.generate_table("cir.coupon_bond", tmp_path / "t.csv", rows=pd.DataFrame([bond]))
    assert pd.read_csv(tmp_path / "t.csv", comment="#").times[0] == "[0.1,2.0]"
    assert str(row.value) == str(rp.cir.coupon_bond(**bond | {"times": [0.1, 2]}))
    assert str(row.value) != str(rp.cir.coupon_bond(**bond))


def test_an_empty_cell_takes_the_default_and_the_table_says_so():
    plan = make_plan("cev.price", [CALL | {"dividend": ""}, CALL | {"sigma": None, "scale": 25}])
    first, second = (dict(zip(plan.input_columns, cells, strict=True)) for cells in plan.rows)
    assert (first["dividend"], first["scale"], second["sigma"]) == ("0.0", "", "")
    assert plan.metadata("")["defaults"] == "convention=parity"


@pytest.mark.parametrize("column", ["dividnd", "dividends", "Div", "div_yield", "Dividend Yield", "Dividend"])
def test_a_misspelt_optional_input_is_refused(column):
    with pytest.raises(rp.DomainError, match="looks like the input dividend"):
        make_plan("cev.price", [CALL | {"dividend": 0}, CALL | {column: "0.02"}])
    assert make_plan("cev.price", [CALL | {"dividend": 0, column: "text"}]).extra_columns[0].endswith(column)


def test_other_columns_are_copied_with_a_note_of_the_defaults():
    extras = ("id", "q", "contract", "counterparty", "description", "division", "currency", "user_status")
    plan = make_plan("cev.price", [CALL | dict.fromkeys([*extras, "status"], 1)])
    assert plan.extra_columns == (*extras, "user_user_status")
    assert "dividend=0" in plan.notes[-1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows.assign(dividnd=1), "line 1: the column 'dividnd' looks like"),
        (lambda rows: rows.rename(columns={"elasticity": "beta"}), "needs a column elasticity.*no beta"),
        (lambda rows: rows.assign(spot=[1, -1]), "line 3: spot"),
        (lambda rows: rows.assign(strike=[1, None]), "line 3: .*needs strike"),
        (lambda rows: rows.assign(scale=[None, 1]), "line 3: .*scale"),
        (lambda rows: rows[:0], "no rows"),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_computed(tmp_path, change, cause):
    change(pd.DataFrame([CALL, CALL])).to_csv(tmp_path / "rows.csv", index=False)
    with pytest.raises(rp.DomainError, match=cause):
        rp.generate_table("cev.price", tmp_path / "t.csv", rows=tmp_path / "rows.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["rows.csv"]


@pytest.mark.parametrize(
    "rows", [[], 3, [3], CALL, [{3: 3}], [CALL | {"id": "\0"}], [CALL | {"id": "\ud800"}]]
)
def test_bad_rows_from_python_are_refused(rows):
    with pytest.raises(rp.DomainError):
        rp.generate_table("cev.price", rows=rows)


def test_the_output_cannot_replace_the_input(tmp_path):
    (tmp_path / "rows.csv").write_text("a,x\n1,2\n")
    (tmp_path / "link.csv").symlink_to("rows.csv")
    done = run_cli("table", "gamma.p", "--from", "rows.csv", "-o", "link.csv", cwd=tmp_path)
    assert done.returncode == 2 and "is the input file" in done.stderr
    assert (tmp_path / "rows.csv").read_text() == "a,x\n1,2\n"
