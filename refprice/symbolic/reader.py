"""Reading the formulas, definitions and ranges of one call. Text alone does not load SymPy."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from refprice.core.errors import DomainError, shown
from refprice.core.exact import to_rational
from refprice.formulas.expansion import Expander
from refprice.formulas.graph import Term
from refprice.formulas.syntax import MAX_NAMES, NAME, Tree, parse, parse_definitions
from refprice.symbolic.ranges import Range, parse_range

if TYPE_CHECKING:
    from refprice.symbolic.from_sympy import Converter


class Reader:
    """Turns formulas, as text or from SymPy, into terms under one set of definitions and ranges."""

    def __init__(
        self,
        formulas: Mapping[str, object],
        definitions: Mapping[Any, object],
        ranges: Mapping[Any, object],
        default: Range,
    ) -> None:
        if len(definitions) + len(ranges) > MAX_NAMES:
            raise DomainError(f"there may be at most {MAX_NAMES} definitions and ranges")
        self._default, self.saw_float = default, False
        # The range of each SymPy symbol according to SymPy, or None.
        self.assumed: dict[str, Range | None] = {}
        self._trees = {label: self._tree(value, label) for label, value in formulas.items()}
        headings = [
            self.name(heading) if _is_sympy(heading, "Symbol") else heading for heading in definitions
        ]
        self.defined = parse_definitions(zip(headings, definitions.values(), strict=True), self._tree)
        self._stated = {self.name(key): parse_range(self.name(key), value) for key, value in ranges.items()}
        self.ranges = {name: self._implied(name, {name}) for name in self._stated}
        for name, within in self.ranges.items():
            if self.is_abbreviation(name):
                raise DomainError(f"{name} has both a definition and a range; only a symbol can have a range")
            if not within.lies_in(self.assumed.get(name) or within):
                raise DomainError(f"the range of {name} goes beyond what its SymPy symbol assumes")
        self.declared = {name: within or default for name, within in self.assumed.items()} | self.ranges
        self.expander = Expander(self.defined, self.declared)

    def name(self, symbol: object) -> str:
        if _is_sympy(symbol, "Symbol"):
            return self._converter.name(symbol)
        if not isinstance(symbol, str) or not re.fullmatch(NAME, symbol.strip()):
            raise DomainError(f"{shown(symbol)} is not the name of a symbol")
        return symbol.strip()

    def is_abbreviation(self, name: str) -> bool:
        return name in self.defined and not self.defined[name][0]

    def term(self, label: str) -> Term:
        return self.expander.expand(self._trees[label], label)

    def bounds(self) -> Iterator[tuple[str, Term, Term]]:
        """For each end of a range that is a formula: its label, the greater side and the lesser."""
        for name, (_, low, high) in self._stated.items():
            label = f"the range of {name}"
            if low is not None:
                yield label, name, self.expander.expand(parse(low, label), label)
            if high is not None:
                yield label, self.expander.expand(parse(high, label), label), name

    def without(self, name: str, label: str) -> Term:
        """A formula in which the definition of `name` is left unread, so that it is a symbol."""
        rest = {other: definition for other, definition in self.defined.items() if other != name}
        return Expander(rest, {*self.declared, name}).expand(self._trees[label], label)

    def _implied(self, name: str, seen: set[str]) -> Range:
        """A symbol's numerical range. One that lies above another symbol is above that one's lower end."""
        within, low, _ = self._stated[name]
        other = (low or "").strip()
        if other in self._stated and other not in seen:
            end = self._implied(other, seen | {other}).low
        elif self._is_plain(other) and other not in seen:
            end = self._default.low
        else:
            return within
        is_usable = end is not None and (within.high is None or end < within.high)
        return replace(within, low=end) if is_usable else within

    def _is_plain(self, name: str) -> bool:
        is_free = name not in self.defined and not self.assumed.get(name)
        return is_free and bool(re.fullmatch(NAME, name))

    def _tree(self, value: object, label: str) -> Tree:
        if isinstance(value, str):
            return parse(value, label)
        if _is_sympy(value, "Basic"):
            tree = self._converter.tree(value, label)
            self.saw_float |= self._converter.saw_float
            return tree
        if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Fraction):
            raise DomainError(f"{label} is {shown(value)}: it must be a formula, as text or from SymPy")
        self.saw_float |= isinstance(value, float)
        return to_rational(label, value)

    @cached_property
    def _converter(self) -> Converter:
        from refprice.symbolic.from_sympy import Converter

        return Converter(self.assumed)


def _is_sympy(value: object, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("sympy"), kind, ()))
