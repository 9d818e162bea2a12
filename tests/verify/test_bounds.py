"""The drive of the bounds finds one that is too small, idle or undriven."""

import pkgutil

from refprice.special.gamma import balls
from verify import bounds

SERIES = ["gamma.balls.power_series", "--draws", "30"]


def test_a_true_bound_passes(capsys):
    assert bounds.main(SERIES) == 0
    assert "1 could not be halved; 0 failures" in capsys.readouterr().out


def test_a_halved_bound_fails(monkeypatch, capsys):
    honest = balls.geometric_tail
    monkeypatch.setattr(balls, "geometric_tail", lambda term, ratio: honest(term, ratio) / 2)
    assert bounds.main(SERIES) == 1
    assert "MISSES" in capsys.readouterr().out


def test_a_drive_that_never_needs_its_bound_fails():
    reading = bounds.read("idle", lambda random, probe: 0.0, seed=1, seconds=1, draws=3)
    assert list(reading.faults()) == ["no draw needed idle"]


def test_a_bound_with_no_drive_fails(monkeypatch, capsys):
    monkeypatch.setattr(bounds, "all_places", lambda: ["models.gap.tail"])
    assert bounds.main(["models.gap"]) == 1
    assert "models.gap.tail has no drive" in capsys.readouterr().out


def test_every_bound_has_a_drive():
    assert bounds.undriven() == []


def test_every_drive_names_a_part_of_the_library():
    for name in {name.partition(":")[0] for name in bounds.all_drives()} - set(bounds.all_places()):
        assert callable(pkgutil.resolve_name(f"refprice.{name}")), name
