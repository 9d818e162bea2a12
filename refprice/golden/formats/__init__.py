"""Reading and writing tables. A file's suffix picks the format to write, and its content the one to read."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from refprice.core.errors import DomainError, located, shown
from refprice.core.quantity import DIGITS
from refprice.files.atomic import replacing
from refprice.golden.formats import c_header, csv_file, json_file, parquet_file
from refprice.golden.inputs import BINARY64, EXACT
from refprice.golden.rows import OK, RESULT_COLUMNS, TABLE_FORMAT, AlteredTable, Cells, Header

_WRITERS = {".csv": csv_file.write, ".json": json_file.write, ".parquet": parquet_file.write}
_READERS = {b"#": csv_file.read, b"{": json_file.read, b"PAR1": parquet_file.read}
HEADER_SUFFIXES = (".h", ".hpp")
_REQUIRED = ("sha256", "quantity", "digits", "inputs", "input_columns", "versions", "rows")
# With more than one digit before the point, an exponent of 18 digits could be beyond a Decimal.
_DECIMAL = re.compile(r"-?([0-9]+(\.[0-9]+)?(e[+-]?[0-9]{1,17})?|[0-9](\.[0-9]+)?e[+-]?[0-9]{18})")
_DOUBLE = re.compile(r"-?([0-9]+(\.[0-9]+)?(e[+-]?[0-9]{1,3})?|inf)")
_START_BYTES = 4096
_RESAVED = {
    "a spreadsheet has saved it again, which cuts the values to 15 digits": re.compile(
        rb'"# format: [0-9]+"|sep=.\s+"?# format|# format: [0-9]+([,;\t]|\r#)|'
        rb'(# [^\n]*\n)+"# (spec|formula): '
    ),
    "it is a workbook, and a spreadsheet cuts values to 15 digits": re.compile(rb"PK\x03\x04"),
    "it has been saved again as UTF-16": re.compile(rb'(\xff\xfe|\xfe\xff)?\0?("\0)?(#\0 \0f|\{\0)'),
    "it has lost the lines that start with #, as when pandas saves it again": re.compile(
        rb"[^#{\n][^\n]*value\W+radius\W+float64\W+status"
    ),
}
_USE_THE_ORIGINAL = "Use the original file, or make the table again"
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")


def check_output(path: Path, meaning: str) -> None:
    """Refuse now what could not be written after the rows have been computed."""
    suffix = path.suffix.lower()
    if suffix not in (*_WRITERS, *HEADER_SUFFIXES):
        raise DomainError(f"{path}: the output's name must end in .csv, .json, .parquet, .h or .hpp")
    if path.exists() and not path.is_file():
        raise DomainError(f"{path} is not a regular file, so a table cannot replace it")
    if not path.parent.is_dir():
        raise DomainError(f"{path}: there is no folder {path.parent}")
    if suffix == ".parquet":
        parquet_file.libraries()
    if suffix in HEADER_SUFFIXES and meaning == EXACT:
        raise DomainError("a C header holds doubles, so it needs a table with binary64 or binary32 inputs")


def is_text(cell: object) -> bool:
    """Whether every format can hold `cell`."""
    return isinstance(cell, str) and not _NOT_TEXT.search(cell)


def checksum(header: Header, rows: Iterable[Cells]) -> str:
    total = csv_file.Checksum(header)
    for cells in rows:
        total.add(cells)
    return str(total)


def write_table(path: str | os.PathLike[str], header: Header, sha256: str, rows: Iterable[Cells]) -> None:
    """Put the whole table at `path`, or leave what is there. `rows` may be read more than once."""
    path = Path(path)
    check_output(path, header.metadata["inputs"])
    write = _WRITERS.get(path.suffix.lower(), partial(c_header.write, stem=path.stem))
    with replacing(path) as file:
        write(file, header, sha256, rows)


@contextmanager
def open_table(path: str | os.PathLike[str]) -> Iterator[tuple[Header, str, Iterator[Cells]]]:
    """The header, the checksum and a stream of rows, which raises AlteredTable at its end if they differ."""
    with open(path, "rb") as file, located(os.fspath(path)):
        start = file.peek(_START_BYTES)[:_START_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip()
        for cause in (cause for cause, sign in _RESAVED.items() if sign.match(start)):
            raise DomainError(f"it is not a table as `refprice table` wrote it: {cause}. {_USE_THE_ORIGINAL}")
        read = next((read for mark, read in _READERS.items() if start.startswith(mark)), None)
        metadata, records = read(file) if read else ({}, iter(()))
        _check_version(metadata)
        header = _header(metadata, next(records, ()))
        yield header, metadata["sha256"], _checked(header, metadata["sha256"], records)


def _check_version(metadata: Mapping[str, object]) -> None:
    version = metadata.get("format")
    if not isinstance(version, str) or not re.fullmatch("[1-9][0-9]{0,8}", version):
        if "sha256" in metadata:
            raise AlteredTable("its format version is missing or damaged")
        raise DomainError(
            "it is not a table as `refprice table` writes one: that is UTF-8, and starts with `# format: 1`"
        )
    if int(version) > TABLE_FORMAT:
        raise DomainError(
            f"it is in format {version}, and this refprice reads up to {TABLE_FORMAT}; upgrade refprice"
        )


def _header(metadata: Mapping[str, str], columns: Cells) -> Header:
    if not all(map(is_text, (*metadata, *metadata.values(), *columns))):
        raise AlteredTable("its metadata and column names are not all text")
    if any(re.search("[\r\n]", key + text) for key, text in metadata.items()):
        raise AlteredTable("its metadata holds a line break")
    for key in _REQUIRED:
        if not metadata.get(key, "").strip():
            raise AlteredTable(f"its metadata has no {key}")
    if not all(re.fullmatch("[0-9]{1,12}", metadata[key]) for key in ("digits", "rows")):
        raise AlteredTable("its count of digits or of rows is not a whole number")
    if not 1 <= int(metadata["digits"]) <= DIGITS.highest or metadata["inputs"] not in (BINARY64, EXACT):
        raise AlteredTable("its digits or the meaning of its inputs is not one that refprice writes")
    header = Header({key: text for key, text in metadata.items() if key not in ("format", "sha256")}, columns)
    expected = header.extra_columns + header.input_columns + RESULT_COLUMNS
    if columns != expected or len(set(columns)) < len(columns):
        found = shown(",".join(columns))
        raise AlteredTable(f"its columns are not those that its metadata names: {found}; was it resaved?")
    return header


def _checked(header: Header, sha256: str, records: Iterator[Cells]) -> Iterator[Cells]:
    total, count = csv_file.Checksum(header), 0
    for count, cells in enumerate(records, 1):
        if len(cells) != len(header.columns) or not _are_text(cells):
            raise AlteredTable(f"row {count} does not have {len(header.columns)} cells of text")
        if not _is_result(*cells[-4:]):
            raise AlteredTable(
                f"row {count} has a malformed value, radius, float64 or status; was it resaved?"
            )
        total.add(cells)
        yield cells
    if count != int(header.metadata["rows"]):
        raise AlteredTable(f"it has {count} rows, and was written with {header.metadata['rows']}")
    if str(total) != sha256:
        raise AlteredTable("its content does not match its SHA-256 checksum, so it has been altered")


def _are_text(cells: Cells) -> bool:
    try:
        return is_text("".join(cells))
    except TypeError:  # a JSON table's cell may be anything
        return False


def _is_result(value: str, radius: str, double: str, status: str) -> bool:
    if status != OK:
        return bool(status) and not (value or radius or double)
    decimals = _DECIMAL.fullmatch(value) and _DECIMAL.fullmatch(radius) and not radius.startswith("-")
    return bool(decimals and _DOUBLE.fullmatch(double))
