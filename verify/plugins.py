"""The modules of a package that offer a given function, chosen by name on the command line."""

import argparse
import importlib
import pkgutil
from collections.abc import Callable, Sequence
from typing import Any


def chosen_functions(
    package: str, function: str, names: Sequence[str], parser: argparse.ArgumentParser
) -> dict[str, Callable[[], Any]]:
    """`function` of each named module of `package`, or of every module that has one."""
    present = [found.name for found in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    chosen = {}
    for name in names or present:
        module = importlib.import_module(f"{package}.{name}") if name in present else None
        if hasattr(module, function):
            chosen[name] = getattr(module, function)
        elif names:
            offered = chosen_functions(package, function, [], parser)
            parser.error(f"there is no {name!r}; choose from {', '.join(offered)}")
    return chosen
