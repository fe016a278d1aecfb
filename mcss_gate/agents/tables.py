"""A small SQLite file of the hooks' own. It is a memory, not a record: a damaged one is dropped."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mcss_gate.errors import StoreError

_LOCK_SECONDS = 2
# Small pages, since hashes fall anywhere and each one rewrites its page.
_SETTINGS = "PRAGMA synchronous = OFF; PRAGMA page_size = 1024; PRAGMA cache_size = -8000"


class Tables:
    """It is opened at its first use. Changes hold once they are saved."""

    def __init__(self, file: Path, tables: Sequence[str]) -> None:
        self._file = file
        self._tables = tables
        self._connection: sqlite3.Connection | None = None

    def run(self, statement: str, *values: object) -> list[Any]:
        with self._connected() as connection:
            return connection.execute(statement, values).fetchall()

    def change(self, statement: str, rows: Iterable[Sequence[object]]) -> int:
        """How many rows that changed."""
        with self._connected() as connection:
            return connection.executemany(statement, rows).rowcount

    def save(self) -> None:
        if self._connection:
            with self._connected() as connection:
                connection.commit()

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        try:
            if self._connection is None:
                self._connection = sqlite3.connect(self._file, timeout=_LOCK_SECONDS)
                tables = (f"CREATE TABLE IF NOT EXISTS {t} WITHOUT ROWID;" for t in self._tables)
                self._connection.executescript(f"{_SETTINGS}; {''.join(tables)}")
            yield self._connection
        except sqlite3.DatabaseError as error:
            self._connection = None
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                self._file.unlink(missing_ok=True)
            raise StoreError(f"{self._file} cannot be used ({error})") from None
