"""A process that runs someone else's code, so that a hang or a crash there costs only one call."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any

from refprice.certification.cases import Outcome
from refprice.certification.subjects.processes import ending, kill_group
from refprice.core.errors import DomainError, RefpriceError

CAN_FORK = "fork" in multiprocessing.get_all_start_methods()
LOAD_SECONDS = 120.0

Loader = Callable[[], Callable[[Any], Any]]


class Lost(Exception):
    """A call never came back. The next call starts a new process."""

    def __init__(self, fault: Outcome, detail: str) -> None:
        super().__init__(detail)
        self.fault, self.detail = fault, detail


class Worker:
    """Calls the function that `load` returns. Both run in the other process; a fork lets them be closures."""

    def __init__(self, name: str, load: Loader) -> None:
        self._name, self._load = name, load
        self._process: Any = None

    def start(self) -> None:
        if self._process is not None:
            return
        context: Any = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._load))
        # Python warns that a fork beside other threads may deadlock; the time limit covers that.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            process.start()
        self._process = process
        theirs.close()
        try:
            refusal = self._receive(LOAD_SECONDS)
        except Lost as lost:
            raise DomainError(f"{self._name} could not be loaded: {lost.detail}") from None
        if refusal is not None:
            self.close()
            raise refusal

    def call(self, request: Any, seconds: float) -> Any:
        self.start()
        try:
            self._pipe.send(request)
        except OSError:
            raise self._crash() from None
        return self._receive(seconds)

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            kill_group(process.pid)
            process.kill()
            process.join()
            self._pipe.close()

    def _receive(self, seconds: float) -> Any:
        ready = wait([self._pipe, self._process.sentinel], seconds)
        if self._pipe in ready:
            try:
                return self._pipe.recv()
            except (EOFError, OSError):
                raise self._crash() from None
        # A child of the dead process may still hold both ends open, so ask as well.
        if ready or not self._process.is_alive():
            raise self._crash()
        self.close()
        raise Lost(Outcome.TIMEOUT, f"no answer within {seconds:g} s")

    def _crash(self) -> Lost:
        process = self._process
        process.join(1)
        self.close()
        return Lost(Outcome.CRASH, f"the process {ending(process.exitcode)}")


def _serve(pipe: Connection, load: Loader) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    # Standard output is the report's, so what the function prints goes to standard error.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    try:
        function = load()
    except RefpriceError as refusal:
        pipe.send(refusal)
        return
    pipe.send(None)
    while True:
        pipe.send(function(pipe.recv()))


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        kill_group(os.getpid())
        os._exit(1)
