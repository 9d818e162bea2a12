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
