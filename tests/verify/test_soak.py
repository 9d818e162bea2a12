"""The soak resumes, and finds a bound that is gone."""

import json

from refprice.special.gamma import balls
from verify import soak


def test_the_soak_resumes(tmp_path, capsys):
    def record_after(trials, name):
        assert soak.main(["normal.cdf", "--trials", str(trials), "--record", str(tmp_path / name)]) == 0
        return json.loads((tmp_path / name).read_text())["quantities"]["normal.cdf"]

    assert record_after(50, "a")["draws"] == 2
    assert record_after(150, "a")["found"] == record_after(150, "b")["found"]
    assert "| normal | formula | 5 | 185 |" in capsys.readouterr().out


def test_the_soak_finds_a_bound_that_is_gone(monkeypatch, capsys):
    monkeypatch.setattr(balls, "power_series", lambda shape, y, goal: 1 + y / (shape + 1))
    assert soak.main(["gamma.q", "--trials", "500"]) == 1
    assert "MISSES" in capsys.readouterr().out


def test_each_method_is_brought_up_to_the_floor(tmp_path):
    record = tmp_path / "record"
    assert soak.main(["gamma.q", "--trials", "1", "--floor", "60", "--record", str(record)]) == 0
    found = json.loads(record.read_text())["quantities"]["gamma.q"]["found"]
    assert len(found) == 3 and all(counts["sharp"] >= 60 for counts in found.values())


def test_a_method_that_no_draw_reaches_fails_the_floor(monkeypatch, capsys):
    monkeypatch.setattr(soak.Case, "attempt", lambda case, method, bits: None)
    assert soak.main(["normal.pdf", "--trials", "0", "--floor", "1"]) == 1
    assert "leave formula below the floor" in capsys.readouterr().out
