"""`refprice certify`."""

from pathlib import Path
from typing import Annotated

import typer

from refprice.certification.certifying import WORST, grade
from refprice.certification.grading.tolerance import Tolerance
from refprice.certification.references import References
from refprice.certification.subjects.subject import Subject, require_one
from refprice.cli import _verdict as shared
from refprice.cli._progress import shown_progress


def command(
    table: Annotated[Path, typer.Argument(help="A table from `refprice table`.")],
    function: shared.Function = None,
    results: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with a value column, and the inputs or an id.")
    ] = None,
    value_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of --results to judge. Default: value.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="That of --results, such as cp1251.")
    ] = None,
    program: Annotated[
        str | None,
        typer.Option("--command", metavar="CMD", help="A program: CSV in, one result a line out. No shell."),
    ] = None,
    peer: shared.Peer = None,
    rtol: shared.Rtol = None,
    atol: shared.Atol = None,
    ulps: shared.Ulps = None,
    binary32: shared.Binary32 = False,
    vectorized: shared.Vectorized = False,
    timeout: Annotated[
        str | None,
        typer.Option(metavar="S", help="Seconds for one call. Default: 20 a row; 60 and up for all at once."),
    ] = None,
    worst: Annotated[int, typer.Option(metavar="N", help="How many of the worst rows to show.")] = WORST,
    json: shared.Json = None,
    html: shared.Html = None,
) -> None:
    """Judge an implementation against a golden table."""
    require_one(**{"--function": function, "--results": results, "--command": program, "--peer": peer})
    shared.check_outputs([table, results, *(program or "").split()], json, html=html)
    references = References(table)
    subject = Subject(function, results, program, peer, vectorized, timeout, True, value_column, encoding)
    with shared.unwinding(), shown_progress(counts_rows=False) as progress:
        progress.begin("certifying", len(references))
        report = grade(references, subject, Tolerance.of(rtol, atol, ulps, binary32), worst, progress.advance)
    shared.conclude(report, json, html)
