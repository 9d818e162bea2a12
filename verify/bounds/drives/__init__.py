"""A drive for each bound. It draws inputs where the bound is tight, and returns true error / bound.

The bound is the library's own, never a copy of its formula. The true error shares no numerics with it. A
drive returns None for a draw at which the bound does not apply, and runs at `JUDGING_BITS` in flint.
"""

import importlib
import pkgutil
from collections.abc import Callable
from random import Random

from verify.bounds.probe import Probe

Drive = Callable[[Random, Probe], float | None]
_DRIVES: dict[str, Drive] = {}


def drives(*places: str) -> Callable[[Drive], Drive]:
    """A name is a place of `verify.bounds.places`, or any function of the library that gives a bound.

    Words after a colon tell the parts of one bound apart, as in `special.ncx2.circle.error: rays`.
    """

    def register(drive: Drive) -> Drive:
        for place in places:
            if _DRIVES.setdefault(place, drive) is not drive:
                raise ValueError(f"{place} has two drives")
        return drive

    return register


def all_drives() -> dict[str, Drive]:
    for found in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{found.name}")
    return dict(sorted(_DRIVES.items()))
