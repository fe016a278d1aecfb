"""Site maps by content, in SQLite outside the work tree. They hold no key, and are plain JSON."""

from __future__ import annotations

import os
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from mcss_gate.disposable import DisposableDatabase, UnusableError
from mcss_gate.files import enclosing_repository
from mcss_gate.folders import user_folder
from mcss_gate.hashing import blake2b
from mcss_gate.version import __version__

CACHE_VARIABLE = "MCSS_GATE_CACHE_DIR"
MAX_CACHE_BYTES = 512 << 20
_WRITE_EVERY = 500
# The page cache is small, because fresh memory is slower than a read.
_SCHEMA = """
    PRAGMA cache_size = 64;
    CREATE TABLE IF NOT EXISTS surveys (key BLOB PRIMARY KEY, value BLOB, checksum)
"""


def cache_folder() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or user_folder("cache"))


@cache
def reader_version() -> bytes:
    """A stamp that changes with the code that makes a site map, and with the Python."""
    package = Path(__file__).parents[1]
    stamp = blake2b(f"{__version__} {sys.version_info[:2]}".encode(), digest_size=16)
    watermark = (f"watermark/{name}" for name in ("canon", "channels", "schemes", "marking"))
    folders = [
        os.path.join(package, part)
        for part in ("source", *watermark, "receipts", "finders", "provenance")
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
        self._database = DisposableDatabase(file, _SCHEMA)
        self._waiting: list[tuple[bytes, bytes, int]] = []
        if file is not None:
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
                if file.exists() and file.stat().st_size > MAX_CACHE_BYTES:
                    file.unlink()
                self._database.try_to_open()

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
        """False if the cache is turned off or closed, or has failed during this run."""
        return self._database.is_open

    def key(self, data: bytes, variant: bytes) -> bytes:
        if not self.is_on:
            return b""
        return blake2b(data, digest_size=20, key=reader_version() + variant).digest()

    def get(self, key: bytes) -> bytes | None:
        value = checksum = None
        if self.is_on:
            with suppress(UnusableError), self._database.connected() as connection:
                query = "SELECT value, checksum FROM surveys WHERE key = ?"
                value, checksum = connection.execute(query, (key,)).fetchone() or (None, None)
        return value if type(value) is bytes and _checksum(key, value) == checksum else None

    def put(self, key: bytes, value: bytes) -> None:
        if self.is_on:
            self._waiting.append((key, value, _checksum(key, value)))
            if len(self._waiting) >= _WRITE_EVERY:
                self.flush()

    def flush(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows and self.is_on:
            with suppress(UnusableError), self._database.connected() as connection, connection:
                connection.executemany("REPLACE INTO surveys VALUES (?, ?, ?)", rows)

    def close(self) -> None:
        self.flush()
        self._database.close()
