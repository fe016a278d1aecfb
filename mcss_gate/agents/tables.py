"""A small SQLite file in which the hooks remember things. A damaged one is deleted."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mcss_gate.disposable import DisposableDatabase, UnusableError
from mcss_gate.errors import StoreError

# Small pages, since hashes fall anywhere and each one rewrites its page.
_SETTINGS = "PRAGMA page_size = 1024; PRAGMA cache_size = -8000;"


class Tables:
    """The file is opened at its first use. Changes are kept once they are saved."""

    def __init__(self, file: Path, tables: Sequence[str]) -> None:
        self._file = file
        schema = "".join(f"CREATE TABLE IF NOT EXISTS {each} WITHOUT ROWID;" for each in tables)
        self._database = DisposableDatabase(file, _SETTINGS + schema)

    def run(self, statement: str, *values: object) -> list[Any]:
        with self._connected() as connection:
            return connection.execute(statement, values).fetchall()

    def change(self, statement: str, rows: Iterable[Sequence[object]]) -> int:
        """Run the statement for each row, and return how many rows it changed."""
        with self._connected() as connection:
            return connection.executemany(statement, rows).rowcount

    def save(self) -> None:
        if self._database.is_open:
            with self._connected() as connection:
                connection.commit()

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._database.connected() as connection:
                yield connection
        except UnusableError as error:
            raise StoreError(f"{self._file} cannot be used ({error})") from None
