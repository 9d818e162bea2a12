"""A user's function as bytes for a fresh interpreter, with as much of its surroundings as can go along."""

import decimal
import importlib
import pickle
import sys
import warnings
from contextlib import suppress
from typing import Any

import cloudpickle


def pack(function: object) -> bytes:
    """Raises whatever pickling does, if the function holds something such as a lock or a C++ object."""
    home = sys.modules.get(getattr(function, "__module__", None) or "")
    if home is not None and home.__name__ != "__main__" and not _is_library(home.__name__, home):
        # By value, the function keeps its globals as they now stand, and its module need not be importable.
        cloudpickle.register_pickle_by_value(home)
        try:
            with suppress(Exception):
                return pickle.dumps((home.__name__, cloudpickle.dumps(function), _settings()))
        finally:
            cloudpickle.unregister_pickle_by_value(home)
    return pickle.dumps(("", cloudpickle.dumps(function), _settings()))


def unpack(packed: bytes) -> Any:
    home, function, settings = pickle.loads(packed)
    if home:
        with suppress(Exception):  # for what the module sets up in other libraries
            importlib.import_module(home)
    loaded = pickle.loads(function)
    pickle.loads(settings)()
    return loaded


def _is_library(name: str, module: object) -> bool:
    package, path = name.partition(".")[0], getattr(module, "__file__", None) or ""
    return package == "refprice" or package in sys.stdlib_module_names or "-packages" in path


def _settings() -> bytes:
    """A function that repeats the global settings on which a pricer's result most often depends."""
    context, mpmath, quantlib = decimal.getcontext(), sys.modules.get("mpmath"), sys.modules.get("QuantLib")
    bits = mpmath and mpmath.mp.prec
    date = quantlib and quantlib.Settings.instance().evaluationDate
    day = date.serialNumber() if quantlib and date and date != quantlib.Date.todaysDate() else None
    filters = [each for each in warnings.filters if each[2].__module__ == "builtins"]

    def apply() -> None:
        decimal.setcontext(context)
        warnings.filters[:] = filters  # type: ignore[index]
        if bits and bits != 53:
            importlib.import_module("mpmath").mp.prec = bits
        if day:
            library = importlib.import_module("QuantLib")
            library.Settings.instance().evaluationDate = library.Date(day)

    return bytes(cloudpickle.dumps(apply))
