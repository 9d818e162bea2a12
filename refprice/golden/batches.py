"""Rows run in worker processes, so that a crash or a call that never returns costs only one row."""

import os
import queue
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol

from refprice import processes
from refprice.core.domains import Integers
from refprice.golden.rows import TIME_LIMIT, WORKER_DIED, Cells

BATCH_SECONDS = 0.25
_GRACE_SECONDS = 2
_RUN_ROWS = 500
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
pool = processes.Pool({name: os.environ.get(name, "1") for name in _THREAD_COUNTS})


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
        """How many lanes there are. Each runs one batch at a time."""

    def submit(self, task: Task, items: list[Cells], lane: int) -> Any:
        """A future, which has `add_done_callback`. Batches of one lane should go to one process."""

    def reply(self, future: Any) -> Reply:
        """The outcome of a finished future."""


def run_on(
    worker: processes.Worker, task: Task, items: list[Cells], stop: threading.Event | None = None
) -> Reply:
    limit = 1.05 * task.seconds + BATCH_SECONDS + _GRACE_SECONDS
    try:
        reply: Reply = worker.call(_run_batch, task, items, seconds=limit, stop=stop)
    except processes.Lost as lost:
        return Lost(TIME_LIMIT if lost.timed_out else WORKER_DIED)
    return reply


def _run_batch(task: Task, items: list[Cells]) -> Reply:
    """The results of as many items as fit in BATCH_SECONDS."""
    results, start = [], time.monotonic()
    for item in items:
        results.append(task(item))
        if time.monotonic() > start + BATCH_SECONDS:
            break
    return results, time.monotonic() - start


@dataclass(frozen=True)
class _Local:
    threads: ThreadPoolExecutor
    workers: list[processes.Worker]
    stop: threading.Event

    def capacity(self) -> int:
        return len(self.workers)

    def submit(self, task: Task, items: list[Cells], lane: int) -> Future[Reply]:
        return self.threads.submit(run_on, self.workers[lane], task, items, self.stop)

    def reply(self, future: Future[Reply]) -> Reply:
        return future.result()


def job_count(jobs: object) -> int:
    """`jobs`, or by default the number of cores that this process may use."""
    if jobs is not None:
        return Integers(1, 1024).parse("jobs", jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Backend]:
    with ExitStack() as stack:
        stack.callback(pool.trim)
        workers = [stack.enter_context(pool.borrowed()) for _ in range(jobs)]
        local = _Local(stack.enter_context(ThreadPoolExecutor(jobs)), workers, threading.Event())
        stack.callback(local.stop.set)  # first on the way out, so that no thread is left waiting for a batch
        yield local


@dataclass
class _Lane:
    """A run of neighbouring rows for one worker, so that a costly solution that they share stays cached."""

    waiting: deque[Numbered] = field(default_factory=deque)
    running: list[Numbered] = field(default_factory=list)
    last_try: bool = False
    size: int = 1

    def load(self, suspects: deque[Numbered], fresh: Iterator[Numbered], lanes: list["_Lane"]) -> None:
        """Choose the next batch. When no rows are left, take the later half of the longest run."""
        self.last_try = bool(suspects)
        if suspects:
            self.running = [suspects.popleft()]
            return
        if not self.waiting:
            self.waiting.extend(islice(fresh, _RUN_ROWS))
        if not self.waiting:
            longest = max((lane.waiting for lane in lanes), key=len)
            self.waiting.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        self.running = [self.waiting.popleft() for _ in range(min(self.size, len(self.waiting)))]

    def unload(self, reply: Reply, suspects: deque[Numbered]) -> list[tuple[int, Any]]:
        batch, self.running = self.running, []
        if isinstance(reply, Lost):
            if self.last_try:
                return [(batch[0][0], reply)]
            suspects.extend(batch)
            return []
        results, seconds = reply
        self.waiting.extendleft(reversed(batch[len(results) :]))
        fitting = int(len(results) * BATCH_SECONDS / 2 / max(seconds, 1e-6))
        self.size = max(1, min(fitting, 2 * self.size, _RUN_ROWS))
        return [(number, result) for (number, _), result in zip(batch, results, strict=False)]


def run_rows(backend: Backend, task: Task, rows: Iterable[Numbered]) -> Iterator[list[tuple[int, Any]]]:
    """Batches of (row number, result or `Lost`) in any order, and an empty one while nothing happens.

    When a worker is lost, each row of its batch gets one more try, alone. So a worker that is killed from
    outside costs nothing, and a row that kills its worker costs only itself.
    """
    fresh = iter(rows)
    lanes: list[_Lane] = []
    suspects: deque[Numbered] = deque()
    lane_of: dict[Any, _Lane] = {}  # by the future of its batch
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    done: list[tuple[int, Any]] = []
    while True:
        capacity = backend.capacity()
        lanes += [_Lane() for _ in range(len(lanes), capacity)]
        for index, lane in sorted(enumerate(lanes[:capacity]), key=lambda pair: not pair[1].waiting):
            if not lane.running:
                lane.load(suspects, fresh, lanes)
                if not lane.running:
                    break
                future = backend.submit(task, [cells for _, cells in lane.running], index)
                lane_of[future] = lane
                future.add_done_callback(finished.put)
        yield done  # only now, so that no worker waits while the caller stores them
        if not lane_of:
            return
        try:
            future = finished.get(timeout=0.5)
            done = lane_of.pop(future).unload(backend.reply(future), suspects)
        except queue.Empty:
            done = []
