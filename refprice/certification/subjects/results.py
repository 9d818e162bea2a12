"""A file or a DataFrame of results: a column of values, with the table's id or its inputs, in any order."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, TypeAlias

from flint import fmpq

from refprice.certification.outcomes import Answer, Outcome, Run
from refprice.certification.references import References, short_text
from refprice.certification.subjects.answers import from_text
from refprice.certification.subjects.frames import FrameSheet, Rows, open_rows
from refprice.certification.subjects.ids import id_columns, shared_id
from refprice.certification.subjects.matching import (
    CUT,
    SEPARATOR,
    SPREADSHEET_LOSS,
    Key,
    Pairs,
    is_close,
    plain_id,
)
from refprice.core.domains import Exact, ListOf
from refprice.core.errors import DomainError, shown
from refprice.files.sheets import SheetRow
from refprice.files.sheets.header import folded
from refprice.golden.formats import open_table
from refprice.golden.rows import NO_SPEC

# A path, or a DataFrame.
ResultSource: TypeAlias = str | os.PathLike[str] | Any

VALUE = "value"

# A stray row this near a missing one is taken for that row with its inputs rounded.
_ROUNDED = fmpq(1, 1000)
_STRAYS_EXAMINED = 5
_WAS_CUT = "matched a row of the table, and only one, by the first 15 digits of the inputs"
_STRAYED = "matched no row of the table, and went unused"
_HAD_NO_INPUTS = "had no inputs, and went unused"


@contextmanager
def read_results(
    source: ResultSource, references: References, value_column: str | None, encoding: str | None
) -> Iterator[Run]:
    parameters, value = references.layout.quantity.parameters, value_column or VALUE
    if folded(value) in map(folded, parameters):
        raise DomainError(f"the column {shown(value)} is an input, so it cannot hold the results")
    lists = [name for name, parameter in parameters.items() if isinstance(parameter.domain, ListOf)]
    ids = [column for column in id_columns(references) if folded(column.name) != folded(value)]
    sheet = open_rows(source, [*parameters, value], lists, [column.name for column in ids], encoding)
    refuse_own_values(sheet, value, named=value_column is not None)
    shared = shared_id(references, ids, next((row.cells for row in sheet), {}))
    absent = [name for name in references.layout.input_columns if name not in sheet.columns]
    unseen = [name for name in absent if name not in references.optional]
    if lacking := [*([] if shared and shared.is_unique else unseen), *{value} - set(sheet.columns)]:
        raise DomainError(
            f"{sheet.name}, line {sheet.header_line}: no column {', '.join(lacking)}; results need "
            f"the table's input columns or its id, and {VALUE} or a --value-column; "
            f"these have {shown(', '.join(sheet.columns), 120)}"
        )
    names, id_column = [name for name in parameters if name in sheet.columns], shared and shared.name
    unread = [name for name in sheet.columns if name not in (*names, value)]
    run = Run(sheet.name, notes=list(sheet.notes), unread=unread, index=getattr(sheet, "index", []))
    if shared:
        run.matched_on = shared.name if shared.is_named else None
        trusted = f", and their {', '.join(unseen)} could not be compared" if unseen else ""
        run.assumptions.append(f"the results were matched to the rows by {shared.name}{trusted}")
    with closing(Pairs(references, names, id_column)) as pairs:
        collector = _Collector(sheet, references, pairs, value)
        collector.collect(run)
        run.answers = collector.answers()
        yield run


def refuse_own_values(sheet: Rows, column: str, named: bool) -> None:
    """A golden table would pass as its own results. In a copy that was edited, its columns can be named."""
    looks_golden = {"radius", "float64"} <= set(map(folded, sheet.columns))
    if not looks_golden or folded(column) not in (VALUE, "float64"):
        return
    intact = False
    if named and not isinstance(sheet, FrameSheet) and os.path.isfile(sheet.name):
        with suppress(DomainError), open_table(sheet.name) as (_, _, rows):
            intact = all(rows)
    if intact or not named:
        raise DomainError(
            f"{sheet.name} is a golden table, whose column {column} holds our values and not yours; "
            "name the column of your results (for certify, with --value-column)"
        )


class _Collector:
    """Gives each line to one row of the table."""

    def __init__(self, sheet: Rows, references: References, pairs: Pairs, value: str) -> None:
        self._sheet, self._layout, self._pairs = sheet, references.layout, pairs
        self._names, self._id_column, self._value = pairs.names, pairs.id_column, value
        self._are_doubles = [(name, self._layout.is_double(name)) for name in pairs.names]
        self._is_book = references.metadata.get("spec", NO_SPEC) == NO_SPEC
        self._strays: list[tuple[int, str, list[Exact]]] = []
        self._remarks: dict[str, list[int]] = defaultdict(list)
        self._defaulted: dict[str, None] = {}

    def collect(self, run: Run) -> None:
        for row in self._sheet:
            try:
                self._add(row)
            except DomainError as error:
                raise self._refusal(row.line, str(error)) from None
        self._settle_strays()
        run.unjudged = len(self._remarks[_STRAYED]) if self._is_book else 0
        for what, lines in self._remarks.items():
            more = f" and {len(lines) - 1} more" if len(lines) > 1 else ""
            run.notes += [f"line {lines[0]}{more} {what}"] if lines else []
        for name in self._defaulted:
            if default := self._layout.quantity.parameters[name].default_text:
                run.assumptions.append(f"an empty {name} in the results was taken as {default}, by default")

    def answers(self) -> Iterator[Answer]:
        labels = self._sheet.labels if isinstance(self._sheet, FrameSheet) else []
        lack = (
            f"no line has this {self._id_column}" if self._id_column else "no line is left with these inputs"
        )
        for line, text, conflict in self._pairs.in_order():
            if conflict or line is None:
                yield Answer(fault=Outcome.INVALID if conflict else Outcome.MISSING, detail=conflict or lack)
                continue
            answer = from_text(text or ("nan" if isinstance(self._sheet, FrameSheet) else ""))
            # Fortran fills a field with stars when a number does not fit: that is the program's fault.
            if answer.fault is Outcome.INVALID and text.strip("*"):
                raise self._refusal(
                    line, f"{self._value} = {shown(text)}: it must be a number, NaN, or empty"
                )
            if labels:
                answer.label = labels[line - 1]
            yield answer

    def _refusal(self, line: int, cause: str) -> DomainError:
        return DomainError(f"{self._sheet.name}, line {line}: {cause}")

    def _add(self, row: SheetRow) -> None:
        cells, line, value = row.cells, row.line, row.cells[self._value]
        name = plain_id(cells[self._id_column]) if self._id_column else ""
        # Most lines have the table's own text, or that of the same doubles.
        texts = [cells[each] for each in self._names]
        if self._pairs.take((name, SEPARATOR.join(texts)), line, value):
            return
        if not name and not any(texts):
            self._remarks[_HAD_NO_INPUTS].append(line)
            return
        inputs = SEPARATOR.join(
            [self._as_in_table(each, double, cells[each]) for each, double in self._are_doubles]
        )
        if self._pairs.take((name, inputs), line, value):
            return
        point = self._pairs.exact(inputs)
        near = self._pairs.near(name, point)
        if len(near) > 1:
            rows = " and ".join(str((self._pairs.first(key) or "?")[0]) for key in near[:2])
            raise DomainError(f"the inputs fit rows {rows} of the table alike: {CUT}")
        if not near:
            self._remarks[_STRAYED].append(line)
            if self._id_column or len(self._strays) < _STRAYS_EXAMINED:
                self._strays.append((line, name, point))
        elif self._pairs.take(near[0], line, value):
            self._remarks[_WAS_CUT].append(line)
        else:
            self._refuse_surplus(near[0], value)

    def _as_in_table(self, name: str, is_double: bool, text: str) -> str:
        if (
            is_double
            and self._layout.meaning != "binary32"
            and text.lstrip("-").replace(".", "", 1).isdecimal()
        ):
            return repr(float(text) + 0.0)
        if not text and self._layout.quantity.parameters[name].required:
            raise DomainError(f"{name} is empty")
        if not text:
            self._defaulted[name] = None
        return self._layout.read(name, text)[0]

    def _refuse_surplus(self, key: Key, value: str) -> None:
        """Lines are counted. Only a spec's distinct points, which are no trades, may be answered twice."""
        _, line, text = self._pairs.first(key) or (0, 0, "")
        first, again = from_text(text), from_text(value)
        differs = (first.value, first.fault) != (again.value, again.fault)
        if differs or self._is_book or self._pairs.has_repeats:
            what = f"{self._id_column} = {shown(key[0])} repeats" if self._id_column else "the inputs repeat"
            count = self._pairs.count(key)
            raise DomainError(
                f"{what} line {line}{' with a different value' * differs}, and the table has only "
                f"{count} such row{'s' * (count > 1)}"
            )

    def _settle_strays(self) -> None:
        if self._id_column:
            unknown = [line for line, name, point in self._strays if not self._contradicts(line, name, point)]
            self._remarks[_STRAYED] = unknown
        elif self._strays:
            for number, ours in self._pairs.waiting():
                for line, _, theirs in self._strays:
                    if is_close(theirs, ours, _ROUNDED):
                        advice = "rounded inputs cannot be matched, so write them with 17 digits"
                        raise self._refusal(line, f"{self._difference(theirs, number, ours)}; {advice}")
        if self._remarks[_STRAYED] and not any(
            line or conflict for line, _, conflict in self._pairs.in_order()
        ):
            raise DomainError(
                f"{self._sheet.name}: no line has the {self._id_column or 'inputs'} of any row of the table"
            )

    def _contradicts(self, line: int, name: str, theirs: list[Exact]) -> bool:
        """A line with a row's id and other inputs is the price of something else, so that row fails."""
        found = self._pairs.with_id(name)
        if found is not None:
            detail = f"line {line} has this {self._id_column}, but {self._difference(theirs, *found)}"
            self._pairs.contradict(found[0], detail)
        return found is not None

    def _difference(self, theirs: list[Exact], number: int, ours: list[Exact]) -> str:
        threes = zip(self._names, theirs, ours, strict=True)
        name, their, our = next(three for three in threes if not is_close(*three[1:], SPREADSHEET_LOSS))
        return f"{name} = {short_text(their)}, where row {number} of the table has {short_text(our)}"
