"""`Plan`: the rows of a table before they are computed, from a spec or from a user's own contracts."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refprice.core.domains import ListOf
from refprice.core.errors import DomainError, shown
from refprice.core.registry import quantities
from refprice.files.frames import frame_records, is_frame, is_missing
from refprice.files.plausible import doubt, refuse_date
from refprice.files.sheets import read_sheet
from refprice.golden.columns import extra_names, folded, refuse_misspellings
from refprice.golden.formats import is_text
from refprice.golden.inputs import BINARY32, BINARY64, defaults_text, input_cells
from refprice.golden.naming import formula_metadata
from refprice.golden.rows import NO_SPEC, Cells
from refprice.golden.spec import MAX_ROWS, Spec, find_spec, load_spec

SpecSource = str | os.PathLike[str] | Mapping[str, Any]
RowSource = str | os.PathLike[str] | Iterable[Mapping[str, object]]

_MAX_COPIED_TEXT = 1_000_000
_MAX_SPEC_TEXT = 16_000_000


@dataclass(frozen=True)
class Plan:
    """All of a table but its results.

    Attributes:
        settings: the quantity, digits, meaning of inputs and tolerance.
        rows: a stream of each row's copied cells and input cells, read once. A bad row raises a DomainError.
        source: the file that the rows come from, which the output must not replace.
        notes: what the user should know. Reading the rows may add to them.
    """

    settings: Spec
    spec_text: str
    extra_columns: Cells
    input_columns: Cells
    count: int
    rows: Iterator[Cells]
    source: Path | None = None
    notes: Sequence[str] = ()

    def metadata(self, versions: str) -> dict[str, str]:
        pairs = {
            "quantity": self.settings.declared.name,
            **formula_metadata(self.settings.declared),
            "digits": str(self.settings.digits),
            # Each single is a double too, so any reader of format 1 takes these cells rightly.
            "inputs": BINARY64 if self.settings.inputs == BINARY32 else self.settings.inputs,
            "rounded_to": BINARY32 if self.settings.inputs == BINARY32 else "",
            "abs_tol": self.settings.abs_tol,
            "input_columns": " ".join(self.input_columns),
            "defaults": defaults_text(self.settings.declared, self.input_columns),
            "spec": self.spec_text,
            "versions": versions,
            "rows": str(self.count),
        }
        return {key: text for key, text in pairs.items() if text}


def make_plan(
    spec: SpecSource, rows: RowSource | None, encoding: str | None = None, **settings: object
) -> Plan:
    """The plan of a spec, or with `rows`, of the quantity named by `spec`. `settings` override the spec's."""
    if not isinstance(spec, str | os.PathLike | Mapping):
        raise DomainError(f"spec = {shown(spec)}: it must be a path, a name or a dictionary")
    if encoding is not None and not isinstance(rows, str | os.PathLike):
        raise DomainError("an encoding applies only to a file of rows")
    if rows is None:
        if isinstance(spec, str) and spec in quantities() and not os.path.exists(spec):
            raise DomainError(
                f"{spec} is a quantity, not a spec: give its rows with --from (in Python, rows=)"
            )
        return spec_plan(load_spec(spec, **settings), None if isinstance(spec, Mapping) else find_spec(spec))
    is_spec = isinstance(spec, Mapping) or os.fspath(spec).lower().endswith(".toml")
    given = load_spec(spec if is_spec else {"quantity": spec}, **settings)
    if given.columns:
        raise DomainError("with your own rows, a spec may hold only settings; give each input a column")
    if isinstance(rows, str | os.PathLike):
        return _file_plan(given, rows, encoding)
    return _list_plan(given, rows)


def spec_plan(spec: Spec, source: Path | None = None) -> Plan:
    columns, text = spec.columns, spec.to_json()
    if len(text) > _MAX_SPEC_TEXT:
        text = NO_SPEC

    def rows() -> Iterator[Cells]:
        for number, row in enumerate(spec.rows(), 1):
            try:
                yield tuple(input_cells(spec.declared, spec.inputs, columns, row))
            except DomainError as error:
                point = " ".join(f"{name}={value[:40]}" for name, value in row.items()) or "no inputs"
                raise DomainError(f"{source or 'the spec'}, row {number} ({point}): {error}") from None

    return Plan(spec, text, (), columns, spec.row_count, rows(), source)


def _file_plan(settings: Spec, path: str | os.PathLike[str], encoding: str | None) -> Plan:
    parameters = settings.declared.parameters
    lists = [name for name, parameter in parameters.items() if isinstance(parameter.domain, ListOf)]
    sheet = read_sheet(path, parameters, list_columns=lists, encoding=encoding)
    refuse_misspellings(settings.declared, sheet.columns, f"{sheet.name}, line {sheet.header_line}")
    for name, parameter in parameters.items():
        if parameter.required and name not in sheet.columns:
            given, refused = set(map(folded, sheet.columns)), settings.declared.refused
            hints = "".join(f". It takes no {key}: {why}" for key, why in refused.items() if key in given)
            raise DomainError(f"{sheet.name}: {settings.declared.name} needs a column {name}{hints}")
    if not len(sheet):
        raise DomainError(f"{sheet.name}: there are no rows under the header")
    rows = ((f"{sheet.name}, line {row.line}", row.cells) for row in sheet)
    return _own_plan(settings, sheet.columns, len(sheet), rows, Path(path), sheet.notes)


def _list_plan(settings: Spec, source: Any) -> Plan:
    if is_frame(source):
        source = frame_records(source)
    listed = list(source) if isinstance(source, Iterable) else []
    if not 0 < len(listed) <= MAX_ROWS or not all(isinstance(row, Mapping) for row in listed):
        raise DomainError(f"rows must be a path, a DataFrame, or 1 to {MAX_ROWS:,} dictionaries of inputs")
    shapes: dict[Cells, int] = {}
    for index, row in enumerate(listed):
        shapes.setdefault(tuple(row), index)
    for keys, index in shapes.items():
        if not all(is_text(key) and key for key in keys):
            raise DomainError(f"rows[{index}]: each key must be the name of a column")
        refuse_misspellings(settings.declared, keys, f"rows[{index}]")
    columns = tuple(dict.fromkeys(key for keys in shapes for key in keys))
    rows = ((f"rows[{index}]", row) for index, row in enumerate(listed))
    return _own_plan(settings, columns, len(listed), rows, None, [])


def _own_plan(
    settings: Spec,
    columns: Cells,
    count: int,
    placed_rows: Iterator[tuple[str, Mapping[str, object]]],
    source: Path | None,
    notes: Iterable[str],
) -> Plan:
    parameters = settings.declared.parameters
    inputs = tuple(name for name in parameters if name in columns)
    extras = extra_names([column for column in columns if column not in parameters], parameters)
    told = [*notes, *(f"the column {shown(a)} was copied as {shown(b)}" for a, b in extras.items() if a != b)]
    if extras and (defaults := defaults_text(settings.declared, inputs)):
        told.append(f"copied and not read: {shown(', '.join(extras), 200)}; by default, {defaults}")

    defaulted = {name for name in inputs if parameters[name].default is not None}
    # Only where no default would take its place may a NaN stand for an input that is left out.
    omissible = [name for name in inputs if not parameters[name].required and name not in defaulted]
    unread_wrt = [column for column in extras if folded(column) == "wrt"]
    unsuspected = {name for name in inputs if doubt(settings.declared.family, name, math.inf)}

    def given(row: Mapping[str, object]) -> dict[str, object]:
        if unread_wrt and any(_is_filled(row.get(column), True) for column in unread_wrt):
            settings.declared.parse({"wrt": "?"})  # raises: the value must not pass for a derivative
        cells = {name: row[name] for name in inputs if _is_filled(row.get(name), name in omissible)}
        for name, cell in cells.items() if source is None else ():  # a file's reader has done this
            if isinstance(cell, str | float) or (isinstance(cell, int) and abs(cell) < 10**9):
                refuse_date(name, str(cell))
        return cells

    def note_doubts(place: str, row: Mapping[str, object], cells: list[str]) -> None:
        for name in sorted(name for name in defaulted if not _is_filled(row.get(name), False)):
            default = parameters[name].default_text
            told.append(f"{place}, and perhaps later rows: {name} is empty, and was taken as {default}")
            defaulted.remove(name)
        for name, text in zip(inputs, cells, strict=True) if unsuspected else ():
            if name in unsuspected and (why := _doubt(settings.declared.family, name, text)):
                told.append(f"{place}, and perhaps later rows: {name} {why}")
                unsuspected.remove(name)

    def rows() -> Iterator[Cells]:
        for place, row in placed_rows:
            try:
                copied = ["" if row.get(name) is None else str(row[name]) for name in extras]
                if not all(map(is_text, copied)) or sum(map(len, copied)) > _MAX_COPIED_TEXT:
                    raise DomainError(
                        f"copied text must have no NUL, and at most {_MAX_COPIED_TEXT:,} characters"
                    )
                cells = input_cells(settings.declared, settings.inputs, inputs, given(row))
            except DomainError as error:
                raise DomainError(f"{place}: {error}") from None
            note_doubts(place, row, cells)
            yield (*copied, *cells)

    return Plan(settings, NO_SPEC, tuple(extras.values()), inputs, count, rows(), source, told)


def _is_filled(cell: object, may_be_nan: bool) -> bool:
    if isinstance(cell, str):
        return bool(cell.strip())
    return cell is not None and not (may_be_nan and is_missing(cell))


def _doubt(family: str, name: str, text: str) -> str:
    try:
        return doubt(family, name, max(map(float, text.strip("[]").split(",")), key=abs))
    except ValueError:  # a word, a fraction or a matrix
        return ""
