"""A store's way to another machine."""

import json

import pytest

from tests.receipts.samples import AGENTS, OTHERS, PERSONS, places

BOTH = [("codex", "m1", "a.py", 1, 15), ("codex", "m2", "b.py", 1, 12)]


def machine(repo, name):
    return {"MCSS_GATE_RECEIPTS": str(repo.path.parent / name / "receipts.sqlite")}


def receipts(repo, name, *words, **how):
    return repo.gate("receipts", *words, env=machine(repo, name), **how)


def listed(repo, name):
    found = json.loads(receipts(repo, name, "list", "--format=json").stdout)
    return sorted(found, key=lambda each: each["id"])


@pytest.fixture
def laptops(keyless):
    """Two machines, each with one receipt, and an export of the first."""
    keyless.stage({"a.py": AGENTS, "b.py": OTHERS, "c.py": PERSONS})
    for name, model, file in (("old", "m1", "a.py"), ("new", "m2", "b.py")):
        keyless.gate("record", file, "--model", model, "--agent=codex", env=machine(keyless, name))
    assert receipts(keyless, "old", "export", "../old.jsonl").returncode == 0
    return keyless


def test_nothing_is_lost_or_doubled_there_and_back(laptops):
    assert "Imported 1 receipt;" in receipts(laptops, "new", "import", "../old.jsonl").text
    assert "Imported 0 receipts; 1" in receipts(laptops, "new", "import", "../old.jsonl").text
    both = receipts(laptops, "new", "export").stdout
    for name in ("old", "third"):
        assert receipts(laptops, name, "import", stdin=both).returncode == 0
        assert listed(laptops, name) == listed(laptops, "new")
        assert places(laptops.scan("--staged", env=machine(laptops, name))) == BOTH


def test_an_export_is_its_owners_holds_no_source_and_replaces_no_file(laptops):
    file = laptops.path.parent / "old.jsonl"
    text = file.read_text()
    assert file.stat().st_mode & 0o077 == 0
    assert "bookings" not in text
    assert receipts(laptops, "new", "export", file).returncode == 2
    assert file.read_text() == text


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text[: text.rindex("{")], "cut short"),
        (lambda text: text.replace('"model"', '"mode"'), "damaged after receipt 0"),
        (lambda text: text + text, "damaged after receipt 1"),
        (lambda text: text.replace('"version":1', '"version":2', 1), "later version"),
        (lambda text: AGENTS, "not a file of"),
    ],
)
def test_a_spoilt_export_is_named_and_none_of_it_taken(laptops, spoil, said):
    before, text = listed(laptops, "new"), (laptops.path.parent / "old.jsonl").read_text()
    done = receipts(laptops, "new", "import", stdin=spoil(text))
    assert (done.returncode, said in done.stderr) == (2, True), done.text
    assert listed(laptops, "new") == before
