"""Receipts in the service's database."""

import json
import time
from collections.abc import Callable, Collection, Sequence
from hashlib import blake2b

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from mcss_gate.receipts.foreign_keys import MOST_KEYS, unwrapped, wrapped
from mcss_gate.receipts.novelty import Windows
from mcss_gate.receipts.receipt import Hit, Receipt, Recording, digest
from mcss_gate.receipts.store import by_hash, keyed
from mcss_gate.service import query_log
from mcss_gate.service.query_log import Entry
from mcss_gate.service.refusal import RefusalError
from mcss_gate.service.stored_names import storable
from mcss_gate.service.tables import receipts, settings, windows
from mcss_gate.watermark.schemes.keys import Secret

# Boilerplate is in thousands of receipts. The latest are those that a change is likely to hold.
_MOST_A_WINDOW = 32
_ADD_IN_POSTGRESQL = """INSERT INTO windows SELECT hash, :receipt, context
    FROM unnest(CAST(:hashes AS bigint[]), CAST(:contexts AS smallint[])) AS w(hash, context)"""
_FIND = {
    "postgresql": f"""SELECT w.* FROM unnest(CAST(:hashes AS bigint[])) AS asked(hash), LATERAL (
        SELECT * FROM windows WHERE hash = asked.hash ORDER BY receipt DESC LIMIT {_MOST_A_WINDOW}
    ) AS w""",
    "sqlite": f"""SELECT w.* FROM json_each(:hashes) AS asked CROSS JOIN windows AS w
        WHERE w.hash = asked.value AND w.receipt >= coalesce((SELECT receipt FROM windows
        WHERE hash = asked.value ORDER BY receipt DESC LIMIT 1 OFFSET {_MOST_A_WINDOW - 1}), 0)""",
}
_RECEIPT = [receipts.c["git_commit" if name == "commit" else name] for name in Receipt._fields]
_NUMBERS_AT_ONCE = 10_000


class DatabaseArchive:
    def __init__(self, engine: sa.Engine, signing_key: Secret) -> None:
        self._engine = engine
        self._dialect = postgresql if engine.dialect.name == "postgresql" else sqlite
        self._key = blake2b(
            b"mcss-gate receipts 1", key=signing_key.reveal(), digest_size=32
        ).digest()

    def add(
        self,
        recordings: Sequence[tuple[Receipt, Callable[[], Windows]]],
        token_id: int,
        route: str,
        keys: Sequence[bytes] | None = None,
    ) -> None:
        """All are on disk, and in the log, when this returns. Only one's windows are in memory.

        With `keys`, the windows are another store's hashes under those.
        """
        names = {name for each, _ in recordings for name in (each.source, each.model)}
        stored = {name: name if name.isascii() else storable(self._engine, name) for name in names}
        entries = []
        with self._engine.begin() as connection:
            claim = self._dialect.insert(settings).values(name="receipts", value=digest(self._key))
            connection.execute(claim.on_conflict_do_nothing())
            self._check_key(connection)
            self._add_keys(connection, keys or ())
            # In one order, so that two requests with the same receipts cannot deadlock.
            for receipt, read in sorted(recordings, key=lambda each: each[0].id):
                own = (
                    read() if keys is not None else keyed(Recording(receipt, read()), self._key)[1]
                )
                row = receipt._replace(
                    source=stored[receipt.source],
                    model=stored[receipt.model],
                    recorded=min(receipt.recorded, int(time.time())),
                )
                values = dict(zip((column.name for column in _RECEIPT), row, strict=True))
                new = self._dialect.insert(receipts).values(token_id=token_id, **values)
                number = connection.scalar(
                    new.on_conflict_do_nothing().returning(receipts.c.number)
                )
                if number is not None and own:
                    self._add_windows(connection, number, own)
                outcome = "repeated" if number is None else "recorded"
                entries.append(Entry(outcome, 200, None, [receipt.model]))
            query_log.record(connection, token_id, route, entries)

    def find(self, fingerprints: Collection[int]) -> list[Hit]:
        with self._engine.begin() as connection:
            self._check_key(connection)
            wanted = by_hash(self._keys(connection), list(fingerprints))
            query = sa.text(_FIND[self._engine.dialect.name])
            rows = connection.execute(query, {"hashes": self._array(sorted(wanted))}).all()
            numbers = sorted({row[1] for row in rows})
            found: dict[int, Receipt] = {}
            for start in range(0, len(numbers), _NUMBERS_AT_ONCE):
                among = receipts.c.number.in_(numbers[start : start + _NUMBERS_AT_ONCE])
                own = connection.execute(sa.select(receipts.c.number, *_RECEIPT).where(among))
                found |= {number: Receipt(*fields) for number, *fields in own}
        return [Hit(wanted[hashed], context, found[n]) for hashed, n, context in rows if n in found]

    def _keys(self, connection: sa.Connection) -> list[bytes]:
        rows = connection.execute(sa.select(settings).where(settings.c.name.like("key %")))
        return [self._key, *(unwrapped(self._key, name, value) for name, value in rows)]

    def _add_keys(self, connection: sa.Connection, keys: Sequence[bytes]) -> None:
        if keys and len({*keys, *self._keys(connection)}) > MOST_KEYS + 1:
            raise RefusalError(409, "too_many_keys", f"at most {MOST_KEYS} stores can be imported")
        for name, value in sorted(wrapped(self._key, key) for key in keys):
            new = self._dialect.insert(settings).values(name=name, value=value)
            connection.execute(new.on_conflict_do_nothing())

    def _add_windows(self, connection: sa.Connection, number: int, own: dict[int, int]) -> None:
        rows = sorted(own.items())
        if self._dialect is sqlite:
            connection.exec_driver_sql(f"INSERT INTO windows VALUES (?, {number:d}, ?)", rows)
        else:
            hashes, contexts = (self._array(list(each)) for each in zip(*rows, strict=True))
            arguments = {"receipt": number, "hashes": hashes, "contexts": contexts}
            connection.execute(sa.text(_ADD_IN_POSTGRESQL), arguments)

    def _array(self, numbers: list[int]) -> str:
        text = json.dumps(numbers)
        return text if self._dialect is sqlite else f"{{{text[1:-1]}}}"

    def _check_key(self, connection: sa.Connection) -> None:
        """Under another key every receipt would be missed, and nobody would know."""
        own = connection.scalar(sa.select(settings.c.value).where(settings.c.name == "receipts"))
        if own not in (None, digest(self._key)):
            detail = "the receipts were kept under another --signing-key; start it with that one"
            raise RefusalError(409, "wrong_key", detail)


def list_receipts(engine: sa.Engine) -> list[Receipt]:
    with engine.begin() as connection:
        rows = connection.execute(sa.select(*_RECEIPT).order_by(receipts.c.recorded))
        return [Receipt(*row) for row in rows]


def remove_receipts(engine: sa.Engine, chosen: Collection[Receipt]) -> None:
    if not chosen:
        return
    with engine.begin() as connection:
        one = receipts.delete().where(receipts.c.id == sa.bindparam("own"))
        connection.execute(one, [{"own": receipt.id} for receipt in chosen])
        is_kept = sa.exists().where(receipts.c.number == windows.c.receipt)
        connection.execute(windows.delete().where(~is_kept))
        if not connection.scalar(sa.select(sa.func.count()).select_from(receipts)):
            of_receipts = (settings.c.name == "receipts") | settings.c.name.like("key %")
            connection.execute(settings.delete().where(of_receipts))
