"""Which notes may hold some lines of a file. It spares a scan from reading them all.

With many notes it is kept in git's folder. It only gives candidates, so it may hold too much.
"""

import json
import re
import sqlite3
from array import array
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zlib import crc32

from mcss_gate.declared import trace
from mcss_gate.declared.carrying import pairs_in
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.notes import by_commit, notes_between
from mcss_gate.git.repository import Repository, Snapshot

INDEX_FILES = ("notes-2.sqlite", "notes-1.sqlite")
"""The current index, and the one that earlier releases keep."""
_WORTH_KEEPING = 500
_MOST_SEARCHED_BYTES = 32 << 20
_ANY_PATH = b""
_PATH_FIELD = re.compile(rb'"path"\s*:\s*("(?:[^"\\]|\\.){1,5000}+")')
_SCHEMA = """
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS tips (id TEXT UNIQUE);
    CREATE TABLE IF NOT EXISTS indexed (note INTEGER PRIMARY KEY);
    CREATE TABLE IF NOT EXISTS damaged (commit_id TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS unusable (
        path BLOB, commit_id TEXT, PRIMARY KEY (path, commit_id)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS runs (
        path BLOB, seconds INTEGER, commit_id TEXT, checksum INTEGER, pairs BLOB,
        PRIMARY KEY (path, seconds, commit_id, checksum)) WITHOUT ROWID
"""


class NoteIndex:
    def __init__(self, repository: Repository, tips: Sequence[str], may_write: bool) -> None:
        """Raises GitError."""
        self._repository = repository
        self._tips = tips
        self._file = Path(common_git_folder(repository.root), "mcss-gate", INDEX_FILES[0])
        self.unavailable: dict[str, SourceError] = {}
        """By commit, why git could not provide a note. The next run asks for these again."""
        is_large = (len(repository.tree(tip)) > _WORTH_KEEPING for tip in tips)
        if may_write and (self._file.exists() or any(is_large)):
            try:
                self._file.parent.mkdir(exist_ok=True)
                self._open(self._file)
                return
            except (OSError, sqlite3.Error) as error:
                self._drop_if_damaged(error)
        self._open(":memory:")

    def has(self, path: str, seconds: int) -> bool:
        query = "SELECT 1 FROM runs WHERE path = ? AND seconds <= ? LIMIT 1"
        return bool(self._ask(query, _key(path), seconds))

    def commits_with(self, path: str, seconds: int, pairs: set[int]) -> list[str]:
        """Return the commits whose notes share a pair of lines with `pairs`, the latest first."""
        query = "SELECT commit_id, pairs FROM runs WHERE path = ? AND seconds <= ?"
        rows = self._ask(f"{query} ORDER BY seconds DESC", _key(path), seconds)
        return [commit for commit, noted in rows if not pairs.isdisjoint(array("I", noted))]

    def damaged(self) -> list[str]:
        return [commit for (commit,) in self._ask("SELECT commit_id FROM damaged")]

    def unusable_for(self, path: str) -> list[str]:
        """Return the commits whose notes may name this path, but cannot be compared with it."""
        query = "SELECT commit_id FROM unusable WHERE path IN (?, ?)"
        return [commit for (commit,) in self._ask(query, _key(path), _ANY_PATH)]

    def _ask(self, query: str, *values: object) -> list[Any]:
        try:
            return self._database.execute(query, values).fetchall()
        except sqlite3.Error as error:
            self._drop_if_damaged(error)
            self._open(":memory:")
            return self._database.execute(query, values).fetchall()

    def _drop_if_damaged(self, error: Exception) -> None:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            with suppress(OSError):
                self._file.unlink()

    def _open(self, file: Path | str) -> None:
        database = self._database = sqlite3.connect(file, timeout=60)
        database.executescript(_SCHEMA)
        for tip in self._tips:
            known = [each for (each,) in database.execute("SELECT id FROM tips ORDER BY rowid")]
            if tip not in known:
                with database:
                    if self._add(self._new_at(tip, known)):
                        database.execute("REPLACE INTO tips VALUES (?)", [tip])

    def _new_at(self, tip: str, known: list[str]) -> Snapshot:
        if known:
            with suppress(GitError):  # git may have collected the older tip
                return notes_between(self._repository, known[-1], tip)[1]
        return self._repository.tree(tip)

    def _add(self, tree: Snapshot) -> bool:
        """Index the notes that are new. Return False if git could not provide all of them."""
        execute, is_complete = self._database.execute, True
        notes = {
            (commit, number): entry
            for commit, entry in by_commit(tree).items()
            for number in [int(commit[:15], 16) ^ int(entry.id[:15], 16)]
            if not execute("SELECT 1 FROM indexed WHERE note = ?", [number]).fetchone()
        }
        self._repository.prefetch(notes.values())
        for (commit, number), entry in notes.items():
            try:
                data = self._repository.blob(entry.id, _MOST_SEARCHED_BYTES)
            except SourceError as error:
                self.unavailable[commit], is_complete = error, False
            else:
                self._add_note(commit, data)
                execute("INSERT OR IGNORE INTO indexed VALUES (?)", [number])
        return is_complete

    def _add_note(self, commit: str, data: bytes) -> None:
        execute = self._database.execute
        unusable: set[bytes] = set()
        try:
            records = list(trace.read_note(data))
        except SourceError as error:
            records = [(data, error)]
            if data.strip() and (len(data) == _MOST_SEARCHED_BYTES or not _paths_in(data)):
                unusable.add(_ANY_PATH)
        for line, record in records:
            if isinstance(record, SourceError):
                execute("INSERT OR IGNORE INTO damaged VALUES (?)", [commit])
                unusable |= _paths_in(line)
                continue
            if lacks_hashes(line):
                unusable.update(map(_key, record.note.files))
            for path, runs in record.hashes.items():
                pairs = array("I", sorted(pairs_in(runs))).tobytes()
                row = (_key(path), record.seconds, commit, crc32(pairs), pairs)
                execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?, ?)", row)
        for key in unusable:
            execute("INSERT OR IGNORE INTO unusable VALUES (?, ?)", [key, commit])


def lacks_hashes(line: bytes) -> bool:
    """Tell whether a record was sent without its hashes, to keep its note within the limit."""
    return b'"hashes":{}' in line


def _paths_in(data: bytes) -> set[bytes]:
    """Return the paths that can still be made out in text that is not a valid note."""
    paths = set()
    for quoted in set(_PATH_FIELD.findall(data)):
        with suppress(ValueError):
            paths.add(_key(json.loads(quoted)))
    return paths


def _key(path: str) -> bytes:
    return path.encode(errors="surrogatepass")
