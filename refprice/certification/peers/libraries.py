"""The peers' libraries. Each is imported when an adapter first uses it."""

import sys
from typing import Any

from refprice.core.extras import import_extra


class Library:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle and doctest probe for these, and must import nothing
            raise AttributeError(name)
        return getattr(sys.modules.get(self._module) or import_extra(self._module, "peers"), name)


ql, pyfeng, numpy = Library("QuantLib"), Library("pyfeng"), Library("numpy")
special, stats = Library("scipy.special"), Library("scipy.stats")


def sign(kind: str) -> int:
    """PyFENG's `cp`."""
    return 1 if kind == "call" else -1
