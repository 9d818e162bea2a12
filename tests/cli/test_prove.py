import pytest
import typer

from refprice import DomainError
from refprice.cli.prove import command
from refprice.symbolic import results
from tests.support import run_cli


def status(*names, **options):
    with pytest.raises(typer.Exit) as ending:
        command(list(names), **options)
    return ending.value.exit_code


def test_a_proof_that_runs_too_long_exits_with_3():
    endless = "(a + b + c + d + f + g + h)^200"
    done = run_cli(
        "prove", "--price", f"-x*{endless}", "--claim", f"-{endless}", "--wrt", "x", "--max-seconds", 0.3
    )
    assert (done.returncode, done.stderr) == (3, "")
    assert done.stdout.startswith("undecided: the time limit")


def test_statuses_of_a_users_claim():
    assert status(price="abs(x)", claim="1", wrt="x") == 0
    assert status(price="abs(x)", claim="1", wrt="x", ranges=["x=real"]) == 1
    assert status(price="y", claim="6*x", wrt="x", order="2", define=["y = x^3"]) == 0


def test_a_builtin_result_passes_only_as_recorded(monkeypatch, capsys):
    assert status("olivares-36") == 0
    assert capsys.readouterr().out.count("as recorded") == 2
    name = "olivares-36-printed"
    monkeypatch.setitem(results.load(), name, results.lookup(name)._replace(status="proved"))
    assert status(name) == 1
    assert "NOT as recorded" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price": "x"}, "go together"),
        ({"names": ["cev"], "price": "x"}, "cannot go with"),
        ({"names": ["nothing"]}, "no built-in result"),
        ({"names": ["nothing.toml"]}, "No such file"),
        ({"price": "x", "claim": "1", "wrt": "x", "ranges": ["x>=2"]}, "write it as in"),
        ({"price": "x", "claim": "1", "wrt": "x", "define": ["a=1", "a=2"]}, "twice"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DomainError, match=message):
        command(**options)
