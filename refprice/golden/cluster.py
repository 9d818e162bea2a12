"""Rows on Dask distributed. Each Dask thread drives a worker process, just as a local job does."""

import logging
import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from refprice.core.errors import DomainError, RefpriceError, shown
from refprice.core.extras import import_extra
from refprice.golden.batches import Backend, Lost, Reply, Task, pool, run_on
from refprice.golden.compute import one_line, versions
from refprice.golden.rows import WORKER_DIED, Cells

_CONNECT_SECONDS = 10
_POLL_SECONDS = 2
_PACKAGES = ("python", "dask", "distributed", "refprice", "flint")


class _Batch:
    """Opaque to Dask, which would search a list of tuples for tasks and keys."""

    def __init__(self, task: Task, items: list[Cells]) -> None:
        self.expected, self.task, self.items = versions(), task, items

    def __call__(self) -> Reply:
        if versions() != self.expected:
            raise DomainError(f"a Dask worker has {versions()}, and the table needs {self.expected}")
        with pool.borrowed() as worker:  # it waits for the next batch, and ends with the Dask worker
            return run_on(worker, self.task, self.items)


class _Cluster:
    def __init__(self, distributed: Any, client: Any, note: Callable[[str], None]) -> None:
        self._distributed, self._client, self._note = distributed, client, note
        # The address of the Dask worker of each thread.
        self._lanes: list[str] = []
        self._next_poll, self._mismatch = 0.0, ""

    def capacity(self) -> int:
        if time.monotonic() >= self._next_poll:
            with self._failures():
                lanes = [address for address, count in self._client.nthreads().items() for _ in range(count)]
                if not self._next_poll or not set(lanes) <= set(self._lanes):
                    self._compare_versions()
            if not lanes and (self._lanes or not self._next_poll):
                self._note("the Dask cluster has no workers; waiting for one")
            self._lanes, self._next_poll = lanes, time.monotonic() + _POLL_SECONDS
        return max(len(self._lanes), 1)

    def submit(self, task: Task, items: list[Cells], lane: int) -> Any:
        place = {"workers": self._lanes[lane], "allow_other_workers": True} if self._lanes else {}
        with self._failures():
            return self._client.submit(_Batch(task, items), pure=False, **place)

    def reply(self, future: Any) -> Reply:
        with self._failures():
            try:
                reply: Reply = future.result()
            except self._distributed.KilledWorker:
                reply = Lost(WORKER_DIED)
            future.release()
        return reply

    def _compare_versions(self) -> None:
        """Another Dask or Python often works, so that is only noted, and named if the cluster then fails."""
        try:
            found = self._client.get_versions(packages=["refprice", "flint"])
        except OSError:  # a worker has just died
            return
        ours = found["client"]["packages"]
        machines = {"the Dask scheduler": found["scheduler"]}
        machines |= {f"the Dask worker {address}": each for address, each in found["workers"].items()}
        for machine, each in machines.items():
            for package in _PACKAGES if isinstance(each, dict) else ():
                theirs, mine = each["packages"].get(package), ours[package]
                parts = 2 if package == "python" else None
                if str(theirs).split(".")[:parts] == str(mine).split(".")[:parts]:
                    continue
                has = f"{package} {shown(theirs)}" if theirs else f"no {package}"
                mismatch = f"the versions differ: {machine} has {has}, and this machine has {shown(mine)}"
                if package in ("refprice", "flint") and (not theirs or each is not found["scheduler"]):
                    raise DomainError(f"{mismatch}; install the same on each")
                if not self._mismatch:
                    self._mismatch = mismatch
                    self._note(mismatch)

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except RefpriceError:
            raise
        except (Exception, CancelledError) as error:  # Dask has no one class for a lost scheduler
            cause = one_line(f"{type(error).__name__} {error}")
            likely = self._mismatch and f", perhaps since {self._mismatch}"
            raise RefpriceError(
                f"the Dask cluster failed ({cause}){likely}; the same command resumes the table"
            ) from None


def _is_plain(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for a lost scheduler, which `_failures` reports in a line."""
    return not record.exc_info


@contextmanager
def cluster_workers(address: str, note: Callable[[str], None]) -> Iterator[Backend]:
    distributed = import_extra("distributed", "cluster")
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise DomainError(f"scheduler = {shown(address)}: it must be an address, as in tcp://127.0.0.1:8786")
    try:
        # Dask's own warning is a table of every package; `_Cluster` names the one that matters.
        with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise DomainError(
            f"no Dask scheduler answers at {shown(address)}: {one_line(str(error))}. If one runs there, "
            f"check that its version of Dask is this machine's, {distributed.__version__}"
        ) from None
    (log := logging.getLogger("distributed.client")).addFilter(_is_plain)
    try:
        yield _Cluster(distributed, client, note)
    finally:
        client.close()
        log.removeFilter(_is_plain)
