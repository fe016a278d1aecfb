"""An index of the notes that may hold some lines of a file, so that a scan need not read them all.

With many notes it is kept in git's folder. It only gives candidates, so it may hold too much.
"""

import json
import re
import sqlite3
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from mcss_gate.declared import trace
from mcss_gate.declared.carrying import inner_pairs_in, pairs_in
from mcss_gate.disposable import DisposableDatabase, UnusableError
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.notes import by_commit, notes_between
from mcss_gate.git.repository import Repository, Snapshot

INDEX_FILES = ("notes-3.sqlite", "notes-1.sqlite")
"""The current index, and the one that earlier releases keep."""
_WORTH_KEEPING = 500
_LOCK_SECONDS = 60
_MOST_WITH_ONE_PAIR = 10
_MOST_SEARCHED_BYTES = 32 << 20
_ANY_PATH = b""
_PATH_FIELD = re.compile(rb'"path"\s*:\s*("(?:[^"\\]|\\.){1,5000}+")')
_SCHEMA = """
    PRAGMA cache_size = -64000;
    CREATE TABLE IF NOT EXISTS tips (id TEXT UNIQUE);
    CREATE TABLE IF NOT EXISTS indexed (note INTEGER PRIMARY KEY);
    CREATE TABLE IF NOT EXISTS damaged (commit_id TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS unusable (
        path BLOB, commit_id TEXT, PRIMARY KEY (path, commit_id)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS runs (
        id INTEGER PRIMARY KEY, path BLOB, seconds INTEGER, commit_id TEXT, checksum INTEGER,
        pairs BLOB, UNIQUE (path, seconds, commit_id, checksum));
    CREATE INDEX IF NOT EXISTS runs_by_time ON runs (seconds);
    CREATE TABLE IF NOT EXISTS pairs (
        pair INTEGER, seconds INTEGER, run INTEGER, PRIMARY KEY (pair, seconds, run)) WITHOUT ROWID
"""


class Overlap(NamedTuple):
    """How many pairs of lines a note's path shares with some text, and how many it has."""

    commit: str
    path: str
    shared: int
    size: int


class NoteIndex:
    """Each question is about the notes whose commits were made no later than `seconds`."""

    def __init__(self, repository: Repository, tips: Sequence[str], may_write: bool) -> None:
        """Raises GitError."""
        self._repository = repository
        self._tips = tips
        self.unavailable: dict[str, SourceError] = {}
        """By commit, why git could not provide a note. The next run asks for these again."""
        file = Path(common_git_folder(repository.root), "mcss-gate", INDEX_FILES[0])
        is_large = (len(repository.tree(tip)) > _WORTH_KEEPING for tip in tips)
        if may_write and (file.exists() or any(is_large)):
            with suppress(OSError, UnusableError):
                file.parent.mkdir(exist_ok=True)
                self._open(file)
                return
        self._open(None)

    def has_any(self, seconds: int) -> bool:
        return bool(self._ask("SELECT 1 FROM runs WHERE seconds <= ? LIMIT 1", seconds))

    def overlaps(self, pairs: Collection[int], seconds: int) -> list[Overlap]:
        """Return what notes on any path share with `pairs`. Each pair finds its latest notes."""
        known = (
            "SELECT value FROM json_each(?) WHERE EXISTS (SELECT 1 FROM pairs WHERE pair = value)"
        )
        query = """
            SELECT commit_id, path, length(pairs), id FROM pairs JOIN runs ON run = id
            WHERE pair = ? AND pairs.seconds <= ? ORDER BY pairs.seconds DESC, commit_id LIMIT ?
        """
        found = self._ask(known, json.dumps(sorted(pairs)))
        rows = self._ask_each(query, [(pair, seconds, _MOST_WITH_ONE_PAIR) for (pair,) in found])
        return [
            Overlap(commit, path.decode(errors="surrogatepass"), shared, size // 4)
            for (commit, path, size, _), shared in Counter(rows).items()
        ]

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
        return self._ask_each(query, [values])

    def _ask_each(self, query: str, questions: Sequence[Sequence[object]]) -> list[Any]:
        try:
            return self._answers(query, questions)
        except UnusableError:
            self._open(None)
            return self._answers(query, questions)

    def _answers(self, query: str, questions: Iterable[Sequence[object]]) -> list[Any]:
        with self._database.connected() as connection:
            return [row for values in questions for row in connection.execute(query, values)]

    def _open(self, file: Path | None) -> None:
        """Open the index, and add the notes that are new to it."""
        self._database = DisposableDatabase(file, _SCHEMA, _LOCK_SECONDS)
        with self._database.connected() as connection:
            for tip in self._tips:
                rows = connection.execute("SELECT id FROM tips ORDER BY rowid")
                if tip not in (known := [each for (each,) in rows]):
                    with connection:
                        if self._add(connection, self._new_at(tip, known)):
                            connection.execute("REPLACE INTO tips VALUES (?)", [tip])

    def _new_at(self, tip: str, known: list[str]) -> Snapshot:
        if known:
            with suppress(GitError):  # git may have collected the older tip
                return notes_between(self._repository, known[-1], tip)[1]
        return self._repository.tree(tip)

    def _add(self, connection: sqlite3.Connection, tree: Snapshot) -> bool:
        """Index the notes that are new. Return False if git could not provide all of them."""
        execute, is_complete = connection.execute, True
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
                self._add_note(connection, commit, data)
                execute("INSERT OR IGNORE INTO indexed VALUES (?)", [number])
        return is_complete

    def _add_note(self, connection: sqlite3.Connection, commit: str, data: bytes) -> None:
        execute = connection.execute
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
                added = execute("INSERT OR IGNORE INTO runs VALUES (NULL, ?, ?, ?, ?, ?)", row)
                if added.rowcount:
                    rows = ((pair, row[1], added.lastrowid) for pair in inner_pairs_in(runs))
                    connection.executemany("INSERT INTO pairs VALUES (?, ?, ?)", rows)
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
