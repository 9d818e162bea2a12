"""Pairing the lines of a results file with the rows of a table: one line to one row.

The pairs are kept in a temporary database, so that memory does not grow with the table.
"""

import math
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cached_property

from flint import fmpq

from refprice.certification.references import References
from refprice.core.domains import Exact
from refprice.core.errors import DomainError

# A row's id, which may be empty, and the table's text of each input that the file has.
Key = tuple[str, str]
SEPARATOR = "\x1f"

# A spreadsheet keeps 15 digits, and may cut the rest off rather than round: less than 1e-14 is lost.
SPREADSHEET_LOSS = fmpq(1, 10**14)
CUT = "a spreadsheet keeps 15 digits, so save the inputs as text, or write the file from your program"
_MOST_ALIKE = 1000
_TAKE = """UPDATE rows SET line = ?, value = ? WHERE number =
    (SELECT number FROM rows WHERE id = ? AND inputs = ? AND line IS NULL ORDER BY number LIMIT 1)"""


class Pairs:
    """The table's rows by their id and their inputs `names`, each waiting for its line."""

    def __init__(self, references: References, names: Sequence[str], id_column: str | None) -> None:
        self._layout, self.names, self.id_column = references.layout, names, id_column
        id_place = None if id_column is None else self._layout.extra_columns.index(id_column)
        # An input with no column is at its default.
        sources = [(self._layout.places.get(name), self._layout.read(name, "")[0]) for name in names]
        keys = (
            (
                "" if id_place is None else plain_id(cells[id_place]),
                SEPARATOR.join([default if place is None else cells[place] for place, default in sources]),
            )
            for cells in references.rows
        )
        self._database = sqlite3.connect("")
        self._ask = self._database.execute
        self._ask("CREATE TABLE rows (number INTEGER PRIMARY KEY, id, inputs, line, value, conflict)")
        self._database.executemany("INSERT INTO rows (id, inputs) VALUES (?, ?)", keys)
        self._ask("CREATE INDEX by_key ON rows (id, inputs, line)")

    def close(self) -> None:
        self._database.close()

    def take(self, key: Key, line: int, value: str) -> bool:
        """Give the line to the first row with this key that has none yet."""
        return self._ask(_TAKE, (line, value, *key)).rowcount > 0

    def first(self, key: Key) -> tuple[int, int, str] | None:
        """The number, line and value of the first row with this key."""
        query = "SELECT number, line, value FROM rows WHERE id = ? AND inputs = ? ORDER BY number LIMIT 1"
        found: tuple[int, int, str] | None = self._ask(query, key).fetchone()
        return found

    def count(self, key: Key) -> int:
        return int(self._ask("SELECT count(*) FROM rows WHERE id = ? AND inputs = ?", key).fetchone()[0])

    @cached_property
    def has_repeats(self) -> bool:
        return bool(self._ask("SELECT 1 FROM rows GROUP BY id, inputs HAVING count(*) > 1").fetchone())

    def with_id(self, name: str) -> tuple[int, list[Exact]] | None:
        """The number and inputs of a row with this id: one with no line, if there is one."""
        query = "SELECT number, inputs FROM rows WHERE id = ? ORDER BY line IS NOT NULL, number LIMIT 1"
        found = self._ask(query, (name,)).fetchone()
        return found and (found[0], self.exact(found[1]))

    def contradict(self, number: int, conflict: str) -> None:
        self._ask("UPDATE rows SET conflict = ? WHERE number = ?", (conflict, number))

    def waiting(self) -> Iterator[tuple[int, list[Exact]]]:
        found = self._ask("SELECT number, inputs FROM rows WHERE line IS NULL")
        return ((number, self.exact(inputs)) for number, inputs in found)

    def in_order(self) -> Iterator[tuple[int | None, str, str | None]]:
        """Each row's line, value and conflict."""
        return self._ask("SELECT line, value, conflict FROM rows ORDER BY number")

    def exact(self, inputs: str) -> list[Exact]:
        texts = zip(self.names, inputs.split(SEPARATOR), strict=False)
        return [self._layout.read(name, text)[1] for name, text in texts]

    def near(self, name: str, point: list[Exact]) -> list[Key]:
        """The keys with this id whose inputs a spreadsheet could have cut down to `point`."""
        centre, reach = _sketch(point)
        query = f"SELECT inputs FROM {self._sketches} WHERE id = ? AND sketch BETWEEN ? AND ? LIMIT ?"
        found = self._ask(query, (name, centre - reach, centre + reach, _MOST_ALIKE)).fetchall()
        if len(found) == _MOST_ALIKE:
            raise DomainError(f"many rows share the first 15 digits of these inputs: {CUT}")
        return [
            (name, inputs) for (inputs,) in found if is_close(point, self.exact(inputs), SPREADSHEET_LOSS)
        ]

    @cached_property
    def _sketches(self) -> str:
        self._database.create_function("sketch_of", 1, lambda inputs: _sketch(self.exact(inputs))[0])
        distinct = "SELECT DISTINCT id, inputs FROM rows"
        self._ask(
            f"CREATE TABLE sketches AS SELECT id, inputs, sketch_of(inputs) AS sketch FROM ({distinct})"
        )
        self._ask("CREATE INDEX by_sketch ON sketches (id, sketch)")
        return "sketches"


def plain_id(text: str) -> str:
    """Without what a spreadsheet or a column of floats adds to an id."""
    return unicodedata.normalize("NFC", text).strip().removeprefix("'").removesuffix(".0")


def _sketch(point: Sequence[Exact]) -> tuple[float, float]:
    """A weighted sum of the numbers' logarithms, and more than cutting them to 15 digits can move it."""
    total = reach = 0.0
    for place, number in enumerate(_numbers(point)):
        top, bottom = math.log(abs(int(number.p))), math.log(int(number.q))
        total += (top - bottom) * math.log(place + 2)
        reach += 1e-12 + 1e-14 * (top + bottom)
    return total, reach


def _numbers(values: Sequence[Exact]) -> Iterator[fmpq]:
    for value in values:
        if isinstance(value, tuple):
            yield from _numbers(value)
        elif isinstance(value, fmpq | int) and value != 0:
            yield fmpq(value)


def is_close(value: object, other: object, relative: fmpq) -> bool:
    if isinstance(value, tuple | list) and isinstance(other, tuple | list):
        return len(value) == len(other) and all(
            is_close(one, two, relative) for one, two in zip(value, other, strict=True)
        )
    if isinstance(value, fmpq) and isinstance(other, fmpq):
        return bool(abs(value - other) <= relative * abs(other))
    return type(value) is type(other) and value == other
