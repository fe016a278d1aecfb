"""A disposable database is replaced when it is damaged, and left alone when it is only locked."""

import sqlite3
from contextlib import closing

import pytest

from mcss_gate.disposable import DisposableDatabase, UnusableError

SCHEMA = "CREATE TABLE IF NOT EXISTS items (name TEXT)"


def names(database):
    with database.connected() as connection:
        return connection.execute("SELECT name FROM items").fetchall()


@pytest.fixture
def file(tmp_path):
    database = DisposableDatabase(tmp_path / "items", SCHEMA)
    with closing(database), database.connected() as connection, connection:
        connection.execute("INSERT INTO items VALUES ('kept')")
    return tmp_path / "items"


def test_a_damaged_file_is_replaced_on_opening(file):
    file.write_bytes(b"junk" * 999)
    with closing(DisposableDatabase(file, SCHEMA)) as database:
        assert database.try_to_open()
        assert names(database) == []


def test_a_file_with_other_tables_fails_once(file):
    with closing(sqlite3.connect(file)) as other:
        other.execute("ALTER TABLE items RENAME name TO title")
    with closing(DisposableDatabase(file, SCHEMA)) as database:
        with pytest.raises(UnusableError, match="no such column"):
            names(database)
        assert not database.is_open
        assert names(database) == []


def test_a_locked_file_is_kept(file):
    with closing(DisposableDatabase(file, SCHEMA, lock_seconds=0)) as database:
        with closing(sqlite3.connect(file)) as other:
            other.execute("BEGIN EXCLUSIVE")
            assert not database.try_to_open()
        assert database.try_to_open()
        assert names(database) == [("kept",)]


def test_a_file_in_a_missing_folder_cannot_be_opened(tmp_path):
    assert not DisposableDatabase(tmp_path / "missing/items", SCHEMA).try_to_open()
