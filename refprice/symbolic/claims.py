"""A claim as the user stated it, from arguments or from a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from refprice.core.errors import DomainError, shown, suggestion
from refprice.core.toml_files import read_toml

_KEYS = ("price", "claim", "wrt", "order", "left", "right", "definitions", "ranges", "description")


@dataclass(frozen=True)
class Claim:
    """The derivative of `left` in `wrt` is `right`, or with no `wrt` the two are equal. Not yet checked."""

    left: object
    right: object
    wrt: object = None
    order: object = 1
    definitions: Mapping[Any, object] = field(default_factory=dict)
    ranges: Mapping[Any, object] = field(default_factory=dict)
    # True if other claims use the same definitions, so that an idle one is no slip.
    shares_definitions: bool = False


def as_table(name: str, value: object) -> dict[Any, object]:
    """Definitions or ranges as a plain dictionary."""
    if value is not None and not isinstance(value, Mapping):
        raise DomainError(f"{name} = {shown(value)}: it must be a table of names, or in Python a dictionary")
    return dict(value or {})


def from_table(table: Mapping[str, Any]) -> Claim:
    """The claim of a claim file's content."""
    for key in table:
        if key not in _KEYS:
            raise DomainError(
                f"there is no key {shown(key)}{suggestion(key, _KEYS)}; the keys are {', '.join(_KEYS)}"
            )
    definitions, ranges = (as_table(key, table.get(key)) for key in ("definitions", "ranges"))
    is_identity = "left" in table or "right" in table
    if is_identity and table.keys() & {"price", "claim", "wrt", "order"}:
        raise DomainError("give either price, claim and wrt, or left and right")
    # TOML puts a key that is written after a heading into that heading's table.
    if isinstance((definitions | ranges).get("order"), int) and not is_identity and "order" not in table:
        raise DomainError("order must stand above the first [heading]")
    for key in ("left", "right") if is_identity else ("price", "claim", "wrt"):
        if key not in table:
            is_misplaced = key in definitions or key in ranges
            raise DomainError(
                f"{key} must stand above the first [heading]" if is_misplaced else f"{key} is missing"
            )
    if is_identity:
        return Claim(table["left"], table["right"], definitions=definitions, ranges=ranges)
    return Claim(table["price"], table["claim"], table["wrt"], table.get("order", 1), definitions, ranges)


def read_claim(path: str | os.PathLike[str]) -> Claim:
    table = read_toml(path)
    try:
        return from_table(table)
    except DomainError as error:
        raise DomainError(f"{os.fspath(path)}: {error}") from None
