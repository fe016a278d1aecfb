"""What the hooks of one conversation remember between calls: hashes and paths, and no source."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mcss_gate.agents.ledger import Ledger
from mcss_gate.agents.locking import file_lock
from mcss_gate.receipts.fingerprints import unpack
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.receipt import digest

_KEPT_SECONDS = 14 * 86400
_LOCK_SECONDS = 7
# An agent that is killed or interrupted may never tell of it.
_LIVE_SECONDS = 3600


class State:
    """What one hook leaves for the next. Each hook reads it whole, so it must stay small."""

    def __init__(self) -> None:
        self.models: dict[str, str | None] = {}
        """For each subagent, and under "" for the main agent, the model that it last used."""
        self.transcripts: dict[str, tuple[str, int | None, int, int]] = {}
        """For each path, its subagent and its end, how far it was read, and a checksum there."""
        self.is_in_turn = False
        self.running: dict[str, float] = {}
        """For each piece of work in the background, when it was last heard of."""
        self.heads: dict[str, str | None] = {}
        """For each repository, its HEAD when the turn first came there."""
        self.places: list[str] = []
        """The work trees and the other folders that the turn has come to."""
        self.swept_ns = 0
        """When changed files were last looked for, and all were read."""
        self.owes_a_sweep = False
        """Whether one was put off or cut short since then."""
        self.may_have_committed = False
        self.git_is_slow = False
        self.before_call: dict[str, dict[str, list[int]]] = {}
        """For each call under way, the hashes of the lines of the files that it names."""
        self.service_was_slow_at = 0.0

    def load(self, folder: Path) -> None:
        """Raises ValueError on nonsense."""
        with suppress(FileNotFoundError):
            saved, own = json.loads((folder / "state").read_bytes()), vars(self)
            own.update((name, saved[name]) for name in own.keys() & saved)

    @property
    def is_at_work(self) -> bool:
        """Whether anything of this conversation may still be editing."""
        return self.is_in_turn or any(_goes_on(*each) for each in self.running.items())


class Session:
    def __init__(self, name: str) -> None:
        self.state = State()
        self._all = beside(store_path(), "sessions")
        self._folder = self._all / digest(name)
        for folder in (self._all.parent, self._all, self._folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.ledger = Ledger(self._folder)

    @contextmanager
    def locked(self) -> Iterator[State]:
        """The state, which is saved afterwards. Two hooks take turns, for a while."""
        with file_lock(self._folder / "lock", _LOCK_SECONDS):
            with suppress(ValueError, TypeError):
                self.state.load(self._folder)
            if not (self._folder / "ledger.sqlite").exists():
                self.state.transcripts = {}
                self._take_over_lists()
            try:
                yield self.state
            finally:
                self.ledger.save()
                (self._folder / "state").write_text(json.dumps(vars(self.state)))

    def is_anyone_at_work(self, place: str) -> bool:
        """This conversation, or another of any agent that has come to that work tree."""
        for folder in self._used(lambda at: at > time.time() - _LIVE_SECONDS):
            other = State()
            try:
                other.load(folder)
            except (ValueError, TypeError):
                return True  # its hook is writing it
            if place in other.places and other.is_at_work:
                return True
        return self.state.is_at_work

    def forget_idle_ones(self) -> None:
        long_ago = time.time() - _KEPT_SECONDS
        if idle := list(self._used(lambda at: at < long_ago)):
            self.ledger.forget_drafts(long_ago)
        for folder in idle:
            with suppress(OSError):
                for name in os.listdir(folder):
                    (folder / name).unlink()
                folder.rmdir()

    def _used(self, is_wanted: Callable[[float], bool]) -> Iterator[Path]:
        """The folders of other conversations, by the time of their last hook."""
        for folder in self._all.iterdir():
            with suppress(OSError):
                if folder != self._folder and is_wanted((folder / "lock").stat().st_mtime):
                    yield folder

    def _take_over_lists(self) -> None:
        """What the first release's hooks noted, in a conversation that outlasts an upgrade."""
        seen, said, recorded = (
            set(unpack(file.read_bytes())) if file.exists() else set[int]()
            for file in (self._folder / name for name in ("seen", "said", "recorded"))
        )
        if known := seen - said | recorded:
            self.ledger.see(known)


def last_hook_of(session: str) -> float | None:
    """Return when a hook of this conversation last ran, if one ever did."""
    try:
        return (beside(store_path(), "sessions") / digest(session) / "lock").stat().st_mtime
    except OSError:
        return None


def _goes_on(work: str, heard_at: float) -> bool:
    if work.startswith("pid ") and sys.platform != "win32":
        try:
            os.kill(int(work[4:]), 0)  # signal 0 only asks whether it is there
        except (OSError, ValueError, OverflowError):
            return False
    return heard_at > time.time() - _LIVE_SECONDS
