"""git-ai's notes as declarations in ranges and pushes."""

import json

import pytest

from mcss_gate.authors import Author
from mcss_gate.declared.git_ai import MAX_NOTE_BYTES, parse_note
from mcss_gate.errors import SourceError
from tests.audit.conftest import audit
from tests.declared.notes import CODEX, CURSOR, PERSON, PRIVATE, attach, note
from tests.githooks.test_hooks import install, with_remote
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS
from tests.support import DISCLOSE, POLICY, found, marked

NO_AI = "version: 1\ndeclared: block\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_note_gives_each_line_to_its_last_entry(newline):
    listing = f'"a b\nc.py"\n  {CURSOR} 1-3,5-99999999999\n  {PERSON} 2\n  {CODEX} 3\n  abcdef0 5'
    parsed = parse_note(note(listing).replace("\n", newline).encode(), {})
    cursor = Author("cursor", "gpt-5")
    expected = {1: cursor, 2: None, 3: Author("codex"), 5: Author(), 6: cursor}
    assert parsed.authors("a b\nc.py", 1, 6) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("swordfish", "no line `---`"),
        ('---\n{"swordfish', "not JSON"),
        ("---\n" + "[" * 100_000, "not JSON"),
        ('---\n{"schema_version": "swordfish/4"}', "schema_version"),
        ("---\n[]", "schema_version"),
        (note("a.py\n  swordfish and chips"), "line 2"),
        (note(f"a.py\n  {CURSOR} 9-3"), "line 2"),
        (note(f"  {CURSOR} 1"), "line 1"),
        (note('"swordfish.py'), "closing quote"),
        (" " * (MAX_NOTE_BYTES + 1), "larger than"),
    ],
    ids=range(10),
)
def test_a_damaged_note_is_refused_without_being_quoted(text, cause):
    with pytest.raises(SourceError, match=cause) as refusal:
        parse_note(text.encode(), {})
    assert "swordfish" not in str(refusal.value)


def test_a_range_lists_the_notes_that_give_lines_to_an_agent(repo):
    base = repo.commit({POLICY: NO_AI})
    attach(repo, repo.commit({"a.py": "a = 1\n"}), note(f"a.py\n  {PERSON} 1\n  human 1"))
    attach(repo, repo.commit({}), note(""))
    assert repo.scan("--range", f"{base}..")["outcome"] == "pass"
    commit = repo.commit({"b.py": "b = 1\n"})
    attach(repo, commit, "swordfish")
    report = repo.scan("--range", f"{base}..")
    assert report["outcome"] == "incomplete"
    assert commit[:12] in report["errors"][0]
    attach(repo, commit, note(f"b.py\n  {CURSOR} 1\n  {CODEX} 2"))
    report = repo.scan("--range", f"{base}..")
    assert [(d["commit"], d["statement"], d["action"]) for d in report["declared"]] == [
        (commit, "git-ai note: agent codex, cursor; model gpt-5", "block")
    ]
    assert not any(word in json.dumps(report) for word in PRIVATE)


def test_a_note_discloses_only_its_own_lines(repo):
    repo.commit({POLICY: DISCLOSE})
    commit = repo.commit({"a.py": marked(), "b.py": marked(1), "c.py": marked(2)})
    attach(repo, commit, note(f"a.py\n  {CURSOR} 1-999\nb.py\n  {CURSOR} 1\n  {PERSON} 2-999"))
    assert found(repo.scan("--range", "HEAD~.."), "block") == ["b.py", "c.py"]
    (repo.path / "own.yaml").write_text(f"{DISCLOSE}disclosure:\n  trailers: [AI-used-for]\n")
    assert len(found(repo.scan("--range", "HEAD~..", "--policy", "own.yaml"), "block")) == 3


def test_a_note_discloses_the_receipts_of_its_own_lines(keyless):
    keyless.commit({POLICY: f"{KEYLESS}receipts: require-disclosure\n"})
    for model, text in {"m1": AGENTS, "m2": OTHERS}.items():
        keyless.gate("record", "-", "--model", model, stdin=text)
    attach(keyless, keyless.commit({"a.py": AGENTS + OTHERS}), note(f"a.py\n  {CURSOR} 1-15"))
    receipts = keyless.scan("--range", "HEAD~..")["receipts"]
    assert {each["model"]: each["action"] for each in receipts} == {"m1": "allow", "m2": "block"}


@pytest.mark.parametrize("hook", ["pre-push", "pre-receive"])
def test_a_push_is_judged_with_the_notes_that_it_brings(repo, tmp_path, hook):
    repo.commit({POLICY: NO_AI})
    remote = with_remote(repo, tmp_path)
    install(remote.path if hook == "pre-receive" else repo.path / ".git", hook)
    attach(repo, repo.commit({"a.py": "a = 1\n"}), note(f"a.py\n  {CURSOR} 1"))
    refused = repo.attempt("push", "origin", "main", "refs/notes/ai")
    assert refused.returncode == 1
    assert "git-ai note: agent cursor" in refused.text


@pytest.mark.parametrize("listed", ["", "disclosure: {trailers: [Assisted-by]}\n"])
def test_a_note_wins_over_a_trailer_for_the_gate_and_the_audit(repo, listed):
    base = repo.commit({POLICY: DISCLOSE + listed})
    commit = repo.commit({"a.py": marked()}, "Add\n\nAssisted-by: cursor:gpt-5")
    count = marked().count("\n")
    for lines, expected, standing in (("1", 1, "undisclosed"), (f"1-{count}", count, "disclosed")):
        attach(repo, commit, note(f"a.py\n  {CURSOR} {lines}"))
        report = repo.scan("--range", f"{base}..")
        assert report["findings"][0]["standing"] == standing
        assert report["declared"][0]["statement"].startswith("git-ai note")
        audited = audit(repo.path.parent, "repo", "--declared").report
        assert audited["totals"]["declared"]["lines"] == expected
