"""The store's SQLite file and its key. Damage is an error: it never reads as "no receipts"."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from mcss_gate.errors import StoreError, StoreLockedError, StoreLostError
from mcss_gate.files import create_secret_file
from mcss_gate.receipts.foreign_keys import unwrapped
from mcss_gate.receipts.places import beside
from mcss_gate.receipts.receipt import digest

VERSION = 1
_APPLICATION = int.from_bytes(b"mcss")
_SCHEMA = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE receipts (
        number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, conversation TEXT NOT NULL,
        source TEXT NOT NULL, model TEXT NOT NULL, recorded INTEGER NOT NULL, git_commit TEXT,
        lines INTEGER NOT NULL, checksum INTEGER NOT NULL, place TEXT)""",
    """CREATE TABLE windows (
        hash INTEGER NOT NULL, receipt INTEGER NOT NULL, context INTEGER NOT NULL,
        PRIMARY KEY (hash, receipt)) WITHOUT ROWID""",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)
_CHECKSUM = "(hash & 1048575) + (hash >> 20 & 1048575) + (hash >> 40) + context + 4096"


def checksum_of(rows: list[tuple[int, int]]) -> int:
    return sum((h & 1048575) + (h >> 20 & 1048575) + (h >> 40) + c + 4096 for h, c in rows)


def has_places(connection: sqlite3.Connection) -> bool:
    """False for a store from before edits, until it is next written to."""
    return any(row[1] == "place" for row in connection.execute("PRAGMA table_info(receipts)"))


class Database:
    def __init__(self, file: Path, patience: float) -> None:
        self.file = file
        self._patience = patience
        self._key_file = beside(file, "key")
        self._stamp_file = beside(file, "checked")

    @property
    def exists(self) -> bool:
        """An empty file is a store only if it once was one, which its stamp shows."""
        try:
            return self.file.stat().st_size > 0 or self._stamp_file.exists()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise self._error(f"cannot be read ({error.strerror})") from None

    @property
    def loss(self) -> str | None:
        """What to tell the user, for as long as the stamp is there without its store."""
        if not os.path.exists(self._stamp_file) or self.exists:
            return None
        return f"{self.file} is gone. Restore it or, if that is meant, delete {self._stamp_file}"

    @contextmanager
    def reading(self, thoroughly: bool = False) -> Iterator[tuple[sqlite3.Connection, bytes]]:
        """A file that anything else has written to is first checked in full."""
        with self._connected() as connection:
            connection.execute("BEGIN")
            key = self._key(connection)
            if thoroughly or not self._is_stamped():
                self._check(connection)
            connection.execute("PRAGMA cache_size = 64")  # few pages are read twice
            yield connection, key

    @contextmanager
    def writing(self) -> Iterator[tuple[sqlite3.Connection, bytes]]:
        """All or nothing. Never into a damaged or lost store, which a backup will replace."""
        if loss := self.loss:
            raise StoreLostError(f"the receipt store {loss}")
        if not self.exists:
            self._create()
        with self._connected() as connection:
            connection.execute("BEGIN IMMEDIATE")
            key = self._key(connection)
            if not self._is_stamped():
                self._check(connection)
            # The version stays, so that a project's older mcss-gate can go on sharing the store.
            if not has_places(connection):
                connection.execute("ALTER TABLE receipts ADD COLUMN place TEXT")
            yield connection, key
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # until it is stamped
            connection.execute("COMMIT")
            self._stamp()

    def keys(self, connection: sqlite3.Connection, key: bytes) -> list[bytes]:
        """Its own, and those of the stores whose receipts it has imported."""
        rows = connection.execute("SELECT name, value FROM settings WHERE name LIKE 'key %'")
        return [key, *(unwrapped(key, name, value) for name, value in rows)]

    def compact(self) -> None:
        with self._connected() as connection:
            connection.execute("VACUUM")

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        uri = f"{self.file.as_uri()}?mode=rw"
        try:
            connection = sqlite3.connect(
                uri, timeout=self._patience, isolation_level=None, uri=True
            )
            with closing(connection):
                yield connection
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise StoreLockedError(str(self._error("is locked by another program"))) from None
            if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READ", "SQLITE_FULL", "SQLITE_IOERR")):
                raise self._error(f"cannot be used ({error})") from None
            raise self._damaged(str(error)) from None

    def _create(self) -> None:
        """Whole, so that no reader meets half a store."""
        with suppress(FileExistsError):
            create_secret_file(self._key_file, os.urandom(32).hex().encode() + b"\n")
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as blank:
            self._lay_out(blank)
            with suppress(FileExistsError):
                create_secret_file(self.file, blank.serialize())
                self._stamp()
        with self._connected() as connection:  # somebody may have made an empty file for it
            connection.execute("BEGIN IMMEDIATE")
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._lay_out(connection)
                connection.execute("COMMIT")

    def _lay_out(self, connection: sqlite3.Connection) -> None:
        for statement in _SCHEMA:
            connection.execute(statement)
        connection.execute("INSERT INTO settings VALUES ('key', ?)", (digest(self._read_key()),))

    def _key(self, connection: sqlite3.Connection) -> bytes:
        if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise self._damaged("it is empty, or some other file")
        if connection.execute("PRAGMA user_version").fetchone()[0] > VERSION:
            raise self._error("was written by a newer mcss-gate")
        key = self._read_key()
        own = connection.execute("SELECT value FROM settings WHERE name = 'key'").fetchone()
        if own != (digest(key),):
            raise self._error(f"does not go with the key in {self._key_file}")
        return key

    def _read_key(self) -> bytes:
        try:
            return bytes.fromhex(self._key_file.read_text("ascii"))
        except (OSError, ValueError):
            raise self._error(f"needs its key, and {self._key_file} is lost or damaged") from None

    def _check(self, connection: sqlite3.Connection) -> None:
        if connection.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise self._damaged("it fails SQLite's own check")
        sums = f"SELECT sum({_CHECKSUM}) FROM windows JOIN receipts ON receipt = number"
        found = connection.execute(sums).fetchone()[0]
        if found != connection.execute("SELECT sum(checksum) FROM receipts").fetchone()[0]:
            raise self._damaged("fingerprints are missing or changed")
        self._stamp()

    def state(self) -> str:
        found = self.file.stat()
        return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"

    def _is_stamped(self) -> bool:
        try:
            return self._stamp_file.read_text("latin-1") == self.state()
        except OSError:
            return False

    def _stamp(self, is_sound: bool = True) -> None:
        with suppress(OSError):
            self._stamp_file.write_text(self.state() if is_sound else "")

    def _damaged(self, cause: str) -> StoreError:
        if self._is_stamped():  # a failing disk changes neither a file's size nor its times
            self._stamp(is_sound=False)
        return self._error(f"is damaged ({cause}); restore it from a backup, or move it aside")

    def _error(self, problem: str) -> StoreError:
        return StoreError(f"the receipt store {self.file} {problem}")
