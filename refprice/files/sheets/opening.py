"""`read_sheet`: from a file of unknown kind to a `Sheet`."""

import io
import os
import stat
from collections.abc import Collection, Iterable

from refprice.core.errors import DomainError, shown
from refprice.files.sheets.header import Layout, Opener, find_header, titles_above
from refprice.files.sheets.sheet import Sheet
from refprice.files.sheets.text import text_layouts
from refprice.files.sheets.workbook import workbook_layouts

MAX_FILE_BYTES = 256 * 2**20

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
}


def read_sheet(
    path: str | os.PathLike[str],
    wanted_columns: Iterable[str],
    *,
    list_columns: Collection[str] = (),
    text_columns: Collection[str] = (),
    encoding: str | None = None,
) -> Sheet:
    """Open a delimited, aligned or .xlsx file. A fault or an ambiguity is a DomainError naming the line.

    Args:
        wanted_columns: the columns that the caller understands. They locate the header, and their numbers
            are respelt as `core.exact` reads them. Other columns are passed on as text. It is for the caller
            to check that those it needs are in `Sheet.columns`.
        list_columns: the wanted columns that hold lists, where "100,96" is two numbers.
        text_columns: more wanted columns, such as ids and dates, whose text is left alone. A workbook's date
            comes as ISO text. In the other wanted columns, what is plainly a date is refused.
        encoding: that of a text file with no byte-order mark, if it is not UTF-8.
    """
    name, wanted = os.fspath(path), list(dict.fromkeys([*wanted_columns, *text_columns]))
    notes: list[str] = []
    layouts = layouts_of(name, notes, encoding)
    header = find_header(name, layouts, wanted)
    if header.layout.worksheet and len(layouts) > 1:
        notes.append(f"the worksheet {shown(header.layout.worksheet)} was read")
    if titles_above(name, header):
        notes.append(f"the text above the header on line {header.line} was skipped")
    return Sheet(name, header, wanted, list_columns, text_columns, notes)


def layouts_of(name: str, notes: list[str], encoding: str | None) -> list[Layout]:
    """The ways in which the file could be read: its worksheets, or its possible delimiters."""
    opener = _opener(name)
    with opener() as file:
        start = file.read(4)
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise DomainError(f"{name}: it is {description}; save it as CSV or .xlsx")
    if start == b"PK\3\4":
        return workbook_layouts(name, opener, notes)
    return text_layouts(name, opener, notes, encoding)


def _opener(name: str) -> Opener:
    """A way to read the file many times. A pipe gives its bytes only once, so they are kept."""
    try:
        with open(name, "rb") as file:
            status = os.fstat(file.fileno())
            piped = None if stat.S_ISREG(status.st_mode) else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise DomainError(f"{name}: {error.strerror}") from None
    if (status.st_size if piped is None else len(piped)) > MAX_FILE_BYTES:
        raise DomainError(f"{name}: a file may have at most {MAX_FILE_BYTES >> 20} MiB")
    return (lambda: open(name, "rb")) if piped is None else (lambda: io.BytesIO(piped))
