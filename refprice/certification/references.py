"""What answers are judged against: the rows of a table, each with its inputs and its true value."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property, partial
from typing import Any

from flint import fmpq

from refprice.certification.intervals import Interval
from refprice.certification.packed import Packed
from refprice.core.certified import Certified
from refprice.core.decimals import decimal_context
from refprice.core.domains import Exact, Reals
from refprice.core.errors import DomainError, shown
from refprice.core.exact import nearest_double
from refprice.core.quantity import Quantity
from refprice.golden.formats import open_table
from refprice.golden.inputs import EXACT, read_cell, to_floats
from refprice.golden.naming import recorded_in
from refprice.golden.rows import OK, Cells
from refprice.golden.table import Table

TableSource = Table | str | os.PathLike[str]


class Layout:
    """What the rows of a table share. Their cells are the user's own, the inputs, and the four results."""

    def __init__(
        self, quantity: Quantity[Any], digits: int, meaning: str, extras: Cells, columns: Cells
    ) -> None:
        self.quantity, self.digits, self.meaning = quantity, digits, meaning
        self.extra_columns, self.input_columns = extras, columns
        self.places = {name: place for place, name in enumerate(columns, len(extras))}
        self._down, self._up = (decimal_context(digits + 20, way) for way in (ROUND_FLOOR, ROUND_CEILING))
        if stray := next((name for name in columns if name not in quantity.parameters), None):
            raise DomainError(f"the table has the input {shown(stray)}, which {quantity.name} does not take")

    def read(self, name: str, text: str) -> tuple[str, Exact]:
        """The table's own text for a cell, and its exact value. An empty cell has the default."""
        text = text or self.quantity.parameters[name].default_text or ""
        return read_cell(self.quantity, self.meaning, name, text) if text else ("", None)

    def is_double(self, name: str) -> bool:
        """Whether the input's cells mean just what `float` reads in them."""
        return self.meaning != EXACT and type(self.quantity.parameters[name].domain) is Reals

    def floats(self, cells: Cells) -> dict[str, Any]:
        """The inputs as an implementation in doubles takes them. Those that were left out are absent."""
        found = self._defaults.copy()
        for name, place, convert in self._converters:
            if cells[place]:
                found[name] = convert(cells[place])
        return found

    def _rounded(self, name: str, text: str) -> Any:
        return to_floats(self.read(name, text)[1])

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        parameters = self.quantity.parameters.values()
        return {each.name: self._rounded(each.name, "") for each in parameters if each.default is not None}

    @cached_property
    def _converters(self) -> list[tuple[str, int, Callable[[str], Any]]]:
        return [
            (name, place, float if self.is_double(name) else partial(self._rounded, name))
            for name, place in self.places.items()
        ]

    def case(self, number: int, cells: Cells) -> "Case":
        if cells[-1] != OK:
            return Case(number, Inputs(self, cells), None, cells[-1])
        value, radius = Decimal(cells[-4]), Decimal(cells[-3])
        return Case(
            number, Inputs(self, cells), (self._down.subtract(value, radius), self._up.add(value, radius))
        )


@dataclass(slots=True, eq=False)
class Inputs(Mapping[str, Exact]):
    """The exact value of every parameter of a row, read on demand, since most rows are judged without."""

    layout: Layout
    cells: Cells

    def __getitem__(self, name: str) -> Exact:
        place = self.layout.places.get(name)
        return self.layout.read(name, "" if place is None else self.cells[place])[1]

    def __iter__(self) -> Iterator[str]:
        return iter(self.layout.quantity.parameters)

    def __len__(self) -> int:
        return len(self.layout.quantity.parameters)

    def floats(self) -> dict[str, Any]:
        return self.layout.floats(self.cells)

    @property
    def extras(self) -> dict[str, str]:
        return dict(zip(self.layout.extra_columns, self.cells, strict=False))


@dataclass(slots=True)
class Case:
    """A row of a table.

    Attributes:
        number: its place among the rows, from 1.
        reference: a proved enclosure of the true value, or None if `status` says why there is none.
        scale: the true value is the quantity's times this, if the answers are in other units.
    """

    number: int
    inputs: Inputs
    reference: Interval | None
    status: str = OK
    scale: fmpq | None = None

    @property
    def reference_text(self) -> str | None:
        if self.reference is None or self.scale is None:
            return self.inputs.cells[-4] or None
        # Scaling moves the decimal's last place, so one digit less is proved.
        return str(Certified(*self.reference, max(self.inputs.layout.digits - 1, 1), ""))


class References:
    """A table as a stream of cases. One from a file is kept packed, once its checksum has been verified."""

    def __init__(self, table: TableSource) -> None:
        self.rows: Iterable[Cells]
        if isinstance(table, Table):
            self.rows = [row.cells for row in table]
        elif isinstance(table, str | os.PathLike):
            with open_table(table) as (header, sha256, rows):
                self.rows = Packed(rows)
                table = Table(header, sha256, self.rows.__iter__)
        else:
            raise DomainError(f"table = {shown(table)}: it must be a table or the path of one")
        self.metadata, self._count = table.metadata, len(table)
        self.layout = Layout(
            recorded_in(table.metadata), table.digits, table.inputs, table.extra_columns, table.input_columns
        )

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Case]:
        return (self.layout.case(number, cells) for number, cells in enumerate(self.rows, 1))

    @cached_property
    def optional(self) -> list[str]:
        """The inputs that stand at their default in every row, which an implementation may leave out."""

        def stays(name: str) -> bool:
            place, default = self.layout.places.get(name), self.layout.read(name, "")[0]
            return place is None or all(cells[place] == default for cells in self.rows)

        return [
            name
            for name, each in self.layout.quantity.parameters.items()
            if not each.required and stays(name)
        ]


def short_text(value: object) -> str:
    """An input, exact or in floats, as the shortest text that reads back as its nearest double."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, tuple | list):
        return "[" + ",".join(map(short_text, value)) + "]"
    if isinstance(value, fmpq):
        return short_text(nearest_double(value))
    return "" if value is None else str(value)
