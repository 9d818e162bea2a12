"""The progress bar: on standard error, and only on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from refprice.golden.progress import Progress


class _Notes(Progress):
    def note(self, message: str) -> None:
        print(f"note: {message}", file=sys.stderr, flush=True)


class _Bar(Progress):
    def __init__(self, counts_rows: bool) -> None:
        from rich import console, progress

        # No refreshing thread and no redirection, since a subject may run in this process.
        self.display = progress.Progress(
            *progress.Progress.get_default_columns(),
            *[progress.MofNCompleteColumn()] * counts_rows,
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task, self._done, self._drawn = self.display.add_task("starting", total=None), 0.0, 0.0

    def begin(self, stage: str, total: float) -> None:
        self._done = 0
        self.display.reset(self._task, total=total, description=stage)

    def advance(self, done: float) -> None:
        self._done += done
        if time.monotonic() - self._drawn > 0.1:
            self._drawn = time.monotonic()
            self.display.update(self._task, completed=self._done, refresh=True)

    def note(self, message: str) -> None:
        self.display.console.out(f"note: {message}", highlight=False)


@contextmanager
def shown_progress(counts_rows: bool = True) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Notes()
        return
    bar = _Bar(counts_rows)
    with bar.display:
        yield bar
