"""`refprice prove`."""

import os
import re
from typing import Annotated

import typer

from refprice.cli._assignments import assignments
from refprice.cli._status import UNDECIDED, VERDICT_AGAINST
from refprice.core.errors import DomainError, located, shown
from refprice.symbolic import Verdict, results
from refprice.symbolic.api import PROOF_SECONDS, decide
from refprice.symbolic.claims import Claim, read_claim


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Built-in results, groups such as cev, or claim files."),
    ] = None,
    price: Annotated[str | None, typer.Option(metavar="EXPR", help="The formula to differentiate.")] = None,
    claim: Annotated[str | None, typer.Option(metavar="EXPR", help="What its derivative should be.")] = None,
    wrt: Annotated[
        str | None, typer.Option(metavar="NAMES", help="What to differentiate in, as in S or 'S sigma'.")
    ] = None,
    order: Annotated[str | None, typer.Option(metavar="N", help="How many times; 2 for a gamma.")] = None,
    left: Annotated[str | None, typer.Option(metavar="EXPR", help="One side of an identity.")] = None,
    right: Annotated[str | None, typer.Option(metavar="EXPR", help="Its other side.")] = None,
    define: Annotated[
        list[str] | None, typer.Option(metavar="NAME=EXPR", help="A definition. Repeatable.")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range", metavar="SYMBOL=RANGE", help="As in r=real, 'rho=(-1,1)' or 'S>K'. Repeatable."
        ),
    ] = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the steps as text.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Show the steps as LaTeX.")] = False,
    max_seconds: Annotated[str, typer.Option(metavar="S", help="Time limit for each claim.")] = str(
        PROOF_SECONDS
    ),
    show_list: Annotated[bool, typer.Option("--list", help="List the built-in results.")] = False,
) -> None:
    """Prove a derivative or an identity, or refute it with a certified counterexample.

    Symbols are positive unless they are given a range. With no arguments, check the built-in results.
    """
    form = "latex" if latex else "text" if steps else None
    if show_list:
        for name, result in results.load().items():
            print(f"{name:<24} {result.status:<9} {result.description}")
        return
    if any(given is not None for given in (price, claim, wrt, order, left, right)) or define or ranges:
        if names:
            raise DomainError(
                f"{shown(names[0])} cannot go with --price and its options; put each formula in quotes"
            )
        tables = assignments("--define", define), assignments("--range", list(map(_as_pair, ranges or [])))
        if None not in (price, claim, wrt) and left is right is None:
            stated = Claim(price, claim, wrt, 1 if order is None else order, *tables)
        elif None not in (left, right) and price is claim is wrt is order is None:
            stated = Claim(left, right, None, 1, *tables)
        else:
            raise DomainError("--price, --claim and --wrt go together, or else --left and --right")
        verdict = decide(stated, form, max_seconds)
        print(str(verdict))
        raise typer.Exit(_status(verdict, "proved"))
    chosen = _choose(names or list(results.load()))
    statuses = set()
    for name, (stated, recorded) in chosen.items():
        with located(name):
            verdict = decide(stated, form, max_seconds)
        statuses.add(status := _status(verdict, recorded or "proved"))
        remark = "" if recorded is None else "  NOT as recorded" if status else "  as recorded"
        if len(chosen) > 1 or recorded is not None:
            print(f"{name:<24} {verdict.status:<9}{remark}".rstrip(), flush=True)
        if len(chosen) == 1 or form or status or recorded is None:
            print(str(verdict))
    raise typer.Exit(min(statuses - {0}, default=0))


def _as_pair(text: str) -> str:
    """S>K as S=>K, and 0<K<S as K=(0,S)."""
    if chain := re.fullmatch(r"([^<>=]+)<(=?)([^<>=]+)<(=?)([^<>=]+)", text):
        return f"{chain[3]}={'[' if chain[2] else '('}{chain[1]},{chain[5]}{']' if chain[4] else ')'}"
    return re.sub(r"^([^<>=]+)(?=[<>])", r"\1=", text)


def _choose(words: list[str]) -> dict[str, tuple[Claim, str | None]]:
    """Each claim by name, with its recorded status if it is built in."""
    chosen: dict[str, tuple[Claim, str | None]] = {}
    for word in words:
        if word.lower().endswith(".toml") or (os.path.isfile(word) and word not in results.load()):
            chosen[word] = read_claim(word), None
        else:
            chosen |= {name: results.lookup(name)[:2] for name in results.select(word)}
    return chosen


def _status(verdict: Verdict, wanted: str) -> int:
    return 0 if verdict.status == wanted else UNDECIDED if verdict.status == "undecided" else VERDICT_AGAINST
