"""The local store: keyed hashes, a model's name, an agent and a time. No source and no person."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, groupby, islice
from operator import itemgetter
from pathlib import Path

from mcss_gate.errors import StoreError
from mcss_gate.receipts.database import Database, checksum_of, has_places
from mcss_gate.receipts.fingerprints import under_key
from mcss_gate.receipts.foreign_keys import MOST_KEYS, MOST_KEYS_IN_EXPORT, wrapped
from mcss_gate.receipts.key_search import FEW_KEYS, imported_hashes
from mcss_gate.receipts.places import beside, store_path
from mcss_gate.receipts.queue import Queue
from mcss_gate.receipts.receipt import Hit, Receipt, Recording, digest

_COLUMNS = "id, conversation, source, model, recorded, git_commit, lines"
_AT_ONCE = 900
_WAITING_AT_ONCE = 20


class Store:
    def __init__(self, file: Path | None = None, patience: float = 5.0) -> None:
        """`patience` is the seconds that it waits for a lock."""
        self.file = file or store_path()
        self._database = Database(self.file, patience)
        self.queue = Queue(beside(self.file, "waiting"))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Store) and other.file == self.file

    def __hash__(self) -> int:
        return hash(self.file)

    @property
    def exists(self) -> bool:
        return self._database.exists or bool(self.queue.files())

    @property
    def loss(self) -> str | None:
        """A sentence for the user, if the store is gone. New receipts then wait beside it."""
        return (loss := self._database.loss) and f"The receipt store {loss}."

    def outboxes(self) -> list[Queue]:
        """What waits for each service."""
        folders = self.file.parent.glob("*.outbox-*")
        return [Queue(each) for each in folders if each.name.startswith(f"{self.file.name}.")]

    def add(self, *recordings: Recording) -> None:
        """If this raises StoreError, the receipts wait beside the store, where scans see them."""
        waiting = list(islice(self.queue.waiting(skips_damaged=True), _WAITING_AT_ONCE))
        try:
            self.add_all([*waiting, *recordings])
        except StoreError as error:
            for recording in recordings:
                self.queue.put(recording)
            raise type(error)(f"{error}; the receipt waits in {self.queue.folder}") from None
        for each in waiting:
            self.queue.remove(each)

    def add_all(self, recordings: Iterable[Recording]) -> None:
        with self._database.writing() as (connection, key):
            for recording in recordings:
                _insert(connection, keyed(recording, key))

    def add_keyed(self, keys: Iterable[bytes], recordings: Iterable[Recording]) -> int:
        """Import another store's receipts, all or none. Return how many were new."""
        with self._database.writing() as (connection, key):
            present = self._database.keys(connection, key)
            new_keys = set(keys).difference(present)
            # A store that has imported nothing takes a full store's export, so that one can move.
            limit = MOST_KEYS if len(present) > 1 else MOST_KEYS_IN_EXPORT - 1
            if new_keys and (total := len(present) - 1 + len(new_keys)) > limit:
                raise StoreError(
                    f"this import would give the store receipts of {total:,} other stores, and "
                    f"the limit is {limit:,}; nothing was imported. Use a separate store"
                )
            added = sum(_insert(connection, each) for each in recordings)
            if added:  # a key with no receipts would only slow every lookup
                settings = (wrapped(key, other) for other in sorted(new_keys))
                connection.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", settings)
            return added

    @contextmanager
    def keyed_contents(self) -> Iterator[tuple[list[bytes], Iterator[Recording]]]:
        """Its keys, and all its receipts as it keeps them. Those that wait are taken in first."""
        if waiting := list(self.queue.waiting()):
            self.add_all(waiting)
        if loss := self.loss:
            raise StoreError(loss)
        if not self._database.exists:
            yield [], iter(())
            return
        with self._database.reading(thoroughly=True) as (connection, key):
            yield self._database.keys(connection, key), _contents(connection)

    def find(self, fingerprints: Collection[int]) -> list[Hit]:
        wanted = list(fingerprints)
        # The queue first, or a receipt that moves from it meanwhile would be in neither.
        hits = [
            Hit(each, windows[each], receipt)
            for receipt, windows in self.queue.waiting()
            for each in windows.keys() & wanted
        ]
        if self._database.exists:
            with self._database.reading() as (connection, key):
                if len(keys := self._database.keys(connection, key)) <= FEW_KEYS:
                    hashes = by_hash(keys, wanted)
                else:
                    memory = beside(self.file, "misses"), self._edition(connection, key)
                    hashes = imported_hashes(connection, keys, wanted, *memory)
                    hashes |= by_hash([key], wanted)
                hits += _hits(connection, hashes)
        return hits

    def edition(self) -> str | None:
        if self.queue.files() or not self._database.exists:
            return None
        with self._database.reading() as (connection, key):
            return self._edition(connection, key)

    def _edition(self, connection: sqlite3.Connection, key: bytes) -> str:
        # A file's times alone are too coarse to tell two writes apart.
        last = connection.execute("SELECT max(number), id, checksum FROM receipts").fetchone()
        return digest(key, self._database.state(), repr(last))

    def receipts(self) -> list[Receipt]:
        """Oldest first. This checks the whole store."""
        found = {receipt.id: receipt for receipt, _ in self.queue.waiting()}
        if self._database.exists:
            with self._database.reading(thoroughly=True) as (connection, _):
                rows = connection.execute(f"{_selection(connection)} ORDER BY number")
                found |= {row[0]: Receipt(*row) for row in rows}
        return sorted(found.values(), key=lambda receipt: receipt.recorded)

    def remove(self, receipts: Collection[Receipt]) -> None:
        ids = {receipt.id for receipt in receipts}
        for queue in (self.queue, *self.outboxes()):
            for recording in queue.waiting(skips_damaged=True):
                if recording.receipt.id in ids:
                    queue.remove(recording)
        if ids and self._database.exists:
            with self._database.writing() as (connection, _):
                connection.executemany("DELETE FROM receipts WHERE id = ?", zip(ids))
                connection.execute(
                    "DELETE FROM windows WHERE receipt NOT IN (SELECT number FROM receipts)"
                )
            self._database.compact()


def keyed(recording: Recording, key: bytes) -> Recording:
    """With a store's hashes in place of its fingerprints."""
    receipt, windows = recording
    hashes = under_key(key, list(windows))
    return Recording(receipt, dict(zip(hashes, windows.values(), strict=True)))


def by_hash(keys: Iterable[bytes], fingerprints: list[int]) -> dict[int, int]:
    """Each fingerprint, by its hash under each key."""
    pairs = (zip(under_key(key, fingerprints), fingerprints, strict=True) for key in keys)
    return dict(chain.from_iterable(pairs))


def _insert(connection: sqlite3.Connection, recording: Recording) -> bool:
    """Insert a recording with keyed hashes. Return False if the store has it already."""
    receipt, rows = recording.receipt, sorted(recording.windows.items(), key=itemgetter(0))
    added = connection.execute(
        f"INSERT OR IGNORE INTO receipts ({_COLUMNS}, place, checksum) VALUES (?{', ?' * 8})",
        (*receipt, checksum_of(rows)),
    )
    if added.rowcount:
        connection.executemany(f"INSERT INTO windows VALUES (?, {added.lastrowid}, ?)", rows)
    elif receipt.place:  # a release from before edits may have stored it without its place
        restore = "UPDATE receipts SET place = ? WHERE id = ? AND place IS NULL"
        connection.execute(restore, (receipt.place, receipt.id))
    return bool(added.rowcount)


def _contents(connection: sqlite3.Connection) -> Iterator[Recording]:
    rows = connection.execute("SELECT receipt, hash, context FROM windows ORDER BY receipt")
    query = f"{_selection(connection)} WHERE number = ?"
    for number, own in groupby(rows, lambda row: row[0]):
        windows = {hashed: context for _, hashed, context in own}
        if fields := connection.execute(query, [number]).fetchone():
            yield Recording(Receipt(*fields), windows)


def _selection(connection: sqlite3.Connection) -> str:
    return f"SELECT {_COLUMNS}, {'place' if has_places(connection) else 'NULL'} FROM receipts"


def _hits(connection: sqlite3.Connection, wanted: dict[int, int]) -> Iterator[Hit]:
    hashes, own = sorted(wanted), f"{_selection(connection)} WHERE number = ?"
    receipts: dict[int, Receipt] = {}
    for start in range(0, len(hashes), _AT_ONCE):
        part = hashes[start : start + _AT_ONCE]
        query = f"SELECT * FROM windows WHERE hash IN ({','.join('?' * len(part))})"
        for hashed, number, context in connection.execute(query, part).fetchall():
            if number not in receipts:
                row = connection.execute(own, (number,)).fetchone()
                if row is None:
                    raise sqlite3.DatabaseError("a receipt is missing")
                receipts[number] = Receipt(*row)
            yield Hit(wanted[hashed], context, receipts[number])
