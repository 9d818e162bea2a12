"""What a run keeps on disk: its input rows, and the results so far."""

import hashlib
import json
import pickle
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from refprice.core.errors import DomainError
from refprice.golden.rows import OK, Cells

_CHUNK_ROWS = 500
_COMMIT_SECONDS = 0.5
_FAILURES_LISTED = 5


class Spool:
    """Rows in a temporary file, to be read again in chunks as often as needed."""

    def __init__(self, file: IO[bytes], rows: Iterable[Cells]) -> None:
        self._file, self._offsets, self.count = file, [], 0
        digest, remaining = hashlib.sha256(), iter(rows)
        while chunk := list(islice(remaining, _CHUNK_ROWS)):
            self._offsets.append(file.tell())
            pickle.dump(chunk, file)
            digest.update(json.dumps(chunk).encode())
            self.count += len(chunk)
        file.flush()
        self.sha256 = digest.hexdigest()

    def chunks(self) -> Iterator[tuple[int, list[Cells]]]:
        """Each chunk, after the index of its first row."""
        for index, offset in enumerate(self._offsets):
            self._file.seek(offset)
            yield index * _CHUNK_ROWS, pickle.load(self._file)


class Checkpoint:
    """Result cells by row index. SQLite brings atomic commits, and a lock against a second run."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._committed = database, time.monotonic()

    def add(self, results: Iterable[tuple[int, Cells]]) -> None:
        records = ((index, "\t".join(cells), cells[-1] == OK) for index, cells in results)
        self._database.executemany(
            "INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?)",
            [(index, text.encode(), ok, _crc(index, text.encode())) for index, text, ok in records],
        )
        if time.monotonic() - self._committed > _COMMIT_SECONDS:
            self.commit()

    def commit(self) -> None:
        self._database.commit()
        self._committed = time.monotonic()

    def between(self, start: int, stop: int) -> dict[int, Cells]:
        """The results that are present and undamaged."""
        query = "SELECT row, CAST(cells AS BLOB), crc FROM results WHERE row >= ? AND row < ?"
        found = self._database.execute(query, (start, stop))
        return {row: tuple(data.decode().split("\t")) for row, data, crc in found if crc == _crc(row, data)}

    def count(self, ok: bool) -> int:
        return int(self._database.execute("SELECT count(*) FROM results WHERE ok = ?", (ok,)).fetchone()[0])

    def first_failures(self) -> list[tuple[int, str]]:
        """The number, from 1, and the status of the first few rows that have no value."""
        query = f"SELECT row, cells FROM results WHERE NOT ok ORDER BY row LIMIT {_FAILURES_LISTED}"
        return [(row + 1, data.decode().split("\t")[-1]) for row, data in self._database.execute(query)]


def _crc(index: int, data: bytes | None) -> int:
    return zlib.crc32(data or b"", index)


def checkpoint_path(output: Path) -> Path:
    return output.with_name(output.name + ".refprice-checkpoint")


@contextmanager
def open_checkpoint(output: Path | None, fingerprint: str) -> Iterator[Checkpoint]:
    """The checkpoint of `output`, emptied unless it is of the same job. It is deleted when the job ends."""
    path = None if output is None else checkpoint_path(output).absolute()
    worth_keeping = True
    try:
        try:
            database = _connect(path, fingerprint)
        except (sqlite3.DatabaseError, UnicodeError) as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _NOT_DAMAGE:
                raise
            _remove(path)
            database = _connect(path, fingerprint)
        with closing(database):
            checkpoint = Checkpoint(database)
            try:
                yield checkpoint
                worth_keeping = False
            except BaseException:
                with suppress(sqlite3.Error):
                    checkpoint.commit()
                    worth_keeping = checkpoint.count(ok=True) > 0
                raise
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY:
            raise DomainError(f"another run is writing {output}") from None
        raise OSError(None, f"the checkpoint could not be written ({error})") from None
    finally:
        if not worth_keeping:
            _remove(path)


_NOT_DAMAGE = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)


def _connect(path: Path | None, fingerprint: str) -> sqlite3.Connection:
    database = sqlite3.connect(path or "", timeout=1)
    try:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("BEGIN EXCLUSIVE")
        if database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            raise sqlite3.DatabaseError("the checkpoint is damaged")
        database.execute("CREATE TABLE IF NOT EXISTS job (fingerprint)")
        if database.execute("SELECT fingerprint FROM job").fetchall() != [(fingerprint,)]:
            database.execute("DELETE FROM job")
            database.execute("INSERT INTO job VALUES (?)", (fingerprint,))
            database.execute("DROP TABLE IF EXISTS results")
            database.execute("CREATE TABLE results (row INTEGER PRIMARY KEY, cells, ok, crc)")
        # A row that failed gets another try, since the machine or the time limit may have changed.
        database.execute("DELETE FROM results WHERE ok IS NOT 1")
        database.commit()
    except BaseException:
        database.close()
        raise
    return database


def _remove(path: Path | None) -> None:
    if path is not None:
        path.unlink(missing_ok=True)
        path.with_name(path.name + "-journal").unlink(missing_ok=True)
