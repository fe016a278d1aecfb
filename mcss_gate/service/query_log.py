"""The audit log: who asked about which hash, and what they were told."""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcss_gate.service.tables import queries, tokens
from mcss_gate.service.tokens import is_named

_MOST_ROWS = (1 << 31) - 1


class Entry(NamedTuple):
    outcome: str
    """attributed, no_mark, pooled, repeated, embedded, described, recorded, looked_up, or the
    reason for a refusal."""
    status: int = 200
    sha256: str | None = None
    models: Sequence[str] = ()


def record(
    connection: sa.Connection, token_id: int | None, route: str, entries: list[Entry]
) -> None:
    """The caller commits this before it answers, so no answered query can be missing."""
    common = {"time": time.time(), "token_id": token_id, "route": route}
    rows = [common | entry._asdict() | {"models": json.dumps(entry.models)} for entry in entries]
    connection.execute(queries.insert(), rows)


def commit(engine: sa.Engine, token_id: int | None, route: str, entries: list[Entry]) -> None:
    """Record in a transaction of its own."""
    with engine.begin() as connection:
        record(connection, token_id, route, entries)


def latest(engine: sa.Engine, token_name: str | None, limit: int | None) -> list[dict[str, Any]]:
    """Oldest first."""
    shown = [column for column in queries.c if column.name != "token_id"]
    query = _of(engine, token_name, *shown).order_by(queries.c.id.desc())
    query = query.limit(limit and min(limit, _MOST_ROWS))
    with engine.begin() as connection:
        rows = connection.execute(query).mappings().all()
    return [{**row, "models": json.loads(row["models"])} for row in reversed(rows)]


def summary(engine: sa.Engine, token_name: str | None) -> list[dict[str, Any]]:
    def count(condition: Any, name: str) -> Any:
        return sa.func.count(sa.case((condition, 1))).label(name)

    query = _of(
        engine,
        token_name,
        sa.func.count().label("queries"),
        sa.func.count(queries.c.sha256.distinct()).label("distinct_files"),
        count(queries.c.outcome == "attributed", "attributed"),
        count(queries.c.outcome == "near_copy", "near_copies_refused"),
        count(queries.c.status != 200, "refused"),
        sa.func.max(queries.c.time).label("time"),
    )
    with engine.begin() as connection:
        rows = connection.execute(query.group_by(tokens.c.name).order_by(tokens.c.name))
        return [dict(row) for row in rows.mappings()]


def _of(engine: sa.Engine, token_name: str | None, *columns: Any) -> Any:
    query = sa.select(tokens.c.name.label("token"), *columns).select_from(queries.outerjoin(tokens))
    return query if token_name is None else query.where(is_named(engine, token_name))
