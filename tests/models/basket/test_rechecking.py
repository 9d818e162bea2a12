"""A table's row is confirmed "by another method" only if another one really ran."""

import pytest

from refprice.core.domains import input_text
from refprice.core.registry import lookup
from refprice.golden.check_row import OTHER_METHOD, SAME_METHOD, RecheckTask
from refprice.golden.compute import RowTask
from tests.models.basket.cases import INDEX, banded, three_by_three

PRICE = lookup("basket.price")


def verdict(inputs, digits):
    cells = {name: input_text(value) for name, value in PRICE.parse(inputs).items()}
    row, given = (
        RowTask(lookup("basket.price"), "exact", tuple(cells), digits, None, 60),
        tuple(cells.values()),
    )
    return RecheckTask(row, same_versions=True)((*given, *row(given)))[0]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"weights": [1, 1, -1], "correlation": three_by_three("0.5", "-0.3", "0.4")}, SAME_METHOD),
        ({"weights": [1, 1, 0]}, OTHER_METHOD),
    ],
    ids=["adaptive is the lattice", "adaptive is itself"],
)
def test_another_name_is_not_another_method(changes, expected):
    assert verdict(INDEX | changes, 3) == expected


def test_bounds_that_a_refusal_left_are_not_another_method():
    # The plain bounds give one digit, and `moments` starts from those same bounds.
    inputs = banded(12, weights=[1] * 11 + [-1], strike=100)
    assert PRICE.evaluate(inputs, 1).method == "bounds"
    assert verdict(inputs, 1) == SAME_METHOD


@pytest.mark.parametrize("changes", [{"maturity": 0, "strike": 90}, {"strike": -5}, {"sigmas": 0}])
def test_a_row_that_needs_no_method_is_confirmed(changes):
    assert verdict(INDEX | changes, 5) == SAME_METHOD
