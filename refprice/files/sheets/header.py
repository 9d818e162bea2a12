"""Finding the header row among titles and comments, and naming its columns."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from operator import not_
from typing import BinaryIO

from refprice.core.errors import DomainError, shown
from refprice.files.sheets.numbers import bare, readings

HEADER_SEARCH_LINES = 200
MAX_COLUMNS = 1000
_GAPS = re.compile(r"[\s_\-]+")

Opener = Callable[[], BinaryIO]
Record = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """One way to read a file: a delimiter for text, or a worksheet of a workbook.

    Attributes:
        delimiter: " " for aligned columns, and "" for a worksheet.
        head: the first lines, each split alone, so that a stray quote in a title does no harm.
        after: the records that follow a given line.
    """

    delimiter: str
    head: Sequence[Record]
    after: Callable[[int], Iterator[Record]]
    worksheet: str = ""


@dataclass(frozen=True)
class Header:
    layout: Layout
    line: int
    cells: list[str]
    found: int
    commented: bool

    def rank(self) -> tuple[int, bool, int, int, int]:
        """Larger is likelier: the most wanted columns, and among equals the best fit to the rows below."""
        # Splitting at spaces also finds column names among the words of a title, so a delimiter beats it.
        # But tabs with gaps between the names are there to align the columns, not to count them.
        padded = self.layout.delimiter == "\t" and "" in dropwhile(not_, self.cells)
        firmness = -1 if padded else int(self.layout.delimiter != " ")
        fitting = sum(line > self.line and len(cells) == len(self.cells) for line, cells in self.layout.head)
        return self.found, not self.commented, firmness, 0 if firmness else fitting, -len(self.cells)


def folded(name: str) -> str:
    """A column's name without case, spaces, hyphens or underscores."""
    if name.isalnum() and name.isascii():
        return name.lower()
    return _GAPS.sub("", unicodedata.normalize("NFC", bare(name))).casefold()


def find_header(name: str, layouts: Iterable[Layout], wanted: Sequence[str]) -> Header:
    """The line, and the way of splitting it, that shows the most wanted columns."""
    keys = set(map(folded, wanted))
    candidates = [header for layout in layouts for header in _candidates(layout, keys)]
    if not candidates:
        raise DomainError(
            f"{name}: no header row in the first {HEADER_SEARCH_LINES} lines; "
            f"one row must name the columns, out of {', '.join(wanted)}"
        )
    best = max(candidates, key=Header.rank)
    for rival in candidates:
        if rival.found == best.found and rival.layout.worksheet != best.layout.worksheet:
            raise DomainError(
                f"{name}: the worksheets {shown(best.layout.worksheet)} and {shown(rival.layout.worksheet)} "
                "both have the columns; save the one that you mean by itself"
            )
    if len(best.cells) > MAX_COLUMNS:
        raise DomainError(f"{name}, line {best.line}: a file may have at most {MAX_COLUMNS:,} columns")
    return best


def _candidates(layout: Layout, keys: set[str]) -> Iterator[Header]:
    for line, record in layout.head:
        cells = [cell.strip() for cell in record[: MAX_COLUMNS + 1]]
        # numpy.savetxt and gnuplot put the header in a comment.
        commented = (
            len(cells) > 0 and cells[0].startswith("#") and (cells[0] != "#" or layout.delimiter == " ")
        )
        if commented:
            cells = cells[1:] if cells[0] == "#" else [cells[0].lstrip("# "), *cells[1:]]
        while cells and not cells[-1]:
            cells.pop()
        found = len(keys.intersection(map(folded, cells)))
        if found:
            yield Header(layout, line, cells, found, commented)


def titles_above(name: str, header: Header) -> list[int]:
    """The lines above the header that hold text. Data there would be lost, so it is refused."""
    titles = []
    for line, cells in header.layout.head:
        filled = [text for text in map(bare, cells) if text]
        if line >= header.line or not filled or filled[0].startswith(("#", "sep=", "```")):
            continue
        if sum(readings(text).is_number for text in filled) >= max(2, header.found - 1):
            raise DomainError(f"{name}, line {line}: a row of numbers above the header on line {header.line}")
        titles.append(line)
    return titles


def column_names(name: str, header: Header, wanted: Sequence[str], notes: list[str]) -> list[str]:
    """A distinct name for each column: the wanted spelling, or else the file's own."""
    # A formula may have both t and T. Names that differ so little must be spelt exactly.
    keys = [folded(column) for column in wanted]
    spelling = {key: column for key, column in zip(keys, wanted, strict=True) if keys.count(key) == 1}
    present = set(map(folded, header.cells))
    absent = [key for key in spelling if key not in present]
    names: list[str] = []
    for place, cell in enumerate(header.cells, 1):
        column = spelling.get(folded(cell), cell or f"column_{place}")
        if column in names and column in wanted:
            raise DomainError(
                f"{name}, line {header.line}: columns {names.index(column) + 1} and {place} are both "
                f"{column}; rename or remove one"
            )
        if len(cell) == 1 and column != cell:  # in a formula, t is seldom T
            notes.append(f"the column {cell} was read as {column}")
        if column not in wanted:
            stem = folded(re.split(r"[(\[%]", cell)[0])
            if stem in absent:
                raise DomainError(
                    f"{name}, line {header.line}: the column {shown(cell)} may be in other units; "
                    f"if it holds plain values of {spelling[stem]}, name it {spelling[stem]}"
                )
            for key in difflib.get_close_matches(folded(cell)[:80], absent, 1, cutoff=0.8):
                notes.append(f"the column {shown(cell)} was not read as {spelling[key]}")
        while column in names:
            column = f"{column}_{place}"
        names.append(column)
    return names
