"""`refprice check`."""

from typing import Annotated

import typer

from refprice.cli import _status
from refprice.cli._progress import shown_progress
from refprice.core.quantity import DEFAULT_MAX_SECONDS
from refprice.golden.check import check_table
from refprice.golden.check_row import UNDECIDED, WRONG
from refprice.golden.rows import AlteredTable


def command(
    table: Annotated[str, typer.Argument(help="A CSV, JSON or Parquet table.")],
    sample: Annotated[
        str | None, typer.Option(metavar="N", help="Recompute N rows drawn at random, and not all.")
    ] = None,
    seed: Annotated[str, typer.Option(metavar="N", help="Draw another sample.")] = "0",
    max_seconds: Annotated[str, typer.Option(metavar="S", help="Time limit of each computation.")] = str(
        DEFAULT_MAX_SECONDS
    ),
    jobs: Annotated[str | None, typer.Option(metavar="N", help="Processes (default: all cores).")] = None,
) -> None:
    """Verify a table's checksum, and recompute its rows at higher precision."""
    try:
        with shown_progress() as progress:
            report = check_table(table, sample, seed, jobs, max_seconds, progress)
    except AlteredTable as error:
        print(f"FAIL  {error}")
        raise typer.Exit(_status.VERDICT_AGAINST) from None
    counts = report.counts
    print(f"{'FAIL' if counts[WRONG] else 'UNDECIDED' if counts[UNDECIDED] else 'PASS'}  {table}")
    print("\n".join(report.lines()))
    if counts[WRONG] or counts[UNDECIDED]:
        raise typer.Exit(_status.VERDICT_AGAINST if counts[WRONG] else _status.UNDECIDED)
