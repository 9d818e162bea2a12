"""Calling someone else's function, in the process where it lives."""

import pickle
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from traceback import walk_tb
from types import ModuleType
from typing import Any, TypeAlias

from refprice.certification.outcomes import Answer, Outcome
from refprice.certification.peers import Unsupported
from refprice.certification.subjects.answers import from_object
from refprice.certification.subjects.loading import Function, Signature, described, imported
from refprice.core.errors import DomainError, MissingExtraError, shown
from refprice.core.extras import import_extra
from refprice.processes import portable

Arguments: TypeAlias = dict[str, Any]
# A double is the common answer, and travels much faster as it is.
Raw: TypeAlias = float | Answer

BATCH_SECONDS = 0.1
_OLDEST = {"QuantLib": (1, 43), "scipy": (1, 13), "pyfeng": (0, 5)}
_BAD_CALL = re.compile(
    "unexpected keyword|invalid keyword|no keyword arg|required (positional |keyword-only )?argument"
    "|incompatible function arguments|number or type of arguments"
)


@dataclass(frozen=True)
class Pick:
    """One of the results that a function returns: that called `name`, or else that at `index` of `among`."""

    name: str | None = None
    index: int | None = None
    among: int | None = None

    def __call__(self, returned: Any, vectorized: bool) -> Any:
        if hasattr(returned, "keys"):
            if self.name in returned.keys():  # noqa: SIM118 (a Series or a frame is no Mapping)
                return returned[self.name]
        elif self.name is not None and hasattr(returned, self.name):
            return getattr(returned, self.name)
        many = isinstance(returned, tuple | list) or getattr(returned, "ndim", 0) > vectorized
        is_named = hasattr(returned, "_fields") or hasattr(returned, "keys")
        if self.among == 1 and not isinstance(returned, Mapping | tuple):
            return returned
        fits = many and self.index is not None and self.index < len(returned)
        if fits and (self.among is None or (self.among == len(returned) and not is_named)):
            return returned[self.index]
        raise _NotReturned(f"it returned {shown(returned, 200)}, with no result {self.name or self.index}")


class _NotReturned(Exception):
    pass


@dataclass(frozen=True)
class Target:
    """What to call, and how.

    Attributes:
        function: a callable, or "package.module:name" as seen from `folder`.
        library: a module of the `peers` extra, imported before the clock starts.
        picks: the results to take from what it returns. With none, that is the one result.
        constants: more arguments, the same in every call.
    """

    name: str
    function: Function | str
    vectorized: bool = False
    library: str = ""
    notes: Sequence[str] = ()
    folder: str = ""
    picks: Sequence[Pick] = ()
    constants: Mapping[str, object] = field(default_factory=dict)

    def failed(self, answer: Answer, rows: int | None) -> list[Any]:
        """What `Loaded.call` would give, if `answer` were each result of each row."""
        return [answer if rows is None else [answer] * rows] * max(len(self.picks), 1)


class Loaded:
    def __init__(self, target: Target) -> None:
        if target.library:
            _require_release(import_extra(target.library.partition(".")[0], "peers"))
            import_extra(target.library, "peers")
        function = target.function
        self._function = imported(function, target.folder) if isinstance(function, str) else function
        self._target, self.signature, self._has_answered = target, Signature.of(self._function), False

    def call(self, arguments: Arguments, rows: int | None = None) -> tuple[list[Any], float]:
        """Each result, and the seconds. With `rows`, arguments are arrays and each result is a list."""
        # An adapter's ** would swallow a wrt, and its price would be graded as the derivative.
        if self._target.library and "wrt" in arguments and "wrt" not in self.signature.names:
            return [Answer(fault=Outcome.UNSUPPORTED, detail="the adapter takes no wrt")], 0.0
        arguments.update(self._target.constants)
        in_front = [arguments.pop(name) for name in self.signature.positional if name in arguments]
        start = time.perf_counter()
        try:
            returned = self._function(*in_front, **arguments)
            seconds, self._has_answered = time.perf_counter() - start, True
            if not self._target.picks:
                return [_raw(returned) if rows is None else _raws(returned, rows)], seconds
            return [_picked(pick, returned, rows) for pick in self._target.picks], seconds
        except Unsupported as reason:
            answer = Answer(fault=Outcome.UNSUPPORTED, detail=str(reason))
        except BaseException as error:  # sys.exit in the function is a fault of that row too
            if isinstance(error, KeyboardInterrupt):
                raise
            if self._is_our_fault(error):
                raise DomainError(
                    f"{self._target.name} cannot be called: {shown(described(error), 300)}"
                ) from None
            answer = Answer(fault=Outcome.EXCEPTION, detail=described(error))
        return self._target.failed(answer, rows), time.perf_counter() - start

    def _is_our_fault(self, error: BaseException) -> bool:
        """Whether the call was never made: the arguments, or an adapter, do not fit."""
        misfit = isinstance(error, TypeError) and _BAD_CALL.search(described(error)) is not None
        if not self._target.library:
            return misfit and self.signature.is_open and not self._has_answered
        *_, (frame, _) = walk_tb(error.__traceback__)
        in_adapter = frame.f_globals.get("__name__", "").startswith("refprice.")
        return misfit or (in_adapter and isinstance(error, AttributeError | NameError | ImportError))


def _picked(pick: Pick, returned: Any, rows: int | None) -> Raw | list[Raw]:
    try:
        result = pick(returned, rows is not None)
    except _NotReturned as lack:
        answer = Answer(fault=Outcome.MISSING, detail=str(lack))
        return answer if rows is None else [answer] * rows
    return _raw(result) if rows is None else _raws(result, rows)


def _raw(returned: Any) -> Raw:
    return float(returned) if isinstance(returned, float) else from_object(returned)


def _raws(returned: Any, count: int) -> list[Raw]:
    import numpy

    values = numpy.asanyarray(returned)
    if values.shape not in ((count,), (count, 1)):
        detail = f"it returned the shape {values.shape} for {count} rows"
        return [Answer(fault=Outcome.INVALID, detail=detail)] * count
    if type(values) is numpy.ndarray and values.dtype in (numpy.float64, numpy.float32):
        return list(values.reshape(-1).tolist())
    return [_raw(value) for value in values]


def _require_release(library: ModuleType) -> None:
    release, oldest = str(getattr(library, "__version__", "")), _OLDEST.get(library.__name__, ())
    if (found := tuple(map(int, re.findall("[0-9]+", release)[:2]))) and found < oldest:
        raise MissingExtraError(
            f"{library.__name__} {release} is installed, and refprice's adapters need "
            f"{'.'.join(map(str, oldest))} or later"
        )


def packed(target: Target) -> tuple[bytes, bytes]:
    """For `install` in a fresh interpreter."""
    try:
        return pickle.dumps(replace(target, function="")), portable.pack(target.function)
    except Exception as error:
        raise _unsent(error) from None


def _unsent(error: Exception) -> DomainError:
    return DomainError(f"the function could not be sent to another process: {described(error)}")


# What follows runs in a worker process.

_target: Target
_loaded: Loaded


def inherit(target: Target) -> None:
    global _target
    _target = target


def install(sent: tuple[bytes, bytes] | None = None) -> Signature:
    """Load what was sent, or else what a fork inherited."""
    global _loaded
    if sent is not None:
        try:
            inherit(replace(pickle.loads(sent[0]), function=portable.unpack(sent[1])))
        except Exception as error:
            raise _unsent(error) from None
    _loaded = Loaded(_target)
    return _loaded.signature


def call_once(arguments: Arguments, rows: int) -> tuple[list[Any], float]:
    return _loaded.call(arguments, rows)


def call_each(batch: list[Arguments], journal: str) -> None:
    """As many rows as fit in BATCH_SECONDS. Each is written down at once, so a crash loses only its own."""
    deadline = time.monotonic() + BATCH_SECONDS
    with open(journal, "ab", buffering=0) as file:
        for arguments in batch:
            file.write(pickle.dumps(_loaded.call(arguments)))
            if time.monotonic() > deadline:
                return
