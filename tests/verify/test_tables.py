import pytest

from refprice.golden import spec
from verify import tables

SPEC = 'quantity = "gamma.p"\ndescription = "two | points"\n[grid]\na = [1]\nx = [1, 2]\n'


def test_rebuilding_checking_and_the_index(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(spec, "_BUILT_IN", tmp_path)
    (tmp_path / "small.toml").write_text(SPEC)
    folder = tmp_path / "tables"

    def complaints(*arguments):
        status = tables.main([*arguments, "--jobs", "1"], folder)
        errors = capsys.readouterr().err
        assert status == bool(errors)
        return errors

    assert "No such file" in complaints("--check", "0")
    assert not complaints() and not complaints("--check", "1")
    assert "| [small](small.csv) | `gamma.p` | 2 | 30 |" in (folder / "README.md").read_text()
    (tmp_path / "small.toml").write_text(SPEC.replace("two", "some"))
    assert "index is out of date" in complaints("--check", "0")
    assert not complaints("--index") and "some \\| points" in (folder / "README.md").read_text()
    (tmp_path / "small.toml").write_text(SPEC.replace("2]", "3]"))
    assert "not made from the built-in spec" in complaints("--check", "0")
    (folder / "stray.csv").touch()
    monkeypatch.setattr(tables, "MAX_BYTES", 10)
    assert "stray.csv has no built-in spec\nthe tables take" in complaints("--index")
    with pytest.raises(SystemExit):
        complaints("large")
