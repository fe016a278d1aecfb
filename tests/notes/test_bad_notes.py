"""Notes come from strangers."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcss_gate.authors import Author
from mcss_gate.declared import trace
from mcss_gate.declared.carrying import pairs_in
from mcss_gate.declared.notes import Note
from mcss_gate.errors import SourceError
from tests.notes.team import APP, NOTES, OWN, SENDING, spans
from tests.support import POLICY

BLOCKING = SENDING + "rules: [{providers: [deepseek], action: block}]\n"
RANGE = ("files", 0, "conversations", 0, "ranges", 0)


def record(commit="a" * 40, *changes):
    note = Note.of(Author("claude", "claude-opus-4-5"), {"app.ts": [13]})
    data = json.loads(trace.Record(commit, 0, note, {"app.ts": ["0001 0002 0000"]}).to_line())
    for (*path, last), value in changes:
        part = data
        for step in path:
            part = part[step]
        part[last] = value
    return json.dumps(data).encode()


def attach(clone, commit, data):
    (clone.path / ".git/note").write_bytes(data)
    blob = clone.git("hash-object", "-w", ".git/note")
    clone.git("notes", "--ref", NOTES, "add", "--force", "--allow-empty", "-C", blob, commit)


@pytest.fixture
def commit(ann):
    ann.commit({POLICY: BLOCKING})
    return ann.commit({"app.ts": APP + OWN})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (b"\xff\x00 not JSON", "not a record in JSON"),
        (b"[" * 100_000, "not a record in JSON"),
        (b" " * (trace.MAX_NOTE_BYTES + 1), "larger than the limit of 4 MiB"),
        (b"".join(b"%d\n" % n for n in range(201)), "must have 1 to 200"),
        ((("version",), "1.0.0"), "upgrade mcss-gate"),
        ((("metadata", "mcss-gate", "format"), 2), "upgrade mcss-gate"),
        ((("files", 0, "path"), "../app.ts"), "outside the tree"),
        ((("files", 0, "path"), "/etc/passwd"), "outside the tree"),
        ((("files", 0, "path"), "absent.ts"), "does not change"),
        (((*RANGE, "end_line"), 14), "past the end"),
        (((*RANGE, "end_line"), 10**30), "not one of lines"),
        (((*RANGE, "start_line"), True), "wrong type"),
        ((RANGE[:-1], [{"start_line": 1, "end_line": 13}] * 2), "over and over"),
        ((("vcs", "revision"), "b" * 40), "none of its lines is here"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_note_is_listed_and_does_not_pass(ann, commit, change, cause):
    attach(ann, commit, change if isinstance(change, bytes) else record(commit, change))
    report = ann.scan("--range", "HEAD^..HEAD")
    [error] = report["errors"]
    assert report["outcome"] == "incomplete"
    assert cause in error
    assert commit[:12] in error


def test_a_sound_record_counts_beside_a_bad_one_and_blame_lists_that(ann, commit):
    attach(ann, commit, record(commit) + b"\r\n{\n")
    assert spans(ann.scan("--range", "HEAD^..HEAD")["declared"]) == [("app.ts", 13, 13, "note")]
    done = ann.gate("blame", "app.ts")
    assert done.returncode == 2
    assert "was not read" in done.stderr
    assert "declared (note)" in done.stdout


def test_a_bad_note_on_a_commit_that_never_landed_is_remarked_on(ann, commit):
    attach(ann, ann.git("commit-tree", "HEAD^{tree}", "-m", "Lost"), b"damaged\n")
    report = ann.scan("--range", "HEAD^..HEAD")
    assert report["outcome"] == "pass"
    assert "a squash may lack their lines" in report["notes"][0]


def test_another_tools_record_needs_none_of_our_metadata(ann, commit):
    contributor = {"type": "ai", "model_id": "deepseek/deepseek-chat"}
    changes = (("metadata",), {}), ((*RANGE[:-2], "contributor"), contributor)
    attach(ann, commit, record(commit, *changes))
    assert ann.scan("--range", "HEAD^..HEAD")["outcome"] == "blocked"


def test_its_text_stays_text(ann, commit):
    name = "deepseek-chat \x1b[2J\n::error::<img src=x>|`"
    attach(
        ann,
        commit,
        record(commit, (("metadata", "mcss-gate", "model"), name), (("tool", "name"), name)),
    )
    for form in ("text", "github", "markdown"):
        shown = ann.gate("scan", "--range", "HEAD^..HEAD", "--format", form).stdout
        assert "deepseek" in shown
        assert [each for each in ("\x1b", "\n::error::<img") if each in shown] == []
    assert "\x1b" not in ann.gate("blame", "app.ts").text


def places_in(data, path=()):
    parts = (
        enumerate(data)
        if isinstance(data, list)
        else data.items()
        if isinstance(data, dict)
        else ()
    )
    return [
        each for step, part in parts for each in [(*path, step), *places_in(part, (*path, step))]
    ]


ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters())
TIMES = st.sampled_from(["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2026-01-01"])
VALUES = st.recursive(
    ATOMS | TIMES, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=4
)
CHANGED = st.builds(
    lambda change: record("a" * 40, change),
    st.tuples(st.sampled_from(places_in(json.loads(record()))), VALUES),
)
SPLICED = st.builds(
    lambda at, cut, new: record()[:at] + new + record()[at + cut :],
    st.integers(0, 500),
    st.integers(0, 9),
    st.binary(max_size=6),
)


@settings(max_examples=1500)
@given(CHANGED | SPLICED)
@pytest.mark.integration
def test_the_reader_gives_a_sound_record_or_a_cause_for_anything(data):
    for _, found in trace.read_note(data):
        if not isinstance(found, SourceError):
            assert all(0 < a <= b for own in found.note.files.values() for a, b, _ in own)
            assert all(
                own.agent.isprintable() and own.model.isprintable() for own in found.note.credits
            )
            assert all(
                0 <= pair < 1 << 32 for runs in found.hashes.values() for pair in pairs_in(runs)
            )
