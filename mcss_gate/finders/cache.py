"""Site maps by content, in SQLite outside the work tree. They hold no key, and are plain JSON."""

from __future__ import annotations

import contextlib
import os
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from mcss_gate.files import enclosing_repository
from mcss_gate.folders import user_folder
from mcss_gate.hashing import blake2b
from mcss_gate.version import __version__

if TYPE_CHECKING:
    import sqlite3

CACHE_VARIABLE = "MCSS_GATE_CACHE_DIR"
MAX_CACHE_BYTES = 512 << 20
_WRITE_EVERY = 500


def cache_folder() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or user_folder("cache"))


@cache
def reader_version() -> bytes:
    """A stamp that changes with the code that makes a site map, and with the Python."""
    package = Path(__file__).parents[1]
    stamp = blake2b(f"{__version__} {sys.version_info[:2]}".encode(), digest_size=16)
    watermark = (f"watermark/{name}" for name in ("canon", "channels", "schemes", "marking"))
    folders = [
        os.path.join(package, part) for part in ("source", *watermark, "receipts", "finders")
    ]
    for folder in folders:  # which grows
        for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
            if entry.name.endswith(".py"):
                with open(entry, "rb", buffering=0) as file:
                    stamp.update(file.read())
            elif entry.is_dir() and entry.name != "__pycache__":
                folders.append(entry.path)
    return stamp.digest()


def _checksum(key: bytes, value: bytes) -> int:
    return zlib.crc32(value, zlib.crc32(key))


class Cache:
    """Results by content. Every failure counts as a miss: a scan never depends on its cache."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._database: sqlite3.Connection | None = None
        self._waiting: list[tuple[bytes, bytes, int]] = []
        for _ in range(2):  # a damaged file is removed by the first attempt
            if file is not None and self._database is None:
                self._open(file)

    @classmethod
    def unless(cls, is_turned_off: bool) -> Cache:
        """The user's cache, unless it is in this repository, where a change could supply it."""
        if is_turned_off:
            return cls(None)
        folder, work_tree = cache_folder(), enclosing_repository(Path())
        inside = work_tree is not None and enclosing_repository(folder) == work_tree
        return cls(None if inside else folder / "surveys.sqlite")

    @property
    def is_on(self) -> bool:
        return self._database is not None

    def key(self, data: bytes, variant: bytes) -> bytes:
        if self._database is None:
            return b""
        return blake2b(data, digest_size=20, key=reader_version() + variant).digest()

    def get(self, key: bytes) -> bytes | None:
        if self._database is None:
            return None
        try:
            query = "SELECT value, checksum FROM surveys WHERE key = ?"
            value, checksum = self._database.execute(query, (key,)).fetchone() or (None, None)
        except self._database.Error as error:
            self._give_up(error)
            return None
        return value if type(value) is bytes and _checksum(key, value) == checksum else None

    def put(self, key: bytes, value: bytes) -> None:
        if self._database is not None:
            self._waiting.append((key, value, _checksum(key, value)))
            if len(self._waiting) >= _WRITE_EVERY:
                self.flush()

    def flush(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows and self._database is not None:
            try:
                with self._database:
                    self._database.executemany("REPLACE INTO surveys VALUES (?, ?, ?)", rows)
            except self._database.Error as error:
                self._give_up(error)

    def close(self) -> None:
        self.flush()
        if self._database is not None:
            self._database.close()
            self._database = None

    def _open(self, file: Path) -> None:
        import sqlite3

        try:
            file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            if file.exists() and file.stat().st_size > MAX_CACHE_BYTES:
                file.unlink()
            self._database = sqlite3.connect(file, timeout=2)
            self._database.execute("PRAGMA synchronous = OFF")
            self._database.execute("PRAGMA cache_size = 64")  # fresh memory is slower than a read
            self._database.execute(
                "CREATE TABLE IF NOT EXISTS surveys (key BLOB PRIMARY KEY, value BLOB, checksum)"
            )
        except (OSError, sqlite3.Error) as error:
            self._give_up(error)

    def _give_up(self, error: Exception) -> None:
        self._waiting = []
        self.close()
        is_locked = getattr(error, "sqlite_errorname", "").startswith(
            ("SQLITE_BUSY", "SQLITE_LOCK")
        )
        if self._file is not None and not is_locked:
            with contextlib.suppress(OSError):
                self._file.unlink()
