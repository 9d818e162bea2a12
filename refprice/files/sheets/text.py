"""Text files: their encoding, their lines, and the ways to split a line into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from refprice.core.errors import DomainError, shown
from refprice.core.toml_files import BYTE_ORDER_MARKS
from refprice.files.sheets.header import HEADER_SEARCH_LINES, Layout, Opener, Record

# Below the csv module's own limit on a field, which is a global setting that we leave alone.
MAX_LINE_LENGTH = 130_000
MAX_LINES = 5_000_000

# Bytes that are not UTF-8 arrive as lone surrogates.
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(128, 256)}
_FALLBACK = "text that is not UTF-8 was read as Windows-1252"
# Western words do not have four accents in a row, or the bytes that Windows-1252 leaves out.
_NOT_WESTERN = re.compile(
    "(?:(?![\udc85\udc96\udc97\udca0])[\udc80-\udcff]){4}|[\udc81\udc8d\udc8f\udc90\udc9d]"
)
_ASK_ENCODING = "--encoding, such as cp1251, cp1250, cp932 or gbk"
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\[[^a-df-zA-DF-Z\[\]]*\](?!\S)|\S+)')
_WIDE_GAP = re.compile(r"\s{2,}|\t")

Lines = Callable[[], Iterator[tuple[int, str]]]


def text_layouts(name: str, opener: Opener, notes: list[str], given: str | None) -> list[Layout]:
    """The file as split by each delimiter, the likeliest first."""
    encoding = _encoding(opener, given)
    _count_lines(name, opener, encoding)
    lines = partial(_lines, name, opener, encoding, notes if given is None else None)
    head = list(islice(lines(), HEADER_SEARCH_LINES))
    if not any(text.strip() for _, text in head):
        raise DomainError(f"{name}: it is empty, or opens with {HEADER_SEARCH_LINES} empty lines")
    layouts = [
        Layout(
            mark, [(n, _split_alone(text, mark)) for n, text in head], partial(_delimited, name, lines, mark)
        )
        for mark in ",;\t|"
    ]
    for split in (_split_at_spaces, _split_at_wide_gaps):
        layouts.append(Layout(" ", [(n, split(text)) for n, text in head], partial(_aligned, lines, split)))
    return layouts


def _encoding(opener: Opener, given: str | None) -> str:
    """What the file itself marks counts for more than what the caller says."""
    try:
        "a".encode("utf-8" if given is None else given)
    except (LookupError, TypeError, ValueError):
        raise DomainError(f"there is no encoding {shown(given)}; use {_ASK_ENCODING}") from None
    with opener() as file:
        start = file.read(1 << 16)
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every other byte of plain text is zero.
    for parity, encoding in enumerate(["utf-16-be", "utf-16-le"]):
        if start[parity::2].count(0) > len(start) / 4 and start[1 - parity :: 2].count(0) < len(start) / 20:
            return encoding
    return given or "utf-8"


def _count_lines(name: str, opener: Opener, encoding: str) -> None:
    """In blocks, since reading that many rows would take minutes."""
    count = 0
    with io.TextIOWrapper(opener(), encoding, "replace") as file, suppress(UnicodeError):
        while block := file.read(1 << 20):
            if (count := count + block.count("\n")) > MAX_LINES:
                raise DomainError(f"{name}: a file may have at most {MAX_LINES:,} lines; split it")


def _lines(name: str, opener: Opener, encoding: str, notes: list[str] | None) -> Iterator[tuple[int, str]]:
    """With `notes`, bytes that are not of the encoding may be taken for Windows-1252."""
    number = 0
    errors = "strict" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    with io.TextIOWrapper(opener(), encoding, errors) as file:
        try:
            while text := file.readline(MAX_LINE_LENGTH + 1):
                number += 1
                if "\0" in text:
                    raise DomainError(f"{name}, line {number}: it holds a NUL byte; is this a text file?")
                if len(text) > MAX_LINE_LENGTH:
                    raise DomainError(
                        f"{name}, line {number}: a line may have at most {MAX_LINE_LENGTH:,} characters"
                    )
                if not text.isascii() and _NOT_UTF8.search(text):
                    if notes is None or _NOT_WESTERN.search(text):
                        raise DomainError(
                            f"{name}, line {number}: the text is not {encoding}; "
                            f"save it as UTF-8, or name the right {_ASK_ENCODING}"
                        )
                    text = text.translate(_WINDOWS_1252)
                    if not any(note.startswith(_FALLBACK) for note in notes):
                        notes.append(
                            f"{_FALLBACK}, as on line {number}: {shown(text.strip())}; see --encoding"
                        )
                # Joined files repeat the byte-order mark, and DOS ends a file with Ctrl-Z.
                yield number, text.lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            raise DomainError(f"{name}: it is not {encoding}, or is damaged; save it again") from None


def _split_alone(text: str, delimiter: str) -> list[str]:
    return next(csv.reader([text.rstrip("\n")], delimiter=delimiter, skipinitialspace=True), [])


def _delimited(name: str, lines: Lines, delimiter: str, skipped: int) -> Iterator[Record]:
    rest = (text.rstrip(" \n") + "\n" for _, text in islice(lines(), skipped, None))
    # Strict, because otherwise an unclosed quote swallows the rows after it.
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = skipped + 1
    try:
        for cells in reader:
            yield start, cells
            start = skipped + reader.line_num + 1
    except csv.Error:
        raise DomainError(f"{name}, line {start}: a quote is not closed, or text follows it") from None


def _split_at_spaces(text: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(text)]


def _split_at_wide_gaps(text: str) -> list[str]:
    return _WIDE_GAP.split(text.strip())


def _aligned(lines: Lines, split: Callable[[str], list[str]], skipped: int) -> Iterator[Record]:
    return ((number, split(text)) for number, text in islice(lines(), skipped, None))
