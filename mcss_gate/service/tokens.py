"""Tokens, their roles and their limits. Only a token's hash is stored."""

import math
import secrets
import time
from hashlib import sha256
from typing import Any, NamedTuple

import sqlalchemy as sa

from mcss_gate.errors import ConfigError
from mcss_gate.service.roles import ROLES
from mcss_gate.service.stored_names import storable
from mcss_gate.service.tables import tokens

_WINDOW_SECONDS = 60


class Caller(NamedTuple):
    id: int
    role: str
    provider: str | None
    requests_a_minute: int
    max_file_bytes: int
    revoked: float | None


def add_token(
    engine: sa.Engine,
    name: str,
    role: str,
    provider: str | None = None,
    rate: int | None = None,
    max_bytes: int | None = None,
) -> str:
    for whose, text in (("token", name), ("provider", provider or name)):
        if not text.strip() or not text.isprintable() or len(text) > 200:
            raise ConfigError(f"a {whose}'s name is up to 200 printable characters")
    if provider and role != "provider":
        raise ConfigError("--provider goes with --role provider")
    if max(rate or 0, max_bytes or 0) >= 1 << 31:
        raise ConfigError("a limit must be below 2^31")
    token = f"mcss_{secrets.token_urlsafe(32)}"
    row = {
        "name": storable(engine, name),
        "digest": _digest(token),
        "role": role,
        "provider": storable(engine, provider or name) if role == "provider" else None,
        "requests_a_minute": rate or ROLES[role].requests_a_minute,
        "max_file_bytes": max_bytes or ROLES[role].max_file_bytes,
        "created": time.time(),
        "window_start": 0,
        "window_count": 0,
    }
    try:
        with engine.begin() as connection:
            connection.execute(tokens.insert(), row)
    except sa.exc.IntegrityError:
        raise ConfigError(
            f"there is a token named {name}; revoke it, or take another name"
        ) from None
    return token


def revoke_token(engine: sa.Engine, name: str) -> None:
    live = tokens.update().where(is_named(engine, name), tokens.c.revoked.is_(None))
    with engine.begin() as connection:
        if not connection.execute(live.values(revoked=time.time())).rowcount:
            raise ConfigError("there is no live token of that name; see `mcss-gate token list`")


def list_tokens(engine: sa.Engine) -> list[Any]:
    with engine.begin() as connection:
        return list(connection.execute(sa.select(tokens).order_by(tokens.c.id)))


def is_named(engine: sa.Engine, name: str) -> sa.ColumnElement[bool]:
    """A condition on tokens, for any text: also one that the database could not be sent."""
    return tokens.c.id.in_([each.id for each in list_tokens(engine) if each.name == name])


def admit(engine: sa.Engine, token: str) -> tuple[Caller | None, int]:
    """Who this is, and how many seconds they must wait. The count is shared by all servers."""
    now = time.time()
    is_over = tokens.c.window_start <= now - _WINDOW_SECONDS
    counted = (
        tokens.update()
        .where(tokens.c.digest == _digest(token))
        .values(
            window_start=sa.case((is_over, now), else_=tokens.c.window_start),
            window_count=sa.case((is_over, 1), else_=tokens.c.window_count + 1),
        )
    )
    with engine.begin() as connection:
        if not connection.execute(counted).rowcount:
            return None, 0
        row = connection.execute(sa.select(tokens).where(tokens.c.digest == _digest(token))).one()
    caller = Caller(*(getattr(row, field) for field in Caller._fields))
    if row.window_count <= caller.requests_a_minute:
        return caller, 0
    return caller, max(math.ceil(row.window_start + _WINDOW_SECONDS - now), 1)


def _digest(token: str) -> str:
    """A token is 256 random bits, so a fast hash is enough."""
    return sha256(token.encode()).hexdigest()
