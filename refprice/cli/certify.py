"""`refprice certify`."""

from pathlib import Path
from typing import Annotated

import typer

from refprice.certification.run import WORST, certify, require_one
from refprice.cli import _verdict as shared
from refprice.golden import load_table


def command(
    table: Annotated[Path, typer.Argument(help="A table from `refprice table`.")],
    function: shared.Function = None,
    results: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file with the input columns and a value column.")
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
    shared.check_outputs([table, results], json, html=html)
    loaded = load_table(table)
    with shared.running("certifying", len(loaded)) as advance:
        report = certify(
            loaded,
            function,
            results=results,
            command=program,
            peer=peer,
            rtol=rtol,
            atol=atol,
            ulps=ulps,
            binary32=binary32,
            vectorized=vectorized,
            timeout=timeout,
            worst=worst,
            progress=advance,
        )
    shared.conclude(report, json, html)
