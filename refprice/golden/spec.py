"""Specs: which rows a table has, and to how many digits."""

import itertools
import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from refprice.core.domains import Integers, Reals, input_text
from refprice.core.errors import DomainError, located, shown, suggestion
from refprice.core.quantity import DIGITS, Quantity
from refprice.core.toml_files import read_toml
from refprice.golden.draws import Draw, parse_draw, unit_draw
from refprice.golden.inputs import BINARY64, MEANINGS, read_cell
from refprice.golden.naming import inert_json, named_in, naming_entries

SPEC_FORMAT = 1
MAX_ROWS = 10_000_000
_BUILT_IN = Path(__file__).parent / "specs"
_SETTINGS = ("format", "quantity", "formula", "digits", "inputs", "abs_tol", "description")
_SECTIONS = ("definitions", "fixed", "rows", "grid", "sample")


@dataclass(frozen=True)
class Spec:
    """A checked spec. Every input in it is exact text, not yet rounded to a double."""

    declared: Quantity[Any] = field(repr=False)
    digits: int
    inputs: str = BINARY64
    abs_tol: str | None = None
    description: str = ""
    fixed: Mapping[str, str] = field(default_factory=dict)
    listed: tuple[Mapping[str, str], ...] = ()
    grid: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    draws: Mapping[str, Draw] = field(default_factory=dict)
    seed: int = 0
    count: int = 1

    @property
    def columns(self) -> tuple[str, ...]:
        """The inputs that the spec names, in the quantity's own order."""
        named = set(self.fixed).union(self.grid, self.draws, *self.listed)
        return tuple(name for name in self.declared.parameters if name in named)

    @property
    def row_count(self) -> int:
        return len(self.listed) + self._rounds() * math.prod(map(len, self.grid.values()))

    def rows(self) -> Iterator[dict[str, str]]:
        """The listed rows, and then each draw crossed with the grid."""
        for row in self.listed:
            yield {**self.fixed, **row}
        for index in range(self._rounds()):
            drawn = {name: draw.at(unit_draw(self.seed, name, index)) for name, draw in self.draws.items()}
            for point in itertools.product(*self.grid.values()):
                yield {**self.fixed, **drawn, **dict(zip(self.grid, point, strict=True))}

    def to_json(self) -> str:
        """What decides the rows, on one line that `parse_spec` takes back."""
        sample: dict[str, Any] = {name: draw.describe() for name, draw in sorted(self.draws.items())}
        parts = {
            **naming_entries(self.declared),
            "digits": self.digits,
            "inputs": self.inputs,
            "abs_tol": self.abs_tol,
            "fixed": dict(sorted(self.fixed.items())),
            "rows": [dict(sorted(row.items())) for row in self.listed],
            "grid": self.grid,
            "sample": sample and {"seed": self.seed, "count": self.count, **sample},
        }
        write = inert_json if self.declared.formula else json.dumps
        return write({key: part for key, part in parts.items() if part})

    def _rounds(self) -> int:
        return self.count if self.draws or self.grid or not self.listed else 0


def built_in_specs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUILT_IN.glob("*.toml"), key=lambda path: path.stem)}


def find_spec(source: str | os.PathLike[str]) -> Path:
    """The file of a built-in spec of that name, or else the path itself."""
    known = built_in_specs()
    if isinstance(source, str) and source in known:
        return known[source]
    path = Path(source)
    if path.suffix.lower() != ".toml" and not os.path.exists(path):
        name = os.fspath(source)
        raise DomainError(
            f"{shown(name)} is neither a file nor a built-in spec{suggestion(name, known)}; "
            f"those are {', '.join(known)}"
        )
    return path


def load_spec(source: str | os.PathLike[str] | Mapping[str, Any], **overrides: object) -> Spec:
    """A spec from a TOML file, a built-in name or a dictionary. `overrides` replace its settings."""
    given = {key: value for key, value in overrides.items() if value is not None}
    if isinstance(source, Mapping):
        return parse_spec({**source, **given})
    path = find_spec(source)
    entries = read_toml(path)
    with located(str(path)):
        return parse_spec(entries | given)


def parse_spec(entries: Mapping[str, Any]) -> Spec:
    version = Integers(1, 10**9).parse("format", entries.get("format", SPEC_FORMAT))
    if version > SPEC_FORMAT:
        raise DomainError(
            f"the spec is in format {version}, and this refprice reads up to {SPEC_FORMAT}; upgrade refprice"
        )
    quantity = named_in(entries)
    for key in entries:
        if key in _SETTINGS + _SECTIONS:
            continue
        if key in quantity.parameters:
            raise DomainError(f"{key} is an input, so it goes under [fixed], [grid] or [sample]")
        hint = suggestion(key, _SETTINGS + _SECTIONS)
        raise DomainError(
            f"a spec has no key {shown(key)}{hint}; it takes {', '.join(_SETTINGS + _SECTIONS)}"
        )
    meaning = MEANINGS.parse("inputs", entries.get("inputs", BINARY64))
    text = partial(_exact_text, quantity, meaning)
    with located("[fixed]"):
        fixed = {name: text(name, value) for name, value in _section(entries.get("fixed", {})).items()}
    with located("[grid]"):
        axes = _section(entries.get("grid", {})).items()
        grid = {name: tuple(text(name, value) for value in _axis(name, axis)) for name, axis in axes}
    with located("[sample]"):
        sample = dict(_section(entries.get("sample", {})))
        if "sample" in entries and ("count" not in sample or not sample.keys() - {"seed", "count"}):
            raise DomainError("it needs a count of rows and at least one draw")
        seed = Integers(0, 2**63 - 1).parse("seed", sample.pop("seed", 0))
        count = Integers(1, MAX_ROWS).parse("count", sample.pop("count", 1))
        draws = {name: parse_draw(name, entry, partial(text, name)) for name, entry in sample.items()}
    for name in (fixed.keys() & grid) | (fixed.keys() & draws) | (grid.keys() & draws):
        raise DomainError(f"{name} may stand in only one of [fixed], [grid] and [sample]")
    listed = []
    for number, row in enumerate(_axis("rows", entries["rows"]) if "rows" in entries else (), 1):
        with located(f"[[rows]] number {number}"):
            listed.append({name: text(name, value) for name, value in _section(row).items()})
    abs_tol = entries.get("abs_tol")
    spec = Spec(
        declared=quantity,
        digits=DIGITS.parse("digits", entries.get("digits", quantity.digits)),
        inputs=meaning,
        abs_tol=None if abs_tol is None else input_text(Reals(above=0).parse("abs_tol", abs_tol)),
        description=" ".join(str(entries.get("description", "")).split()),
        fixed=fixed,
        listed=tuple(listed),
        grid=grid,
        draws=draws,
        seed=seed,
        count=count,
    )
    if spec.row_count > MAX_ROWS:
        raise DomainError(f"the spec has {spec.row_count:,} rows, and the limit is {MAX_ROWS:,}")
    return spec


def _exact_text(quantity: Quantity[Any], meaning: str, name: str, value: object) -> str:
    if name in _SETTINGS and name not in quantity.parameters:
        raise DomainError(f"{name} is a setting, so it goes above the first [section]")
    read_cell(quantity, meaning, name, value)
    return read_cell(quantity, "exact", name, value)[0]


def _section(section: object) -> Mapping[str, Any]:
    if not isinstance(section, Mapping):
        raise DomainError(f"it must hold name = value lines, not {shown(section)}")
    return section


def _axis(name: str, values: Any) -> list[Any]:
    is_list = isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) > 0
    if not is_list or not 0 < len(values) <= MAX_ROWS:
        raise DomainError(f"{name} must be a list of 1 to {MAX_ROWS:,} entries, not {shown(values)}")
    return list(values)
