"""A SQLite file that can be lost without harm, such as a cache or an index."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import sqlite3

# SQLITE_ERROR means that the tables are not the ones that the schema describes.
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")


class UnusableError(Exception):
    """The database is damaged, locked or out of reach. The caller has to do without it."""


class DisposableDatabase:
    """The file is opened at its first use. A damaged file is deleted, so the next use starts anew.

    A file that is only locked or read-only is left alone, because another process may need it.
    """

    def __init__(self, file: Path | None, schema: str, lock_seconds: float = 2) -> None:
        """The file's folder must exist. Without a `file`, the database is in memory."""
        self._file = file
        self._schema = schema
        self._lock_seconds = lock_seconds
        self._connection: sqlite3.Connection | None = None

    @property
    def is_open(self) -> bool:
        return self._connection is not None

    def try_to_open(self) -> bool:
        """Open the file now, replacing it if it is damaged. Return whether it can be used."""
        with suppress(UnusableError), self.connected():
            return True
        if self._file is not None and not os.path.lexists(self._file):
            with suppress(UnusableError), self.connected():
                return True
        return False

    @contextmanager
    def connected(self) -> Iterator[sqlite3.Connection]:
        """Provide the connection. Any failure of SQLite closes it, and raises UnusableError."""
        import sqlite3  # a hook that needs no cache does not pay for this import

        try:
            if self._connection is None:
                self._connection = sqlite3.connect(self._file or ":memory:", self._lock_seconds)
                self._connection.executescript(f"PRAGMA synchronous = OFF; {self._schema}")
            yield self._connection
        except sqlite3.Error as error:
            self.close()
            if self._file and getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
                with suppress(OSError):
                    self._file.unlink()
            raise UnusableError(str(error)) from None

    def close(self) -> None:
        """Close the connection. Changes that were not committed are lost."""
        if self._connection is not None:
            self._connection.close()
            self._connection = None
