"""The cross-check finds what it is there to find."""

from dataclasses import replace

import mpmath
import pytest

import refprice as rp
from verify import cross
from verify.routes import Route, all_routes

EXPONENTIAL = Route(lambda random: {"a": "1", "x": "2.5"}, lambda a, x: mpmath.exp(-mpmath.mpf(x)))
OFF_AT_THE_20TH_DIGIT = replace(EXPONENTIAL, value=lambda a, x: EXPONENTIAL.value(a, x) + mpmath.mpf("1e-21"))


def test_every_quantity_has_a_route():
    assert sorted(all_routes()) == rp.quantities()


@pytest.mark.parametrize(
    "route, status, word",
    [
        (EXPONENTIAL, 0, "0 failures"),
        (OFF_AT_THE_20TH_DIGIT, 1, "MISSES"),
        (replace(EXPONENTIAL, value=lambda a, x: mpmath.nan), 1, "the route gave nan"),
        (replace(EXPONENTIAL, draw=lambda random: {"a": "-1", "x": "2.5"}), 1, "was refused"),
        (None, 1, "no second route"),
    ],
)
def test_verdicts(route, status, word, monkeypatch, capsys):
    monkeypatch.setattr(cross, "all_routes", lambda: {"gamma.q": route} if route else {})
    monkeypatch.setattr(rp, "quantities", lambda: ["gamma.q"])
    assert cross.main(["--draws", "1"]) == status
    assert word in capsys.readouterr().out
