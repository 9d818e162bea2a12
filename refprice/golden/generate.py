"""From a plan to a table, streaming, with a checkpoint."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from refprice.core.errors import DomainError
from refprice.core.exact import Number
from refprice.core.quantity import DEFAULT_MAX_SECONDS, seconds_of
from refprice.files.atomic import remove_drafts
from refprice.golden.batches import Backend, Lost, Numbered, job_count, local_workers, run_rows
from refprice.golden.checkpoint import Checkpoint, Spool, checkpoint_path, open_checkpoint
from refprice.golden.compute import RowTask, failed, versions
from refprice.golden.formats import HEADER_SUFFIXES, check_output, checksum, open_table, write_table
from refprice.golden.plans import Plan, RowSource, SpecSource, make_plan
from refprice.golden.progress import Progress
from refprice.golden.rows import RESULT_COLUMNS, AlteredTable, Cells, Header
from refprice.golden.table import Table

_ROWS_KEPT_IN_MEMORY = 5000


@dataclass(frozen=True)
class Outcome:
    """The table, how many of its rows have no value, and the first few of them by number and status."""

    table: Table
    failures: int
    first_failures: list[tuple[int, str]]


def generate_table(
    spec: SpecSource,
    output: str | os.PathLike[str] | None = None,
    *,
    rows: RowSource | None = None,
    encoding: str | None = None,
    digits: int | None = None,
    inputs: str | None = None,
    abs_tol: Number | None = None,
    max_seconds: float = DEFAULT_MAX_SECONDS,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Table:
    """Compute a golden table. A row that cannot be certified keeps its place, with `row.ok` false.

    Args:
        spec: a TOML file, the name of a built-in spec, or a dictionary of the same shape.
            With `rows`, the name of a quantity, or a spec with no inputs, such as {"formula": "a*x"}.
        output: a .csv, .json, .parquet, .h or .hpp file, which appears whole or not at all. If the call
            is interrupted, the same call resumes it. The rows of a large table are read back on first use.
        rows: your own inputs, as a CSV or .xlsx file, a DataFrame, or dictionaries. Other columns are copied.
        encoding: that of a text file of `rows`, if it is not UTF-8.
        digits, inputs, abs_tol: override the spec's settings.
        max_seconds: the time limit of each row.
        jobs: the number of worker processes; by default, one for each core.
        scheduler: the address of a Dask scheduler to run on instead.

    >>> table = generate_table({"quantity": "gamma.p", "digits": 10, "grid": {"a": [2.5], "x": [1.75]}})
    >>> table[0].inputs, table[0].value
    ({'a': '2.5', 'x': '1.75'}, Decimal('0.3766123723'))
    """
    plan = make_plan(spec, rows, encoding, digits=digits, inputs=inputs, abs_tol=abs_tol)
    readable = output is not None and Path(output).suffix.lower() not in HEADER_SUFFIXES
    keep_rows = plan.count <= _ROWS_KEPT_IN_MEMORY or not readable
    return generate(plan, output, max_seconds, jobs, scheduler, Progress(), keep_rows).table


def generate(
    plan: Plan,
    output: str | os.PathLike[str] | None,
    max_seconds: object,
    jobs: object,
    scheduler: str | None,
    progress: Progress,
    keep_rows: bool,
) -> Outcome:
    """Without `keep_rows`, memory stays flat, and the table reads its rows from `output` if asked."""
    settings, path = plan.settings, None if output is None else Path(output)
    seconds, workers = seconds_of(max_seconds), _workers(jobs, scheduler, progress)
    task = RowTask(
        settings.declared, settings.inputs, plan.input_columns, settings.digits, settings.abs_tol, seconds
    )
    header = Header(plan.metadata(versions()), plan.extra_columns + plan.input_columns + RESULT_COLUMNS)
    if path is not None:
        if plan.source is not None and path.exists() and path.samefile(plan.source):
            raise DomainError(f"{path} is the input file; choose another name for the output")
        check_output(path, settings.inputs)
    with ExitStack() as stack:
        stack.enter_context(_disk_errors(path))
        # Every row is checked before any is computed, so bad input costs no work and no checkpoint.
        progress.begin("reading", plan.count)
        scratch = stack.enter_context(tempfile.TemporaryFile(dir=None if path is None else path.parent))
        spool = Spool(scratch, _counted(plan.rows, progress))
        if spool.count != plan.count:
            raise DomainError(f"{plan.source} changed while it was being read")
        for note in plan.notes:
            progress.note(note)
        job = json.dumps([header.metadata, header.columns, spool.sha256])
        checkpoint = stack.enter_context(open_checkpoint(path, hashlib.sha256(job.encode()).hexdigest()))
        if done := checkpoint.count(ok=True):
            progress.note(f"resuming from the checkpoint, with {done:,} of {plan.count:,} rows done")
        progress.begin("computing", plan.count)
        progress.advance(done)
        rows = _Rows(spool, checkpoint)
        with workers as backend:
            for batch in run_rows(backend, task, rows.pending(len(plan.extra_columns))):
                checkpoint.add((n, failed(got.status) if isinstance(got, Lost) else got) for n, got in batch)
                progress.advance(len(batch))
        checkpoint.commit()
        table = _finish(header, rows, path, keep_rows, progress)
        return Outcome(table, checkpoint.count(ok=False), checkpoint.first_failures())


@dataclass(frozen=True)
class _Rows:
    """The spooled inputs joined with their results. It can be iterated more than once."""

    spool: Spool
    checkpoint: Checkpoint

    def pending(self, copied: int) -> Iterator[Numbered]:
        for start, chunk in self.spool.chunks():
            done = self.checkpoint.between(start, start + len(chunk))
            yield from ((n, cells[copied:]) for n, cells in enumerate(chunk, start) if n not in done)

    def __iter__(self) -> Iterator[Cells]:
        for start, chunk in self.spool.chunks():
            done = self.checkpoint.between(start, start + len(chunk))
            yield from (cells + done[n] for n, cells in enumerate(chunk, start))


def _finish(header: Header, rows: _Rows, path: Path | None, keep_rows: bool, progress: Progress) -> Table:
    progress.begin("writing", rows.spool.count)
    sha256 = checksum(header, _counted(rows, progress))
    if path is not None:
        remove_drafts(path)
        write_table(path, header, sha256, rows)
    read = list(rows).__iter__ if path is None or keep_rows else partial(_read_back, path.absolute(), sha256)
    return Table(header, sha256, read)


def _read_back(path: Path, sha256: str) -> Iterator[Cells]:
    with open_table(path) as (_, found, rows):
        if found != sha256:
            raise AlteredTable("another table has replaced the one that was generated")
        yield from rows


def _workers(jobs: object, scheduler: str | None, progress: Progress) -> AbstractContextManager[Backend]:
    count = job_count(jobs)
    if scheduler is None:
        return local_workers(count)
    from refprice.golden.cluster import cluster_workers

    return cluster_workers(scheduler, progress.note)


def _counted(rows: Iterable[Cells], progress: Progress) -> Iterator[Cells]:
    for number, cells in enumerate(rows, 1):
        if number % 500 == 0:
            progress.advance(500)
        yield cells


@contextmanager
def _disk_errors(path: Path | None) -> Iterator[None]:
    """Name the output, rather than a temporary file that the user has never heard of."""
    try:
        yield
    except OSError as error:
        if path is None:
            raise
        advice = "; once that is mended, the same command resumes" if checkpoint_path(path).exists() else ""
        raise OSError(error.errno, f"{error.strerror or error}{advice}", os.fspath(path)) from None
