"""`refprice validate`."""

from pathlib import Path
from typing import Annotated

import typer

from refprice.certification.certifying import WORST
from refprice.cli import _verdict as shared
from refprice.cli._progress import shown_progress
from refprice.core.errors import DomainError
from refprice.files.atomic import write_whole
from refprice.validation.draft import draft_plan
from refprice.validation.plan.plan import read_plan
from refprice.validation.reports.rows import check_suffix
from refprice.validation.validating import carry_out


def command(
    plan: Annotated[Path | None, typer.Argument(help="A TOML plan. With --init, where to write it.")] = None,
    json: shared.Json = None,
    html: shared.Html = None,
    rows: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every contract and measure, as .csv or .xlsx.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The date that the report states.")
    ] = None,
    worst: Annotated[
        int, typer.Option(metavar="N", help="How many failures of each measure to show.")
    ] = WORST,
    jobs: Annotated[str | None, typer.Option(metavar="N", help="Processes (default: all cores).")] = None,
    init: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draft a plan for this file of contracts.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="That of the contracts, such as cp1251.")
    ] = None,
) -> None:
    """Grade a book of trades, or a library, on several measures by one plan."""
    if init is not None:
        return _draft(init, plan, encoding)
    if plan is None:
        raise DomainError("give a plan, or draft one with --init FILE")
    if rows is not None:
        check_suffix(rows)
    found, mistakes = read_plan(plan, encoding)
    programs = [path for each in found.measures for path in each.command_files(found.folder)]
    shared.check_outputs([*found.files.values(), *programs], json, rows, html=html)
    with shared.unwinding(), shown_progress() as progress:
        report = carry_out(found, mistakes, date, worst, jobs, progress)
    try:
        shared.conclude(report, json, html)
    finally:
        if rows is not None:
            report.write_rows(rows)


def _draft(contracts: Path, plan: Path | None, encoding: str | None) -> None:
    if plan is not None and plan.exists():
        raise DomainError(f"{plan} exists already; give the draft another name")
    text = draft_plan(contracts, Path() if plan is None else plan.parent, encoding)
    if plan is not None:
        write_whole(plan, [text.encode()])
    shared.show(text.rstrip())
