"""What `certify` and `hunt` share: their options, their outputs and their exit status."""

import os
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refprice.cli._status import UNDECIDED, VERDICT_AGAINST
from refprice.core.errors import DomainError
from refprice.core.extras import import_extra

if TYPE_CHECKING:
    from refprice.certification.reports.report import Report
    from refprice.validation.reports.report import Validation

Function = Annotated[
    str | None, typer.Option(metavar="PKG.MOD:FN", help="A Python function of the inputs, by keyword.")
]
Peer = Annotated[str | None, typer.Option(metavar="NAME[:ENGINE]", help="scipy, quantlib, pyfeng or vollib.")]
Rtol = Annotated[str | None, typer.Option(metavar="R", help="Relative tolerance. Default: 1e-9.")]
Atol = Annotated[
    str | None, typer.Option(metavar="A", help="Absolute tolerance. Default: the smallest normal double.")
]
Ulps = Annotated[
    str | None, typer.Option(metavar="N", help="Units in the last place; R and A then default to 0.")
]
Binary32 = Annotated[bool, typer.Option("--binary32", help="Take N and the default A from single precision.")]
Vectorized = Annotated[
    bool, typer.Option("--vectorized", "--vectorised", help="Call the function with NumPy arrays.")
]
Json = Annotated[Path | None, typer.Option("--json", metavar="FILE", help="Write the report as JSON.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write the report as one page.")]


def check_outputs(inputs: Iterable[str | Path | None], *outputs: Path | None, html: Path | None) -> None:
    """Refuse before the run what could not be written after it, or would overwrite one of its own files."""
    taken = {os.path.realpath(path) for path in inputs if path is not None}
    for path in filter(None, (*outputs, html)):
        if os.path.realpath(path) in taken:
            raise DomainError(f"{path} is already a file of this run; give the output another name")
        if path.suffix == ".py":  # a function's module is not found until it is loaded
            raise DomainError(f"{path} is the name of Python code; give the output another name")
        if path.is_dir() or not path.parent.is_dir():
            raise DomainError(f"{path}: it must name a file in a folder that exists")
        taken.add(os.path.realpath(path))
    if html is not None:
        import_extra("jinja2", "report")
        import_extra("matplotlib", "report")


@contextmanager
def unwinding() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, ending the subject."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def conclude(report: "Report | Validation", json: Path | None, html: Path | None) -> None:
    show(str(report))
    if json is not None:
        report.write_json(json)
    if html is not None:
        report.write_html(html)
    if report.verdict != "pass":
        raise typer.Exit(VERDICT_AGAINST if report.verdict == "fail" else UNDECIDED)


def show(text: str) -> None:
    """A reader that closes the pipe early costs neither the files nor the exit status."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
