"""`refprice table`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from refprice.cli._assignments import assignments
from refprice.cli._progress import shown_progress
from refprice.cli._status import INTERRUPTED, UNDECIDED
from refprice.core.errors import DomainError
from refprice.core.quantity import DEFAULT_MAX_SECONDS
from refprice.golden.generate import generate
from refprice.golden.plans import SpecSource, make_plan


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="A .csv, .json, .parquet, .h or .hpp file.")
    ],
    spec: Annotated[
        str | None,
        typer.Argument(help="A TOML spec or a built-in one; with --from, a quantity or a spec with no rows."),
    ] = None,
    rows: Annotated[
        str | None, typer.Option("--from", metavar="ROWS", help="Your own inputs, as CSV or .xlsx.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="That of --from, such as cp1251, if it is not UTF-8.")
    ] = None,
    formula: Annotated[
        str | None, typer.Option(metavar="EXPR", help="With --from, your own formula in place of a quantity.")
    ] = None,
    define: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=EXPR", help="A definition for --formula; may be repeated."),
    ] = None,
    digits: Annotated[
        str | None,
        typer.Option(metavar="N", help="Significant digits (default: the spec's or the quantity's)."),
    ] = None,
    inputs: Annotated[
        str | None,
        typer.Option(
            metavar="binary64|binary32|exact",
            help="What 0.1 means: the nearest double (default), the nearest single, or 1/10.",
        ),
    ] = None,
    abs_tol: Annotated[str | None, typer.Option(help="Accept this width, for values near zero.")] = None,
    max_seconds: Annotated[str, typer.Option(metavar="S", help="Time limit of each row.")] = str(
        DEFAULT_MAX_SECONDS
    ),
    jobs: Annotated[str | None, typer.Option(metavar="N", help="Processes (default: all cores).")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
) -> None:
    """Compute a golden table. If it is interrupted, the same command resumes it."""
    source = _source(spec, formula, define or [], rows)
    plan = make_plan(source, rows, encoding, digits=digits, inputs=inputs, abs_tol=abs_tol)
    try:
        with shown_progress() as progress:
            outcome = generate(plan, output, max_seconds, jobs, scheduler, progress, keep_rows=False)
    except KeyboardInterrupt:
        print("refprice: interrupted; the same command resumes the table", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    table = outcome.table
    print(
        f"{output}: {len(table):,} row{'s' * (len(table) != 1)} of {table.quantity} to {table.digits} digits"
    )
    if outcome.failures:
        print(f"{outcome.failures:,} could not be certified, and the status column says why:")
        for number, status in outcome.first_failures:
            print(f"  row {number}: {status}")
        raise typer.Exit(UNDECIDED)


def _source(spec: str | None, formula: str | None, defined: list[str], rows: str | None) -> SpecSource:
    if spec is not None and formula is None and not defined:
        return spec
    if spec is not None or formula is None or rows is None:
        raise DomainError("give a spec; or with --from, either a quantity or a --formula and its --define")
    return {"formula": formula, "definitions": assignments("--define", defined)}
