"""`refprice hunt`."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

from refprice.certification.certifying import WORST
from refprice.certification.grading.tolerance import Tolerance
from refprice.certification.hunting.search import MAX_KEPT, Budget, hunt
from refprice.certification.subjects.subject import Subject, parse_seconds, require_one
from refprice.cli import _verdict as shared
from refprice.cli._progress import shown_progress
from refprice.core.domains import Integers
from refprice.golden.formats import check_output
from refprice.golden.spec import load_spec


def command(
    spec: Annotated[str, typer.Argument(help="A TOML spec, or the name of a built-in one.")],
    function: shared.Function = None,
    peer: shared.Peer = None,
    seconds: Annotated[str, typer.Option(metavar="S", help="The time budget.")] = "30",
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N trials, so that a run can be repeated.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: the spec's seed.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The table to write. Default: a new hunt.csv.")
    ] = None,
    rtol: shared.Rtol = None,
    atol: shared.Atol = None,
    ulps: shared.Ulps = None,
    binary32: shared.Binary32 = False,
    vectorized: shared.Vectorized = False,
    timeout: Annotated[
        str | None, typer.Option(metavar="S", help="Seconds for one call. Default: a quarter of the budget.")
    ] = None,
    worst: Annotated[int, typer.Option(metavar="N", help="How many of the worst rows to keep.")] = WORST,
    json: shared.Json = None,
    html: shared.Html = None,
) -> None:
    """Search a spec's ranges for the inputs where an implementation is worst."""
    require_one(**{"--function": function, "--peer": peer})
    subject, plan = Subject(function, peer=peer, vectorized=vectorized, timeout=timeout), load_spec(spec)
    budget = Budget(
        parse_seconds("seconds", seconds),
        None if trials is None else Integers(1, 10**12).parse("trials", trials),
        plan.seed if seed is None else seed,
        Integers(1, MAX_KEPT).parse("worst", worst),
    )
    path = output or _unused_name()
    shared.check_outputs([spec], path, json, html=html)
    check_output(path, plan.inputs)
    tolerance = Tolerance.of(rtol, atol, ulps, binary32)
    with shared.unwinding(), shown_progress(counts_rows=False) as progress:
        progress.begin("hunting", budget.seconds)
        table, report = hunt(plan, subject, tolerance, budget, progress.advance)
    table.save(path)
    report.notes.append(f"the worst rows are in {path}")
    shared.conclude(report, json, html)


def _unused_name() -> Path:
    names = itertools.chain(["hunt.csv"], (f"hunt-{number}.csv" for number in itertools.count(2)))
    return next(path for path in map(Path, names) if not path.exists())
