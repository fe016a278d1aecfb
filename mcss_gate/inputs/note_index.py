"""Which notes may hold some lines of a file. It spares a scan from reading them all.

With many notes it is kept in git's folder. It only gives candidates, so it may hold too much.
"""

import re
import sqlite3
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zlib import crc32

from mcss_gate.declared import trace
from mcss_gate.declared.carrying import pairs_in
from mcss_gate.errors import SourceError
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.notes import commit_of
from mcss_gate.git.repository import Entry, Repository, Snapshot
from mcss_gate.git.runner import decode_path

MOST_A_PATH = 2000
"""A commit is compared with so many notes of a path: the latest that are no later."""
INDEX_FILE = "notes-1.sqlite"
_WORTH_KEEPING = 500
_SCHEMA = """
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS tips (id TEXT UNIQUE);
    CREATE TABLE IF NOT EXISTS damaged (commit_id TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS runs (
        path BLOB, seconds INTEGER, commit_id TEXT, checksum INTEGER, pairs BLOB,
        PRIMARY KEY (path, seconds, commit_id, checksum)) WITHOUT ROWID
"""
_NOTE = re.compile(r"[0-9a-f]{40}|[0-9a-f]{64}")


class NoteIndex:
    def __init__(self, repository: Repository, tips: Sequence[str], may_write: bool) -> None:
        """Raises GitError."""
        self._repository = repository
        self._tips = tips
        self._file = Path(common_git_folder(repository.root), "mcss-gate", INDEX_FILE)
        is_kept = may_write and self._file.exists()
        first = None if is_kept else repository.tree(tips[0])
        if is_kept or (may_write and len(first or ()) > _WORTH_KEEPING):
            try:
                self._file.parent.mkdir(exist_ok=True)
                self._open(self._file, first)
                return
            except (OSError, sqlite3.Error) as error:
                self._drop_if_damaged(error)
        self._open(":memory:", first)

    def has(self, path: str, seconds: int) -> bool:
        query = "SELECT 1 FROM runs WHERE path = ? AND seconds <= ? LIMIT 1"
        return bool(self._ask(query, _key(path), seconds))

    def commits_with(self, path: str, seconds: int, pairs: set[int]) -> list[str]:
        query = "SELECT commit_id, pairs FROM runs WHERE path = ? AND seconds <= ?"
        rows = self._ask(f"{query} ORDER BY seconds DESC LIMIT {MOST_A_PATH}", _key(path), seconds)
        return [commit for commit, own in rows if not pairs.isdisjoint(array("I", own))]

    def damaged(self) -> list[str]:
        return [commit for (commit,) in self._ask("SELECT commit_id FROM damaged")]

    def _ask(self, query: str, *values: object) -> list[Any]:
        try:
            return self._database.execute(query, values).fetchall()
        except sqlite3.Error as error:
            self._drop_if_damaged(error)
            self._open(":memory:", None)
            return self._database.execute(query, values).fetchall()

    def _drop_if_damaged(self, error: Exception) -> None:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            with suppress(OSError):
                self._file.unlink()

    def _open(self, file: Path | str, first: Snapshot | None) -> None:
        database = self._database = sqlite3.connect(file, timeout=60)
        database.executescript(_SCHEMA)
        for tip in self._tips:
            known = [each for (each,) in database.execute("SELECT id FROM tips ORDER BY rowid")]
            if tip not in known:
                notes = self._new_since(known[-1], tip) if known else first
                with database:
                    self._add(self._repository.tree(tip) if notes is None else notes)
                    database.execute("REPLACE INTO tips VALUES (?)", [tip])

    def _new_since(self, old: str, tip: str) -> Snapshot | None:
        how = ("-r", "-z", "--raw", "--no-abbrev", "--no-renames", "--diff-filter=AM")
        status, listing, _ = self._repository.attempt("diff-tree", *how, old, tip, "--")
        fields = decode_path(listing).split("\0")
        changes = zip(map(str.split, fields[::2]), fields[1::2], strict=False)
        return None if status else {path: Entry(own[1], own[3]) for own, path in changes}

    def _add(self, notes: Snapshot) -> None:
        notes = {commit_of(path): entry for path, entry in notes.items()}
        self._repository.prefetch(notes.values())
        damaged: list[str] = []
        rows = (
            row for c in filter(_NOTE.fullmatch, notes) for row in self._rows(c, notes[c], damaged)
        )
        self._database.executemany("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?)", rows)
        self._database.executemany("INSERT OR IGNORE INTO damaged VALUES (?)", zip(damaged))

    def _rows(self, commit: str, entry: Entry, damaged: list[str]) -> Iterator[tuple[object, ...]]:
        try:
            data = self._repository.blob(entry.id, trace.MAX_NOTE_BYTES + 1)
            for _, record in trace.read_note(data):
                if isinstance(record, SourceError):
                    damaged.append(commit)
                    continue
                for path, runs in record.hashes.items():
                    pairs = array("I", sorted(pairs_in(runs))).tobytes()
                    yield _key(path), record.seconds, commit, crc32(pairs), pairs
        except SourceError:
            damaged.append(commit)


def _key(path: str) -> bytes:
    return path.encode(errors="surrogatepass")
