"""The JSON form of a table. Every cell is a string, since most JSON readers round numbers to doubles."""

import json
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from refprice.core.errors import DomainError
from refprice.golden.rows import METADATA_KEYS, TABLE_FORMAT, AlteredTable, Cells, Header

_MAX_BYTES = 2**30
_KEY_ORDER = ("format", "sha256", *METADATA_KEYS)


def write(file: BinaryIO, header: Header, sha256: str, rows: Iterable[Cells]) -> None:
    metadata = json.dumps({"format": str(TABLE_FORMAT), "sha256": sha256, **header.metadata}, indent=2)
    file.write(f'{{"metadata": {metadata},\n"columns": {json.dumps(header.columns)},\n"rows": ['.encode())
    for index, cells in enumerate(rows):
        row = json.dumps(dict(zip(header.columns, cells, strict=True)))
        file.write(f"{',' if index else ''}\n{row}".encode())
    file.write(b"\n]}\n")


def read(file: BinaryIO) -> tuple[dict[str, str], Iterator[Cells]]:
    """The metadata, and the column names followed by the rows."""
    if file.seek(0, 2) > _MAX_BYTES:
        raise DomainError("a JSON table is read whole, and may take at most 1 GiB; use CSV or Parquet")
    file.seek(0)
    content = file.read()
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        refusal = AlteredTable if b'"sha256"' in content[:200] else DomainError
        raise refusal(f"it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get("metadata"), dict):
        return {}, iter(())
    metadata = document["metadata"]
    # The checksum covers the order of the keys, which a tool such as `jq -S` is free to change.
    if metadata.keys() <= set(_KEY_ORDER) and next(iter(metadata), "") != "format":
        metadata = {key: metadata[key] for key in _KEY_ORDER if key in metadata}
    return metadata, _records(document.get("columns"), document.get("rows"))


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Readers differ on which of two equal keys wins, so such a file has no one meaning."""
    if len(unique := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return unique


def _records(columns: object, rows: object) -> Iterator[Cells]:
    if not isinstance(columns, list) or not isinstance(rows, list):
        raise AlteredTable("it lacks the list of columns or of rows")
    yield tuple(columns)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict) or row.keys() != set(columns):
            raise AlteredTable(f"row {number} does not have the table's columns")
        yield tuple(row[name] for name in columns)
