"""The agents' lines that wait to be marked, which any conversation in their work tree may do."""

import os
import time

from mcss_gate.agents import worktree
from mcss_gate.agents.call_files import Addition
from mcss_gate.agents.ledger import OTHERS, Ledger, Writer

Lines = dict[int, Writer]
"""For the hash of each line that an agent added, its writer. That is OTHERS for a copy."""
_KEPT_SECONDS = 86400


def add(ledger: Ledger, additions: list[Addition]) -> None:
    now = int(time.time())
    for each in additions:
        for how, name, wanted in (("REPLACE", each.writer, True), ("IGNORE", OTHERS, False)):
            lines = (line for line, is_own in each.to_mark.items() if is_own == wanted)
            rows = ((os.fsencode(each.path), line, name, now) for line in lines)
            ledger.shared.change(f"INSERT OR {how} INTO unmarked VALUES (?, ?, ?, ?)", rows)
    ledger.shared.save()


def take(ledger: Ledger, place: str) -> dict[str, Lines]:
    """Those of one work tree, by path. One that is nested in it has its own agents."""
    shared, below = ledger.shared, os.fsencode(os.path.join(place, ""))
    shared.run("DELETE FROM unmarked WHERE at < ?", time.time() - _KEPT_SECONDS)
    query = "SELECT path, line, writer FROM unmarked WHERE substr(path, 1, ?) = ?"
    found: dict[str, Lines] = {}
    for path, line, writer in shared.run(query, len(below), below):
        found.setdefault(os.fsdecode(path), {})[line] = writer
    found = {path: found[path] for path in found if (worktree.root_of(path) or place) == place}
    shared.change("DELETE FROM unmarked WHERE path = ?", zip(map(os.fsencode, found)))
    shared.save()
    return found


def by_writer(lines: Lines) -> dict[Writer, set[int]]:
    writers = sorted(set(lines.values()) - {OTHERS})
    return {writer: {line for line in lines if lines[line] == writer} for writer in writers}
