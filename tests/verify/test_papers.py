from decimal import Decimal

import pytest

from refprice import Certified
from verify import papers
from verify.papers import Figure, schroder_formulas, sousa

THIRD = Certified(Decimal("0." + "3" * 25), Decimal("0." + "3" * 24 + "4"), 20, "test")


@pytest.mark.parametrize(
    "printed, options, holds, digits",
    [
        ("0.3333", {}, True, 4),
        ("0.3334", {}, True, 4),
        ("0.3335", {}, False, 3),
        ("0.3335", {"tolerance": "0.001"}, True, 3),
        ("-0.3333", {}, False, 0),
        ("0.33", {"claim": "lower bound"}, True, 2),
        ("0.34", {"claim": "lower bound"}, False, 2),
        ("0.33", {"claim": "upper bound"}, False, 2),
        ("0." + "3" * 30, {}, None, 20),
    ],
)
def test_a_figure_is_judged_by_the_enclosure(printed, options, holds, digits):
    figure = Figure("table", "row", printed, THIRD, **options)
    assert (figure.holds, figure.agreeing_digits) == (holds, digits)


@pytest.mark.parametrize(
    "printed, erratum, status",
    [("0.333", "", 0), ("0.5", "", 1), ("0.5", "a slip", 0), ("0.333", "a slip", 1)],
)
def test_only_recorded_errata_may_disagree(printed, erratum, status, monkeypatch):
    figure = Figure("table", "row", printed, THIRD, erratum=erratum)
    monkeypatch.setattr(papers, "chosen_functions", lambda *_: {"paper": lambda: [figure]})
    assert papers.main([]) == status


@pytest.mark.parametrize("paper", [sousa, schroder_formulas])
def test_printed_formulas_are_as_recorded(paper):
    figures = paper.figures()
    assert any(figure.erratum for figure in figures)
    assert [figure for figure in figures if not figure.as_recorded] == []
