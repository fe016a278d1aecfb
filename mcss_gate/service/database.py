"""Opening the service's database, SQLite or PostgreSQL, at the current schema."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from mcss_gate.errors import ConfigError
from mcss_gate.receipts.places import data_folder

DATABASE_VARIABLE = "MCSS_GATE_DB"
_WAIT_SECONDS = 30
_MIGRATION_LOCK = 0x6D637373


@contextmanager
def open_database(url: str | None, *, create: bool = True) -> Iterator[sa.Engine]:
    """Migrates first. A database's failure comes out as one line, without its password."""
    parsed = _parse(url or os.environ.get(DATABASE_VARIABLE))
    if not create and parsed.get_backend_name() == "sqlite":
        if not Path(str(parsed.database)).exists():
            raise ConfigError(f"there is no database at {parsed.database}")
    engine = _engine(parsed)
    try:
        _migrate(engine)
        yield engine
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise ConfigError(f"the database {engine.url.database} failed: {cause}") from None
    finally:
        engine.dispose()


def _parse(url: str | None) -> sa.URL:
    if not url or "://" not in url:
        file = Path(url).expanduser() if url else data_folder() / "service.sqlite"
        return sa.URL.create("sqlite", database=str(file))
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise ConfigError("--db is not a database's URL") from None
    if parsed.get_backend_name() in ("postgres", "postgresql"):
        return parsed.set(drivername="postgresql+psycopg")
    if parsed.get_backend_name() != "sqlite" or parsed.database in (None, "", ":memory:"):
        raise ConfigError("--db takes sqlite:///FILE or postgresql://USER@HOST/NAME")
    return parsed


def _engine(url: sa.URL) -> sa.Engine:
    if url.get_backend_name() != "sqlite":
        waiting = {} if "connect_timeout" in url.query else {"connect_timeout": 10}
        engine = sa.create_engine(
            url, pool_pre_ping=True, hide_parameters=True, connect_args=waiting
        )
        sa.event.listen(engine, "do_connect", _connect_for_text)
        return engine
    file = Path(str(url.database))
    file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    if not file.exists():
        file.touch(mode=0o600)
    options = {"timeout": _WAIT_SECONDS, "isolation_level": None}
    # Writers take turns anyway, and SQLite's own way of waiting is to sleep.
    engine = sa.create_engine(
        url, hide_parameters=True, connect_args=options, pool_size=1, max_overflow=0
    )
    sa.event.listen(engine, "connect", _use_write_ahead_log)
    sa.event.listen(
        engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE")
    )
    return engine


def _connect_for_text(dialect: Any, _: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """Left to the server's encoding, psycopg gives bytes for SQL_ASCII and lacks some codecs."""
    if "ascii" not in options.get("client_encoding", "ascii").lower():
        return dialect.connect(*arguments, **options)
    try:
        return dialect.connect(*arguments, **options | {"client_encoding": "UTF8"})
    except dialect.loaded_dbapi.OperationalError as error:
        if "MULE_INTERNAL" not in str(error):  # the one encoding with no conversion to UTF-8
            raise
        return dialect.connect(*arguments, **options | {"client_encoding": "LATIN1"})


def _use_write_ahead_log(connection: sqlite3.Connection, _: Any) -> None:
    """This switch ignores the busy timeout, so servers that start together must try again."""
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if (
                not error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCK"))
                or time.monotonic() > deadline
            ):
                raise
            time.sleep(0.05)
        else:
            return


def _migrate(engine: sa.Engine) -> None:
    config = Config()
    folder = str(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    with engine.begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, "head")
        except CommandError:
            raise ConfigError(
                "the database belongs to a newer mcss-gate, or to another program"
            ) from None
