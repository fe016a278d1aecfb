"""What the hooks of one conversation remember between calls: hashes and paths, and no source."""

import json
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, NamedTuple

from mcss_gate.receipts.fingerprints import pack, unpack
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.receipt import digest

WindowSet = Literal["seen", "said", "recorded"]
"""What the model was shown; what it said before it was shown it; and what has a receipt."""
_KEPT_SECONDS = 14 * 86400
_LOCK_SECONDS = 3


class TurnLines(NamedTuple):
    """The hashes of the lines that a turn has added to one file."""

    added: list[int]
    new: list[int]
    """Those that are no copy."""


class State:
    """What one hook leaves for the next."""

    def __init__(self) -> None:
        self.model: str | None = None
        self.turn: dict[str, TurnLines] = {}
        self.turn_has_ended = False
        self.heads: dict[str, str | None] = {}
        """For each repository, its HEAD when the turn first came there."""
        self.swept_ns = 0
        """When changed files were last looked for."""
        self.read: dict[str, int] = {}
        """For the hash of a path that the model has seen, when that file had last changed."""
        self.before_call: dict[str, dict[str, list[int]]] = {}
        """For each call under way, the hashes of the lines of the files that it names."""
        self.service_was_slow_at = 0.0


class Session:
    def __init__(self, name: str) -> None:
        self.state = State()
        self._all = beside(store_path(), "sessions")
        self._folder = self._all / digest(name)
        for folder in (self._all.parent, self._all, self._folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    @contextmanager
    def locked(self) -> Iterator[State]:
        """The state, which is saved afterwards. Two hooks take turns, for a while."""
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
            with suppress(ValueError, TypeError):
                vars(self.state).update(json.loads(self._read("state")))
                self.state.turn = {p: TurnLines(*own) for p, own in self.state.turn.items()}
            try:
                yield self.state
            finally:
                (self._folder / "state").write_text(json.dumps(vars(self.state)))

    def windows(self, kind: WindowSet) -> set[int]:
        return set(unpack(self._read(kind)))

    def known(self) -> set[int]:
        """What no new receipt may have. The model may read back what it has itself said."""
        return self.windows("seen") - self.windows("said") | self.windows("recorded")

    def add(self, kind: WindowSet, windows: Iterable[int]) -> None:
        if data := pack(list(windows)):
            with open(self._folder / kind, "ab") as stream:
                stream.write(bytes(-stream.tell() % 8) + data)  # after a write that was cut off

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
