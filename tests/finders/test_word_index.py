"""The index may spare a scan files, but never one that holds its text."""

import random
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcss_gate import record
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.receipts import word_index
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.past import Past
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.words import leading_windows, triples_of, words_in
from tests.receipts.samples import AGENTS, OTHERS, places

PIECES = [*"frbutn01.5x_é\"'\\ \n\r\t(,=#", "\\n", "\xa0", "\nimport os\n", " total ", "Rate.b"]
COLOURS = "".join(f"SHADE_{c} = ({n}1, {n}2, {n}3)\n" for n, c in enumerate("ABCDEFGHIJKLMNOP", 1))


def filler(seed, lines=30):
    words = (f"w{random.Random(f'{seed} {n}').randrange(10**6)}" for n in range(3 * lines))
    return "".join(f"{a} = {b}({c})\n" for a, b, c in zip(words, words, words, strict=True))


def sifted(repo, text, cache):
    with Repository(repo.path) as repository:
        index = word_index.WordIndex(b"own", leading_windows(Passage(text)).values(), cache, 1)
        return {each.path for each in index.sift(Past(repository, None).at("HEAD"))}


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), min_size=60, max_size=200).map("".join))
def test_a_windows_words_stand_in_its_text(text):
    whole = list(triples_of(list(words_in(text))))
    for own in leading_windows(Passage(text)).values():
        assert own in (whole[start : start + len(own)] for start in range(len(whole)))


def test_only_the_files_near_a_window_are_named_wherever_a_stretch_ends(repo, monkeypatch):
    monkeypatch.setattr(word_index, "_STRETCH", 16)
    monkeypatch.setattr(word_index, "_REACH", 8)
    line = "amount = price.of(basket, coupon) * rate + fee - rebate\n"
    holders = {
        f"h{n}.py": filler(n, 10) + "pad\n" * n + line + filler(-n, 10) for n in range(1, 20)
    }
    repo.commit(holders | {f"o{n}.py": filler(100 + n) for n in range(30)})
    assert sifted(repo, line, Cache(None)) == holders.keys()


def test_pages_are_kept_and_do_not_pile_up(repo, tmp_path, monkeypatch):
    monkeypatch.setattr(word_index, "_FEW", 1)
    monkeypatch.setattr(word_index, "_MOST_PAGES", 3)
    repo.commit({"own.py": AGENTS} | {f"k{n}.py": filler(n, 400) for n in range(9)})
    with closing(Cache(tmp_path / "cache")) as cache:
        for turn in range(6):
            repo.commit({f"n{n}.py": filler((turn, n)) for n in range(2)})
            named = sifted(repo, AGENTS, cache)
            assert "own.py" in named
            assert "k4.py" not in named
    with closing(sqlite3.connect(tmp_path / "cache")) as database:
        assert database.execute("SELECT count(*) FROM surveys").fetchone() == (3,)


@pytest.mark.parametrize("old", [OTHERS, COLOURS], ids=["words", "numbers"])
def test_old_text_is_no_evidence_in_a_large_repository(keyless, tmp_path, old):
    keyless.commit({"old.py": old} | {f"m{n}.py": filler(n) for n in range(50)})
    record(AGENTS + old, "m1")
    keyless.stage({"a.py": AGENTS + old})
    found, env = [("unknown", "m1", "a.py", 1, 15)], {"MCSS_GATE_CACHE_DIR": str(tmp_path / "c")}
    for options in (["--no-cache"], [], []):
        assert places(keyless.scan("--staged", *options, env=env)) == found
    with closing(sqlite3.connect(tmp_path / "c/surveys.sqlite")) as database, database:
        database.execute("UPDATE surveys SET value = zeroblob(length(value))")
    assert places(keyless.scan("--staged", env=env)) == found


def test_lines_with_few_words_are_known_from_many_files(keyless):
    sides = ["north", "south", "east", "west", "upper", "lower", "inner", "outer"]
    files = {f"{k}.py": f"limits['{k}']['max'] = sizes['{k}'][-1]\n" for k in sides}
    keyless.commit(files | {f"m{n}.py": filler(n) for n in range(50)})
    gathered = "".join(files.values())
    assert record(gathered, "m1").lines == len(sides)
    keyless.stage({"a.py": gathered})
    assert keyless.scan("--staged")["receipts"] == []


def test_an_answer_that_lacked_a_partial_clones_files_is_not_kept(keyless, tmp_path):
    keyless.write({"tools/run.cgi": f"#!/usr/bin/env python\n{AGENTS}"})
    (keyless.path / "tools/run.cgi").chmod(0o755)
    keyless.commit({})
    keyless.git("config", "uploadpack.allowFilter", "true")
    clone = keyless.clone(tmp_path / "clone", "--filter=blob:none", "--sparse")
    clone.stage({"a.py": AGENTS})
    clone.gate("record", "a.py", "--model", "m1")
    keyless.path.rename(tmp_path / "away")
    assert clone.scan("--staged")["receipts"]
    (tmp_path / "away").rename(keyless.path)
    assert clone.scan("--staged")["receipts"] == []
