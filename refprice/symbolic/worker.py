"""Runs a job of `engine` in a worker process, which is killed when its time is up."""

import os
import pickle
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from refprice.core.errors import DomainError, RefpriceError
from refprice.processes import Lost, Pool
from refprice.processes.worker import START_SECONDS

TOO_DEEP = "a formula is nested too deeply"
_MAX_MEMORY = 4 * 2**30
_MAX_RECURSION = 3000
# SymPy orders some things by their hashes, and a report should be the same on every run.
# On flint's integers, SymPy 1.14 can raise TypeError when it takes the root of a long number.
_pool = Pool({"PYTHONHASHSEED": "0", "SYMPY_GROUND_TYPES": "gmpy"})


class Outcome(NamedTuple):
    """The job's last answer, or None, and what cut it short, if anything did."""

    answer: Any
    cut_short: str | None


def run(job: str, arguments: tuple[object, ...], seconds: float) -> Outcome:
    """Run `engine.<job>(*arguments)` for at most `seconds`, which leave out the start of a new worker."""
    try:
        packed = pickle.dumps(arguments)
    except RecursionError:
        raise DomainError(TOO_DEEP) from None
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise DomainError(f"an argument is not a formula, a number or a name: {error}") from None
    _pool.trim()
    with _pool.borrowed() as worker:
        try:
            worker.call(_prepare, seconds=START_SECONDS)
        except Lost as lost:
            raise RefpriceError(f"the prover could not be loaded: {lost}") from None
        try:
            return worker.call(_work, job, packed, seconds=seconds) or Outcome(None, None)
        except Lost as lost:
            late = f"the time limit of {seconds:g} s ran out"
            reason = late if lost.timed_out else "the computation stopped, perhaps for lack of memory"
            return Outcome(lost.last and lost.last.answer, reason)


@cache
def _prepare() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # flint writes to standard output when it gives up
    sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(_MAX_RECURSION)
    import refprice.symbolic.engine  # noqa: F401

    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, hard))


def _work(job: str, packed: bytes) -> Iterator[Outcome]:
    from refprice.symbolic import engine

    answer = None
    try:
        for answer in getattr(engine, job)(*_load(packed)):
            yield Outcome(answer, None)
    except RecursionError:
        yield Outcome(answer, TOO_DEEP)
    except (MemoryError, OverflowError):
        yield Outcome(answer, "the computation grew too large")


def _load(arguments: bytes) -> Any:
    try:
        return pickle.loads(arguments)
    except (AttributeError, ImportError):
        raise DomainError("a formula holds a function that is not among those allowed") from None
