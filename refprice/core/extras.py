"""Imports of optional dependencies."""

import importlib
from types import ModuleType

from refprice.core.errors import MissingExtraError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which of refprice's extras brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{module} is needed and could not be imported ({error}). Install the extra refprice[{extra}]: "
            f'in a checkout, pip install ".[{extra}]"'
        ) from None
