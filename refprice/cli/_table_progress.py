"""The progress bar of `table` and `check`: on standard error, and only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from refprice.golden.progress import Progress


class _Notes(Progress):
    def note(self, message: str) -> None:
        print(f"note: {message}", file=sys.stderr, flush=True)


class _Bar(_Notes):
    def __init__(self) -> None:
        from rich import console, progress

        self.display = progress.Progress(
            *progress.Progress.get_default_columns(),
            progress.MofNCompleteColumn(),
            console=console.Console(stderr=True),
            transient=True,
            refresh_per_second=4,
        )
        self._task = self.display.add_task("starting", total=None)

    def begin(self, stage: str, total: int) -> None:
        self.display.reset(self._task, total=total, description=stage)

    def advance(self, rows: int) -> None:
        self.display.advance(self._task, rows)


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Notes()
        return
    bar = _Bar()
    with bar.display:
        yield bar
