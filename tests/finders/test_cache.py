import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mcss_gate.finders.cache import Cache
from mcss_gate.finders.watermark import file_map, reading
from mcss_gate.inputs.documents import Document
from mcss_gate.watermark.schemes.keys import Extras
from tests.support import ACME_KEY, APPS, KEYRING_TEXT, found, marked


@pytest.fixture
def cache(repo, tmp_path, monkeypatch):
    """Its repository holds enough code to start worker processes."""
    monkeypatch.setenv("MCSS_GATE_CACHE_DIR", str(tmp_path / "cache"))
    repo.write({f"m{n}.py": f"{APPS[n % 10]}# {n}\n" for n in range(50)} | {"a.py": marked()})
    return tmp_path / "cache" / "surveys.sqlite"


def test_neither_cache_nor_jobs_nor_parallel_runs_change_a_report(repo, cache):
    expected = repo.scan("--no-cache", "--jobs=1")
    assert not cache.exists()
    with ThreadPoolExecutor() as threads:
        assert list(threads.map(lambda _: repo.scan("--jobs=2"), range(3))) == [expected] * 3
    assert repo.scan() == expected
    assert not any(
        key in cache.read_bytes() for key in (ACME_KEY.encode(), bytes.fromhex(ACME_KEY))
    )


def test_a_damaged_cache_counts_as_empty(repo, cache):
    expected = repo.scan()
    with closing(sqlite3.connect(cache)) as database, database:
        database.execute("UPDATE surveys SET value = (SELECT value FROM surveys LIMIT 1 OFFSET 3)")
    assert repo.scan() == expected
    for damage in (cache.read_bytes()[:5000], b"junk" * 999):
        cache.write_bytes(damage)
        assert repo.scan() == expected


def test_a_warm_cache_follows_the_content_and_the_keyring(repo, cache):
    repo.write({"../keys": KEYRING_TEXT.replace("gpt4", "gone")})
    assert found(repo.scan("--keyring", "../keys")) == []
    assert found(repo.scan()) == ["a.py"]
    repo.write({"a.py": APPS[0]})
    assert found(repo.scan()) == []


def test_a_cached_file_is_not_parsed_again(tmp_path, monkeypatch):
    def read():
        with closing(reading.Reader(Cache(tmp_path / "cache"), extras=Extras.NONE)) as reader:
            return next(reader.read_packed([Document("a.py", marked().encode)]))[1]

    first = read()
    monkeypatch.delattr(file_map, "map_file")
    assert read() == first


def test_a_cache_inside_the_work_tree_is_not_used(repo):
    repo.write({"a.py": marked()})
    assert found(repo.scan(env={"MCSS_GATE_CACHE_DIR": str(repo.path / "cache")})) == ["a.py"]
    assert not (repo.path / "cache").exists()
