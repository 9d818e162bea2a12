"""A Python function or a peer's adapter, called once for each row or once with arrays."""

import contextlib
import io
import os
import signal
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from math import isfinite
from typing import Any, Self

from refprice.certification.outcomes import Answer, Outcome
from refprice.certification.subjects import calls
from refprice.certification.subjects.answers import from_object
from refprice.certification.subjects.calls import BATCH_SECONDS, Arguments, Loaded, Raw, Target
from refprice.certification.subjects.loading import Signature
from refprice.core.errors import DomainError, shown
from refprice.core.extras import import_extra
from refprice.processes import Lost, Pool, Worker
from refprice.processes.child import messages
from refprice.processes.fork import Fork, can_interrupt, interrupted_after
from refprice.processes.worker import START_SECONDS

_MAX_BATCH = 1000
_IDLE_SHARE = 0.25
_NO_THREADS = (
    "the function ran in a fork, which lacks the caller's other threads; if it needs them, pass isolate=False"
)
# Adapters leave nothing behind, so they share a process. A user's function gets a new one for each run.
_peer_workers = Pool()


def named_target(function: object, vectorized: bool) -> Target:
    if not isinstance(function, str) and not callable(function):
        raise DomainError(f'function = {shown(function)}: it must be callable, or "package.module:name"')
    name = function if isinstance(function, str) else getattr(function, "__name__", type(function).__name__)
    return Target(name, function, vectorized)


class Caller:
    """Calls a target where a hang or a crash costs one row, or with `isolate` false here, with no time limit.

    A peer, and what a plan names, are loaded in a fresh interpreter. Any other function may read state that
    no pickle holds, so its results always come from a fork of this process, or from this process itself. The
    latter is for a function that needs threads which a fork lacks, and for a system with no fork. Each call
    is then rehearsed in a fresh interpreter, if the function can be sent there, to find a hang or a crash.

    Attributes:
        signature: the function's, once the block is entered.
        seconds: the time spent in it so far.
        notes: for the report.
    """

    def __init__(
        self, target: Target, limit: float, isolate: bool = True, worker: Worker | None = None
    ) -> None:
        self.target, self._limit, self._isolate, self._given = target, limit, isolate, worker
        self.seconds, self.notes = 0.0, list(target.notes)
        self._here: Loaded | None = None
        self._fork: Fork | None = None
        self._can_send = True
        self._late = Answer(fault=Outcome.TIMEOUT, detail=f"no answer within {limit:g} s")

    def __enter__(self) -> Self:
        target, can_fork = self.target, hasattr(os, "fork")
        with contextlib.ExitStack() as stack:
            if target.library:
                import_extra(target.library, "peers")
            lease = _peer_workers.borrowed() if target.library else contextlib.closing(Worker())
            self._fresh = self._given or stack.enter_context(lease)
            self._journal = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "journal")
            afresh = target.library or (isinstance(target.function, str) and (target.folder or not can_fork))
            if self._isolate and afresh:
                self._load(self._fresh)
            elif self._isolate and can_fork:
                self._fork = stack.enter_context(contextlib.closing(Fork(lambda: calls.inherit(target))))
                self._load(self._fork)
            else:
                self._here = Loaded(target)
                if self._isolate:
                    self._prepare_rehearsal()
                    self._note_the_move("this system has no fork")
                self.signature: Signature = self._here.signature
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def call(self, rows: Iterable[Arguments]) -> Iterator[list[Answer]]:
        """The results of each row, in order."""
        found = self._at_once(rows) if self.target.vectorized else self._one_by_one(iter(rows))
        return ([_answer(raw) for raw in results] for results in found)

    def _one_by_one(self, rows: Iterator[Arguments]) -> Iterator[Sequence[Raw]]:
        size = 1
        while waiting := list(islice(rows, _MAX_BATCH)):
            while waiting:
                yield from (done := self._batch(waiting[:size]))
                waiting, size = waiting[len(done) :], 4 * len(done)

    def _batch(self, batch: list[Arguments]) -> list[list[Raw]]:
        """The results of the first few rows, and of at least one."""
        if self._here is not None:
            return [self._once(batch[0], None)]
        with open(self._journal, "w+b") as journal:
            fault = self._ask(self._fork or self._fresh, calls.call_each, batch, self._journal)
            written = io.BytesIO(journal.read())
        found = [self._timed(results, seconds, None) for results, seconds in messages(written)]
        if fault is not None and len(found) < len(batch):
            found.append(self._lost(fault, batch[len(found)], None))
        return found

    def _at_once(self, rows: Iterable[Arguments]) -> Iterator[Sequence[Raw]]:
        """One call, unless the rows differ in their inputs or in a list's length."""
        import numpy

        groups: dict[tuple[object, ...], tuple[int, dict[str, list[Any]]]] = {}
        order: list[int] = []
        for row in rows:
            shape = (*row, *map(_shape, row.values()))
            if shape not in groups:
                groups[shape] = len(groups), {name: [] for name in row}
            place, columns = groups[shape]
            order.append(place)
            for name, value in row.items():
                columns[name].append(value)
        streams = []
        for place, columns in groups.values():
            arrays = {name: numpy.array(columns.pop(name)) for name in list(columns)}
            streams.append(zip(*self._once(arrays, order.count(place)), strict=True))
        yield from (next(streams[place]) for place in order)

    def _once(self, arguments: Arguments, rows: int | None) -> list[Any]:
        if self._here is not None:
            return self._call_here(self._here, arguments, rows)
        reply = self._ask(self._fork or self._fresh, calls.call_once, arguments, rows)
        if isinstance(reply, Answer):
            return self._lost(reply, arguments, rows)
        results, seconds = reply
        return self._timed(results, seconds, rows)

    def _call_here(self, loaded: Loaded, arguments: Arguments, rows: int | None) -> list[Any]:
        if not self._isolate:
            results, seconds = loaded.call(arguments, rows)
            self.seconds += seconds
            return results
        reply = self._ask(self._fresh, calls.call_once, arguments, rows) if self._can_send else None
        if isinstance(reply, Answer):
            return self.target.failed(reply, rows)
        with contextlib.redirect_stdout(sys.stderr), interrupted_after(self._limit + BATCH_SECONDS):
            return self._timed(*loaded.call(arguments, rows), rows)
        return self.target.failed(self._late, rows)

    def _lost(self, fault: Answer, arguments: Arguments, rows: int | None) -> list[Any]:
        """The results of a call that never came back, after a second try if the fork may be to blame."""
        if self._fork is None or not self._fork.lacks_threads:
            return self.target.failed(fault, rows)
        # A fork waits idly for a thread that it lacks. Numba sees that coming, and raises SIGTERM.
        copy = self._fork.copy
        waited = fault.fault is Outcome.TIMEOUT and copy.cpu_seconds < self._limit * _IDLE_SHARE
        if waited or copy.returncode == -signal.SIGTERM:
            self._prepare_rehearsal()
            if self._can_send or (waited and can_interrupt()):
                here = Loaded(self.target)
                results = self._call_here(here, arguments, rows)
                first = results[0] if rows is None else results[0][0]
                if not isinstance(first, Answer) or first.fault not in (Outcome.TIMEOUT, Outcome.CRASH):
                    self._here, self.seconds = here, self.seconds - self._limit * waited
                    self._note_the_move("it needs threads that a fork lacks")
                    return results
        if _NO_THREADS not in self.notes:
            self.notes.append(_NO_THREADS)
        return self.target.failed(fault, rows)

    def _prepare_rehearsal(self) -> None:
        try:
            if self._can_send:
                self._load(self._fresh)
        except DomainError:
            self._can_send = False

    def _note_the_move(self, cause: str) -> None:
        unlimited = ", with no time limit" * (not self._can_send and not can_interrupt())
        self.notes.append(f"the function ran in the caller's process{unlimited}, since {cause}")

    def _timed(self, results: list[Any], seconds: float, rows: int | None) -> list[Any]:
        self.seconds += seconds
        return results if seconds <= self._limit else self.target.failed(self._late, rows)

    def _ask(self, worker: Worker, function: Any, *arguments: object) -> Any:
        """The worker's reply, or an `Answer` that says how the call was lost."""
        if not worker.is_running:
            self._load(worker)
        try:
            return worker.call(function, *arguments, seconds=self._limit + BATCH_SECONDS)
        except Lost as lost:
            self.seconds += self._limit * lost.timed_out
            return self._late if lost.timed_out else Answer(fault=Outcome.CRASH, detail=str(lost))

    def _load(self, worker: Worker) -> None:
        try:
            sent = () if worker is self._fork else (calls.packed(self.target),)
            self.signature = worker.call(calls.install, *sent, seconds=START_SECONDS)
        except Lost as lost:
            raise DomainError(f"{self.target.name} could not be loaded: {lost}") from None


def _shape(value: object) -> object:
    return tuple(map(_shape, value)) if isinstance(value, list) else value is None


def _answer(raw: Raw) -> Answer:
    if isinstance(raw, Answer):
        return raw
    return Answer((number := Decimal.from_float(raw), number)) if isfinite(raw) else from_object(raw)
