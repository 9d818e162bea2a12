"""Rows run in worker processes, so that a crash or a call that never returns costs only one row.

The workers are plain subprocesses. Those of `multiprocessing` would run the caller's script again or fork
its threads, and its pools cannot end one stuck worker and carry on.
"""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol

from refprice.core.domains import Integers
from refprice.core.errors import RefpriceError
from refprice.golden.table import TIME_LIMIT, WORKER_DIED, Cells
from refprice.golden.worker import BATCH_SECONDS, READY

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from refprice.golden.worker import serve; serve()"
)
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_HOME = str(Path(__file__).absolute().parents[2])
_START_SECONDS = 120
_GRACE_SECONDS = 2
_MAX_BATCH = 500


class Task(Protocol):
    """What to do with one row. It must pickle, and should give up by itself after `seconds`."""

    @property
    def seconds(self) -> float: ...

    def __call__(self, cells: Cells, /) -> Any: ...


@dataclass(frozen=True)
class Lost:
    """In place of a result: why the worker gave none."""

    status: str


# The results of the first few rows of a batch, and the seconds that they took.
Reply = tuple[list[Any], float] | Lost
Numbered = tuple[int, Cells]


class Backend(Protocol):
    def capacity(self) -> int:
        """How many batches can run at once."""

    def submit(self, task: Task, items: list[Cells]) -> Any:
        """A future, which has `add_done_callback`."""

    def reply(self, future: Any) -> Reply:
        """The outcome of a finished future."""


class _Worker:
    def __init__(self) -> None:
        # The caller may have changed folder since it imported refprice from the current one.
        paths = [os.path.abspath(path) for path in sys.path if isinstance(path, str)]
        paths = paths if _HOME in paths else [_HOME, *paths]
        # In its own session, Ctrl-C reaches only the parent, and is never taken for a row's failure.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(paths)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,
        )
        assert self.process.stdin and self.process.stdout
        self._requests, self._replies = self.process.stdin, self.process.stdout
        self._overdue = False

    def is_ready(self) -> bool:
        with self._killed_after(_START_SECONDS):
            return any(line.endswith(READY) for line in self._replies)

    def run(self, task: Task, items: list[Cells]) -> Reply:
        limit, start = 1.05 * task.seconds + BATCH_SECONDS + _GRACE_SECONDS, time.monotonic()
        try:
            with self._killed_after(limit):
                pickle.dump((task, items, limit), self._requests)
                self._requests.flush()
                return pickle.load(self._replies), time.monotonic() - start
        except (OSError, EOFError, pickle.UnpicklingError):
            return Lost(TIME_LIMIT if self._overdue else WORKER_DIED)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()

    @contextmanager
    def _killed_after(self, seconds: float) -> Iterator[None]:
        def expire() -> None:
            self._overdue = True
            self.process.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


class Crew:
    """Worker processes that start when they are first needed. Any number of threads may call `run`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._stopped = False

    def run(self, task: Task, items: list[Cells]) -> Reply:
        worker = self._take()
        reply = worker.run(task, items)
        if isinstance(reply, Lost):
            self._dismiss(worker)
        else:
            self._idle.append(worker)
        return reply

    def stop(self) -> None:
        """End every worker, so that each call of `run` returns at once."""
        with self._lock:
            self._stopped = True
            for worker in self._all:
                worker.process.kill()

    def close(self) -> None:
        for worker in list(self._all):
            self._dismiss(worker)

    def _take(self) -> _Worker:
        with suppress(IndexError):
            while (worker := self._idle.pop()).process.poll() is not None:
                self._dismiss(worker)
            return worker
        for _ in range(3):
            with self._lock:
                if self._stopped:
                    break
                self._all.add(worker := _Worker())
            if worker.is_ready():
                return worker
            self._dismiss(worker)
        raise RefpriceError(f"a worker process could not be started with {sys.executable}")

    def _dismiss(self, worker: _Worker) -> None:
        with self._lock:
            self._all.discard(worker)
        worker.close()


@dataclass(frozen=True)
class _Local:
    jobs: int
    threads: ThreadPoolExecutor
    crew: Crew

    def capacity(self) -> int:
        return self.jobs

    def submit(self, task: Task, items: list[Cells]) -> Any:
        return self.threads.submit(self.crew.run, task, items)

    def reply(self, future: Any) -> Reply:
        reply: Reply = future.result()
        return reply


def job_count(jobs: object) -> int:
    """`jobs`, or by default the number of cores that this process may use."""
    if jobs is not None:
        return Integers(1, 1024).parse("jobs", jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Backend]:
    local = _Local(jobs, ThreadPoolExecutor(jobs), Crew())
    try:
        yield local
    finally:
        local.crew.stop()
        local.threads.shutdown(cancel_futures=True)
        local.crew.close()


def run_rows(backend: Backend, task: Task, rows: Iterable[Numbered]) -> Iterator[list[tuple[int, Any]]]:
    """Batches of (row number, result or `Lost`) in any order, and an empty one while nothing happens.

    When a worker is lost, each row of its batch gets one more try, alone. So a worker that is killed from
    outside costs nothing, and a row that kills its worker costs only itself.
    """
    fresh, size, running = iter(rows), 1, 0
    returned: deque[Numbered] = deque()
    suspects: deque[Numbered] = deque()
    finished: queue.SimpleQueue[tuple[Any, list[Numbered], bool]] = queue.SimpleQueue()

    def report(batch: list[Numbered], last_try: bool) -> Callable[[Any], None]:
        return lambda future: finished.put((future, batch, last_try))

    while True:
        while running < 2 * backend.capacity():
            last_try = bool(suspects)
            waiting = chain((returned.popleft() for _ in range(len(returned))), fresh)
            if not (batch := [suspects.popleft()] if last_try else list(islice(waiting, size))):
                break
            backend.submit(task, [cells for _, cells in batch]).add_done_callback(report(batch, last_try))
            running += 1
        if not running:
            return
        try:
            future, batch, last_try = finished.get(timeout=0.5)
        except queue.Empty:
            yield []
            continue
        running -= 1
        reply = backend.reply(future)
        if not isinstance(reply, Lost):
            results, seconds = reply
            returned.extend(batch[len(results) :])
            fitting = int(len(results) * BATCH_SECONDS / 2 / max(seconds, 1e-6))
            size = max(1, min(fitting, 2 * size, _MAX_BATCH))
            yield [(number, result) for (number, _), result in zip(batch, results, strict=False)]
        elif last_try:
            yield [(batch[0][0], reply)]
        else:
            suspects.extend(batch)
