"""What the hooks of one conversation remember between calls: hashes and paths, and no source."""

import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from mcss_gate.receipts.fingerprints import pack, unpack
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.receipt import digest

Kind = Literal["seen", "said", "recorded"]
"""What the model was shown; what it said before it was shown it; and what has a receipt."""
_KEPT_SECONDS = 14 * 86400
_LOCK_SECONDS = 3


class Session:
    def __init__(self, name: str) -> None:
        self._all = beside(store_path(), "sessions")
        self._folder = self._all / digest(name)
        for folder in (self._all.parent, self._all, self._folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Two hooks for one event take turns. Neither waits for long."""
        with open(self._folder / "lock", "w") as lock:
            if sys.platform != "win32":
                import fcntl

                deadline = time.monotonic() + _LOCK_SECONDS
                while time.monotonic() < deadline:
                    try:
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    except OSError:
                        time.sleep(0.01)
            yield

    def windows(self, kind: Kind) -> set[int]:
        return set(unpack(self._read(kind)))

    def known(self) -> set[int]:
        """What no new receipt may have. The model may read back what it has itself said."""
        return self.windows("seen") - self.windows("said") | self.windows("recorded")

    def add(self, kind: Kind, windows: Iterable[int]) -> None:
        if data := pack(list(windows)):
            with open(self._folder / kind, "ab") as stream:
                stream.write(bytes(-stream.tell() % 8) + data)  # after a write that was cut off

    def put(self, name: str, value: Any) -> None:
        (self._folder / name).write_text(json.dumps(value))

    def get(self, name: str) -> Any:
        try:
            return json.loads(self._read(name))
        except ValueError:
            return None

    def take(self, name: str) -> Any:
        value = self.get(name)
        (self._folder / name).unlink(missing_ok=True)
        return value

    def forget_idle_ones(self) -> None:
        for folder in self._all.iterdir():
            with suppress(OSError):
                if (folder / "lock").stat().st_mtime < time.time() - _KEPT_SECONDS:
                    for name in os.listdir(folder):
                        (folder / name).unlink()
                    folder.rmdir()

    def _read(self, name: str) -> bytes:
        try:
            return Path(self._folder, name).read_bytes()
        except FileNotFoundError:
            return b""
