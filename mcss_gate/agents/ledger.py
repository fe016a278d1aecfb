"""Who had each piece of text first: a model of ours, or somebody else. Hashes, and no source.

A conversation has its own. What a model said and no receipt has yet, such as a plan, is also a
draft for all conversations, so it stays that model's when another one is shown it.
"""

import time
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from mcss_gate.agents.tables import Tables
from mcss_gate.receipts.receipt import digest

Writer = str
"""An agent's name, a space and its model's name."""
OTHERS = "others"
"""In a writer's place: the model was shown the text first."""
_RECORDED = "+"
"""Before a writer: the text has its receipt."""
_ORIGINS = "origins (hash INTEGER PRIMARY KEY, writer TEXT, at INTEGER)"
_UNMARKED = "unmarked (path BLOB, line INTEGER, writer TEXT, at INTEGER, PRIMARY KEY (path, line))"
_HAS_SAID = "has said"
# Hashes go in as one JSON list, which is much quicker than a statement for each.
_ENTER = "INTO origins SELECT value, ?, ? FROM json_each(?)"
_AMONG = "FROM origins WHERE hash IN (SELECT value FROM json_each(?))"


class Origins(NamedTuple):
    """What a conversation knows of some windows."""

    writers: dict[int, Writer]
    shown: set[int]
    recorded: set[int]


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._own = Tables(folder / "ledger.sqlite", [_ORIGINS, "done (name TEXT PRIMARY KEY)"])
        self.shared = Tables(folder.with_name("shared.sqlite"), [_ORIGINS, _UNMARKED])
        self._drafts: set[int] = set()
        """Those that were looked up, and are a model's."""
        self._last_seen: set[int] = set()
        """A file that is read comes twice: from the disk, and as the tool's result."""

    def see(self, hashes: Iterable[int]) -> None:
        last, self._last_seen = self._last_seen, set(hashes)
        self._own.run(f"INSERT OR IGNORE {_ENTER}", OTHERS, _now(), _list(self._last_seen - last))

    def say(self, hashes: set[int], writer: Writer) -> None:
        met = self._own.run(f"SELECT hash {_AMONG}", _list(hashes))
        if new := hashes.difference(each for (each,) in met):
            self.is_first_time(_HAS_SAID)
            for tables in (self._own, self.shared):
                tables.run(f"INSERT OR IGNORE {_ENTER}", writer, _now(), _list(new))
            self.shared.save()  # at once, since all conversations share its lock

    def note_receipt(self, hashes: Collection[int], writer: Writer) -> None:
        self._own.run(f"REPLACE {_ENTER}", _RECORDED + writer, _now(), _list(hashes))
        if drafts := self._drafts.intersection(hashes):
            self.shared.run(f"DELETE {_AMONG}", _list(drafts))
            self.shared.save()

    def origins(self, hashes: Iterable[int]) -> Origins:
        rows = self._own.run(f"SELECT * {_AMONG}", _list(hashes))
        found = {each: writer for each, writer, _ in rows}
        if seen_at := {each: at for each, writer, at in rows if writer == OTHERS}:
            drafts = self.shared.run(f"SELECT * {_AMONG}", _list(seen_at))
            found |= {each: writer for each, writer, at in drafts if at < seen_at[each]}
        writers = {
            each: own.removeprefix(_RECORDED) for each, own in found.items() if own != OTHERS
        }
        recorded = {each for each in writers if found[each].startswith(_RECORDED)}
        self._drafts.update(writers.keys() - recorded)
        return Origins(writers, found.keys() - writers.keys(), recorded)

    def is_first_time(self, *name: str) -> bool:
        """For work that need not be done twice, such as reading the same text."""
        return bool(self._own.change("INSERT OR IGNORE INTO done VALUES (?)", [[digest(*name)]]))

    def has_said(self) -> bool:
        return bool(self._own.run("SELECT 1 FROM done WHERE name = ?", digest(_HAS_SAID)))

    def forget_drafts(self, older_than: float) -> None:
        self.shared.run("DELETE FROM origins WHERE at < ?", older_than * 1e6)
        self.shared.save()

    def save(self) -> None:
        self._own.save()


def _list(hashes: Iterable[int]) -> str:
    return str(sorted(hashes))


def _now() -> int:
    return time.time_ns() // 1000
