"""What a table is made of: a `Header`, and rows. docs/guide/table-format.md defines each field."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property
from typing import Any

from refprice.core.decimals import decimal_context
from refprice.core.domains import Exact, Reals
from refprice.core.errors import DomainError
from refprice.core.quantity import Quantity
from refprice.golden.inputs import BINARY32, BINARY64, exact_inputs, to_floats
from refprice.golden.naming import recorded_in

TABLE_FORMAT = 1
METADATA_KEYS = (
    *("quantity", "formula", "definitions", "digits", "inputs", "rounded_to", "abs_tol"),
    *("input_columns", "defaults", "spec", "versions", "rows"),
)
RESULT_COLUMNS = ("value", "radius", "float64", "status")
OK = "ok"
TIME_LIMIT = "time_limit"
BAD_INPUT = "bad_input"
WORKER_DIED = "worker_died"
NO_SPEC = "none"

Cells = tuple[str, ...]


class AlteredTable(DomainError):
    """The file began as a table, and is no longer what refprice wrote."""


@dataclass(frozen=True)
class Header:
    """The metadata that the checksum covers, in order, and the names of all columns."""

    metadata: Mapping[str, str]
    columns: Cells

    @cached_property
    def declared(self) -> Quantity[Any]:
        return recorded_in(self.metadata)

    @property
    def meaning(self) -> str:
        """How a number that is typed for an input becomes a cell."""
        inputs = self.metadata["inputs"]
        return BINARY32 if (inputs, self.metadata.get("rounded_to")) == (BINARY64, BINARY32) else inputs

    @cached_property
    def input_columns(self) -> Cells:
        return tuple(self.metadata["input_columns"].split())

    @property
    def double_columns(self) -> Cells:
        """Those whose every cell is one double, or empty."""
        inputs = self.input_columns if self.metadata["inputs"] == BINARY64 else ()
        return (
            *(name for name in inputs if isinstance(self.declared.parameters[name].domain, Reals)),
            "float64",
        )

    @cached_property
    def extra_columns(self) -> Cells:
        return self.columns[: -len(self.input_columns) - len(RESULT_COLUMNS)]


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table. `value`, `radius`, `float64`, `lower` and `upper` are None unless it is `ok`."""

    _header: Header = field(repr=False, hash=False)
    cells: Cells

    @property
    def inputs(self) -> dict[str, str]:
        """The input columns as text. In a binary64 table, each number stands for its nearest double."""
        texts = self.cells[len(self._header.extra_columns) :]
        return {name: text for name, text in zip(self._header.input_columns, texts, strict=False) if text}

    @property
    def extras(self) -> dict[str, str]:
        """The columns that were copied from the user's rows, such as an id."""
        return dict(zip(self._header.extra_columns, self.cells, strict=False))

    @property
    def exact_inputs(self) -> dict[str, Exact]:
        """The point at which the value holds, defaults included. `refprice.evaluate` takes it as it is."""
        return exact_inputs(self._header.declared, self._header.metadata["inputs"], self.inputs)

    @property
    def arguments(self) -> dict[str, Any]:
        """The input columns as floats, words, integers and lists, to pass to an implementation."""
        exact = self.exact_inputs
        return {name: to_floats(exact[name], float) for name in self.inputs}  # raises beyond the doubles

    @property
    def status(self) -> str:
        return self.cells[-1]

    @property
    def ok(self) -> bool:
        return self.status == OK

    @property
    def value(self) -> Decimal | None:
        return Decimal(self.cells[-4]) if self.ok else None

    @property
    def radius(self) -> Decimal | None:
        """A proved bound on |true - value|."""
        return Decimal(self.cells[-3]) if self.ok else None

    @property
    def float64(self) -> float | None:
        return float(self.cells[-2]) if self.ok else None

    @property
    def lower(self) -> Decimal | None:
        context = decimal_context(len(self.cells[-4]) + 10, ROUND_FLOOR)
        return context.subtract(Decimal(self.cells[-4]), Decimal(self.cells[-3])) if self.ok else None

    @property
    def upper(self) -> Decimal | None:
        context = decimal_context(len(self.cells[-4]) + 10, ROUND_CEILING)
        return context.add(Decimal(self.cells[-4]), Decimal(self.cells[-3])) if self.ok else None
