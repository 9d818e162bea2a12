"""Bad formulas, ranges and claim files are refused with their cause."""

import pytest

from refprice import DomainError
from refprice.symbolic.claims import read_claim
from tests.symbolic.support import decide, settle

REFUSED = {
    "": "empty",
    "x +": "at its end",
    "(x]": r"expected an operator or \)",
    "2x": r"write products with \*",
    "x(1 + x)": r"no function 'x'.*x\*\(",
    "ncx2sf(x, 1, 1)": "did you mean ncx2_sf",
    "ncx2_sf(x)": r"ncx2_sf\(x, df, nc\) is given 1",
    "x.real": "no meaning",
    "x if x else x": "expected an operator",
    "lambda: x": "no meaning",
    "eval(x)": "no function 'eval'",
    "9^9^9": "too large",
    "((9^999)^999)^999": "too large",
    "1/(((((x^9999)^9999)^9999)^9999)^9999 - 2)": "too large",
    "exp(1e9*log(2))": "too large",
    "1e999999999": "at most 1000 digits",
    "9" * 1001: "at most 1000 digits",
    "*".join(["1e999"] * 3000): "too large",
    "x^x^x^x^x": "tower",
    "x^(x^(x^(x^x)))": "tower",
    "exp(exp(exp(exp(x))))": "tower",
    "(" * 5000 + "x" + ")" * 5000: "nested",
    "-" * 5000 + "x": "nested",
    "x+" * 20000 + "x": "longer than",
    "x\u00b23": "expected an operator",
    "x\u00b2^3": "expected an operator",
    "integral(exp(-u), u, 0, inf)": "must be finite",
    "N(-oo)": "must be finite",
    "ncx2_sf(x, 2, 0)": "each of x, df, nc above 0, and here that is 0",
    "integral(u*(integral(u, t, 0, 1) - integral(t, t, 0, 1)), u, 0, 1)": "inside another",
    "integral(diff(integral(u*t, t, 0, x), x), u, 0, x)": "inside another",
    "diff(x, 2)": "write diff",
    "integral(integral(u, u, 0, t), t, 0, x)": "inside another",
}


@pytest.mark.parametrize("price", REFUSED, ids=[price[:20] for price in REFUSED])
def test_bad_formulas(price):
    with pytest.raises(DomainError, match=f"the price.*{REFUSED[price]}"):
        decide(price, "1", "x")


def test_text_is_never_run(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    for arguments in [(code, "1", "x"), ("x", code, "x"), ("x", "1", code), ("x", "1", "x", code)]:
        with pytest.raises(DomainError):
            decide(*arguments)
    for tables in [
        {"definitions": {"y": code}},
        {"definitions": {code: "1"}},
        {"x": code},
        {"x": f"> {code}"},
    ]:
        with pytest.raises(DomainError):
            decide("x", "1", "x", **tables)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("definitions", "ranges", "message"),
    [
        ({"a0": "a1", "a1": "a0 + 1"}, {}, "refers to itself"),
        ({f"a{k}": f"a{k + 1}*(1 + a{k + 1})" for k in range(30)}, {}, "too large"),
        ({f"a{k}": f"a{k + 1}*a{k + 1}" for k in range(30)} | {"a30": "9"}, {}, "too large"),
        ({"a0": "f(x, x)", "f(p, q)": "diff(p*q, p)"}, {}, "plain symbol"),
        ({"a0": "f(x, x)", "f(p, q)": "diff(p*q, 1*p)"}, {}, "plain symbol"),
        ({"a0": "f(x, x)", "f(p, q)": "diff(p*q, s)", "s": "p"}, {}, "plain symbol"),
        ({"x": "2*y"}, {}, "wrt is x, which has a definition"),
        ({"a0": "1"}, {"a0": "real"}, "both a definition and a range"),
        ({}, {"x": "big"}, "the range of x is 'big'"),
        ({}, {"x": [2, 1]}, "lower end below"),
        ({}, {"x": "(inf, 1)"}, "finite number"),
    ],
)
def test_bad_definitions_and_ranges(definitions, ranges, message):
    with pytest.raises(DomainError, match=message):
        decide("a0", "1", "x", 1, definitions, **ranges)


CLAIM = 'price = "a*x^3"\nclaim = "0.6*x"\nwrt = "x"\n'


def test_a_claim_file_keeps_its_decimals_exact(tmp_path):
    path = tmp_path / "claim.toml"
    path.write_text(
        CLAIM + "order = 2\n[definitions]\na = 0.1\n[ranges]\nx = [-0.1, inf]\n", encoding="utf-16"
    )
    verdict = settle(read_claim(path))
    assert (verdict.status, verdict.assumptions) == ("proved", ("x >= -0.1",))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLAIM + "ordre = 2", "did you mean order"),
        (CLAIM + 'left = "1"', "either price"),
        ('price = "x"\nwrt = "x"', "claim is missing"),
        ("[definitions]\na = 1\n" + CLAIM, "price must stand above"),
        (CLAIM + "[definitions]\na = 1\norder = 2", "order must stand above"),
        (CLAIM + "[ranges]\norder = 2", "order must stand above"),
        (CLAIM + "ranges = 3", "must be a table"),
    ],
)
def test_bad_claim_files(tmp_path, content, message):
    path = tmp_path / "claim.toml"
    path.write_text(content)
    with pytest.raises(DomainError, match=f"claim.toml.*{message}"):
        read_claim(path)
