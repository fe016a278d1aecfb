"""Who had each piece of text first: a model of ours, or somebody else. Hashes, and no source.

A conversation has its own. What a model said and no receipt has yet, such as a plan, is also a
draft for all conversations, so it stays that model's when another one is shown it.
"""

import time
from collections.abc import Collection, Iterable
from pathlib import Path

from mcss_gate.integrations.agents.tables import Tables
from mcss_gate.receipts.receipt import digest

Writer = str
"""An agent's name, a space and its model's name."""
OTHERS, RECORDED = "others", "recorded"
"""In a writer's place: the model was shown the text first; the text has its receipt."""
_ORIGINS = "origins (hash INTEGER PRIMARY KEY, writer TEXT, at INTEGER)"
_UNMARKED = "unmarked (path BLOB, line INTEGER, writer TEXT, at INTEGER, PRIMARY KEY (path, line))"
_HAS_SAID = "has said"
_ADD = "INSERT OR IGNORE INTO origins VALUES (?, ?, ?)"


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._own = Tables(folder / "ledger.sqlite", [_ORIGINS, "done (name TEXT PRIMARY KEY)"])
        self.shared = Tables(folder.with_name("shared.sqlite"), [_ORIGINS, _UNMARKED])
        self._drafts: set[int] = set()
        """Those that were looked up, and are a model's."""

    def see(self, hashes: Iterable[int]) -> None:
        self._own.change(_ADD, _rows(hashes, OTHERS))

    def say(self, hashes: Collection[int], writer: Writer) -> None:
        if new := set(hashes).difference(row[0] for row in self._own.find("origins", hashes)):
            rows = _rows(new, writer)
            self._own.change(_ADD, rows)
            self.is_first_time(_HAS_SAID)
            self.shared.change(_ADD, rows)
            self.shared.save()  # at once, since all conversations share its lock

    def note_receipt(self, hashes: Collection[int]) -> None:
        self._own.change("REPLACE INTO origins VALUES (?, ?, ?)", _rows(hashes, RECORDED))
        if drafts := self._drafts.intersection(hashes):
            self.shared.change("DELETE FROM origins WHERE hash = ?", zip(sorted(drafts)))
            self.shared.save()

    def origins(self, hashes: Collection[int]) -> dict[int, Writer]:
        """A writer, OTHERS or RECORDED, for those that the conversation has met."""
        rows = list(self._own.find("origins", set(hashes)))
        found = {each: writer for each, writer, _ in rows}
        seen_at = {each: at for each, writer, at in rows if writer == OTHERS}
        for each, writer, said_at in self.shared.find("origins", seen_at):
            if said_at < seen_at[each]:
                found[each] = writer
        self._drafts.update(each for each in found if found[each] not in (OTHERS, RECORDED))
        return found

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


def _rows(hashes: Iterable[int], writer: Writer) -> list[tuple[int, Writer, int]]:
    now = time.time_ns() // 1000
    return [(each, writer, now) for each in sorted(hashes)]
