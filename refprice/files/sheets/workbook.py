"""Excel workbooks, read through openpyxl once the archive is known to be of a sane size."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from refprice.core.errors import DomainError, shown
from refprice.files.sheets.header import HEADER_SEARCH_LINES, MAX_COLUMNS, Layout, Opener, Record

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_WORKSHEETS = 100
# Real worksheets shrink by a factor of 5 to 30.
_MAX_COMPRESSION = 100
_ANY_COMPRESSION_BELOW = 4 * 2**20
_MAX_PARTS = 2000
_EXCEL_ROWS = 2**20
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ />]")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcMode=["']manual|calcCompleted=["'](?:0|false)""")
_STALE_NOTE = "the workbook is marked as not recalculated, so its formulas' saved results may be out of date"
# The years 1950 to 2199, in days from 1900.
_LIKELY_DATES = range(18264, 109575)

# Stands for a formula that was never calculated, which must not pass for an empty cell.
UNCALCULATED = "=(a formula with no saved result)"


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its decimal mark is beyond doubt."""


class StoredPercent(StoredNumber):
    """A number that is displayed as a percentage."""


class StoredDate(str):
    """A cell that is displayed as a date or a time, as ISO text. `number` is set if it is too odd a date."""

    number: StoredNumber | None = None


def workbook_layouts(name: str, opener: Opener, notes: list[str]) -> list[Layout]:
    """One layout for each visible worksheet."""
    with _faults_named(name):
        has_formulas, is_stale = _inspect(name, opener)
        if has_formulas and is_stale:
            notes.append(_STALE_NOTE)
        with _workbook(opener, results=True) as book:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if hidden := [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]:
                notes.append(f"hidden worksheets, such as {shown(hidden[0])}, were not read")
            if len(sheets) > MAX_WORKSHEETS:
                raise DomainError(f"{name}: a workbook may have at most {MAX_WORKSHEETS} worksheets")
            return [
                Layout(
                    "",
                    list(enumerate(islice(_rows(name, sheet), HEADER_SEARCH_LINES), 1)),
                    partial(_records, name, opener, sheet.title, has_formulas, is_stale),
                    sheet.title,
                )
                for sheet in sheets
            ]


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    try:
        yield
    except DomainError:
        raise
    except Exception as error:  # a damaged archive can make zipfile, zlib or openpyxl raise nearly anything
        raise DomainError(f"{name}: it is not a readable .xlsx workbook ({shown(str(error))})") from None


def _inspect(name: str, opener: Opener) -> tuple[bool, bool]:
    """Refuse archives and XML that would swell in memory, and tell: any formula? awaiting calculation?"""
    with opener() as file, zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > MAX_UNPACKED_BYTES or len(parts) > _MAX_PARTS:
            raise DomainError(
                f"{name}: a workbook may unpack to at most {MAX_UNPACKED_BYTES >> 20} MiB in "
                f"{_MAX_PARTS} parts; save it as CSV"
            )
        if unpacked > max(_ANY_COMPRESSION_BELOW, _MAX_COMPRESSION * file.seek(0, 2)):
            raise DomainError(f"{name}: it unpacks to over {_MAX_COMPRESSION} times its size; save it as CSV")
        has_formulas = is_stale = False
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise DomainError(f"{name}: it is compressed in a way that no .xlsx workbook is")
            with archive.open(part) as content:
                window = b""
                while chunk := content.read(1 << 20):
                    window = window[-32:] + chunk.replace(b"\0", b"")  # the XML may be UTF-16
                    if b"<!ENTITY" in window:
                        raise DomainError(f"{name}: its XML declares entities, which no spreadsheet does")
                    has_formulas = has_formulas or _FORMULA.search(window) is not None
                    if part.filename.endswith("workbook.xml"):
                        is_stale = is_stale or _STALE.search(window) is not None
        return has_formulas, is_stale


@contextmanager
def _workbook(opener: Opener, results: bool) -> Iterator[Any]:
    import openpyxl

    with opener() as file:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not use
            book = openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
        book._date_formats = set()  # or openpyxl would turn numbers into dates, and lose their digits
        try:
            yield book
        finally:
            book.close()


def _rows(name: str, sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers state them wrongly, which would cut rows off
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > _EXCEL_ROWS or len(row) > MAX_COLUMNS:
            raise DomainError(
                f"{name}, line {line}: a worksheet may have {_EXCEL_ROWS:,} rows and {MAX_COLUMNS:,} columns"
            )
        yield [_text(cell, sheet.parent.epoch) for cell in row]


def _records(
    name: str, opener: Opener, title: str, has_formulas: bool, is_stale: bool, skipped: int
) -> Iterator[Record]:
    with _faults_named(name), _workbook(opener, results=True) as book:
        rows = _rows(name, book[title])
        if has_formulas:
            rows = _with_uncalculated_marked(opener, title, rows, is_stale)
        yield from islice(enumerate(rows, 1), skipped, None)


def _with_uncalculated_marked(
    opener: Opener, title: str, rows: Iterator[list[str]], is_stale: bool
) -> Iterator[list[str]]:
    """A library that cannot calculate saves no result, or else 0 and a request to calculate on opening."""
    placeholders = ("", "0", "0.0", "False") if is_stale else ("",)
    with _workbook(opener, results=False) as book:
        book[title].reset_dimensions()
        for results, sources in zip(rows, book[title].iter_rows(), strict=True):
            yield [
                UNCALCULATED if source.data_type == "f" and as_stored(cell) in placeholders else cell
                for cell, source in zip(results, sources, strict=True)
            ]


def as_stored(cell: str) -> str:
    """The number behind a cell that is a date only in its display, or else the cell."""
    return (cell.number or cell) if isinstance(cell, StoredDate) else cell


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if value is None:
        return " " if cell.data_type == "str" else ""  # that is a formula whose result is the empty text
    if isinstance(value, datetime.date | datetime.time):
        return _date(value)
    if type(value) not in (int, float):
        return str(value)
    kind = _displayed_as(cell.number_format)
    if kind is not StoredDate:
        return kind(value)
    from openpyxl.utils.datetime import from_excel

    try:
        date = _date(from_excel(value, epoch))
    except (OverflowError, ValueError):
        return StoredNumber(value)
    date.number = None if int(value) in _LIKELY_DATES else StoredNumber(value)
    return date


def _date(value: object) -> StoredDate:
    return StoredDate(str(value).removesuffix(" 00:00:00"))


@lru_cache(maxsize=256)
def _displayed_as(number_format: str) -> type[str]:
    from openpyxl.styles.numbers import is_date_format

    if is_date_format(number_format):
        return StoredDate
    # A sign in quotes or after a backslash is only decoration, and scales nothing.
    return StoredPercent if "%" in re.sub(r'"[^"]*"|\\.', "", number_format) else StoredNumber
