"""Runs a job of `engine` in another process, which is killed when its time is up.

Neither SymPy nor flint can be interrupted from another thread, so only a process gives a limit that holds. A
worker that finished in time is kept for the next job, and ends when its parent closes the pipe.
"""

from __future__ import annotations

import atexit
import contextlib
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from refprice.core.errors import DomainError, RefpriceError

_START_SECONDS = 120
_GRACE_SECONDS = 5
_MAX_MEMORY = 4 * 2**30
_MAX_RECURSION = 3000
_START = "import sys; sys.path[:] = sys.argv[1:]; from refprice.symbolic.worker import serve; serve()"


class Outcome(NamedTuple):
    """The job's last answer, or None, and what cut it short, if anything did."""

    answer: Any
    cut_short: str | None


class _Worker:
    def __init__(self) -> None:
        home = str(Path(__file__).parents[2])
        path = [*([] if home in sys.path else [home]), *map(str, sys.path)]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # SymPy orders some things by their hashes, and a report should be the same on every run.
            # On flint's integers, SymPy 1.14 can raise TypeError when it takes the root of a long number.
            env={**os.environ, "PYTHONHASHSEED": "0", "SYMPY_GROUND_TYPES": "gmpy"},
        )
        assert self.process.stdin is not None and self.process.stdout is not None
        self.requests, self.replies = self.process.stdin, self.process.stdout
        self.is_idle = False
        if self.exchange(b"", _START_SECONDS).cut_short:
            raise RefpriceError(f"could not start {sys.executable} to run the proof")

    def exchange(self, request: bytes, seconds: float) -> Outcome:
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.process.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        content: Any = None
        answer, kind, self.is_idle = None, "answer", False
        try:
            timer.start()
            self.requests.write(request)
            self.requests.flush()
            while kind == "answer":
                answer = content
                kind, content = pickle.load(self.replies)
            self.is_idle = True
        except (EOFError, OSError, pickle.UnpicklingError):
            late = f"the time limit of {seconds:g} s ran out"
            return Outcome(
                answer, late if expired.is_set() else "the computation stopped, perhaps for lack of memory"
            )
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()
            if expired.is_set() or not self.is_idle:
                self.stop()
        if kind == "error":
            raise content
        return Outcome(answer, content)

    def stop(self) -> None:
        self.is_idle = False
        self.process.kill()
        self.process.wait()
        self.close()

    def close(self) -> None:
        for pipe in (self.requests, self.replies):
            with contextlib.suppress(OSError):
                pipe.close()


_idle: list[_Worker] = []


def run(job: str, arguments: tuple[object, ...], seconds: float) -> Outcome:
    """Run `engine.<job>(*arguments)` for at most `seconds`, which leave out the start of a new worker."""
    try:
        request = pickle.dumps((job, seconds, pickle.dumps(arguments)))
    except RecursionError:
        raise DomainError("a formula is nested too deeply") from None
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise DomainError(f"an argument is not a formula, a number or a name: {error}") from None
    worker = _take()
    try:
        return worker.exchange(request, seconds)
    finally:
        if worker.is_idle and not _idle:
            _idle.append(worker)
        else:
            worker.stop()


def _take() -> _Worker:
    with contextlib.suppress(IndexError):
        worker = _idle.pop()
        if worker.process.poll() is None:
            return worker
        worker.stop()
    return _Worker()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _idle.pop().stop()


def _disown_idle() -> None:
    while _idle:
        _idle.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_idle)


def serve() -> None:
    """The worker's side: answer requests until the parent goes away."""
    # The parent decides what Ctrl-C means. flint writes to standard output when it gives up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(_MAX_RECURSION)
    from refprice.symbolic import engine

    _limit_memory()
    with contextlib.suppress(EOFError, BrokenPipeError):
        _send(replies, "done", None)
        while True:
            job, seconds, arguments = pickle.load(sys.stdin.buffer)
            # If the parent is killed, this watchdog still ends the job, even inside a call to flint.
            faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, file=silence, exit=True)
            ending = _work(getattr(engine, job), arguments, replies)
            faulthandler.cancel_dump_traceback_later()
            _send(replies, *ending)
    os._exit(0)


def _work(job: Callable[..., Iterator[object]], arguments: bytes, replies: IO[bytes]) -> tuple[str, object]:
    try:
        for answer in job(*_load(arguments)):
            _send(replies, "answer", answer)
    except RefpriceError as error:
        return "error", error
    except RecursionError:
        return "done", "a formula is nested too deeply"
    except (MemoryError, OverflowError):
        return "done", "the computation grew too large"
    except Exception:
        return "error", RuntimeError(f"a fault in refprice.symbolic:\n{traceback.format_exc()}")
    return "done", None


def _load(arguments: bytes) -> Any:
    try:
        return pickle.loads(arguments)
    except (AttributeError, ImportError):
        raise DomainError("a formula holds a function that is not among those allowed") from None


def _send(replies: IO[bytes], kind: str, content: object) -> None:
    replies.write(pickle.dumps((kind, content)))
    replies.flush()


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, hard))
