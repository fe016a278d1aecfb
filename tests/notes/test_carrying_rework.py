"""A squash takes its lines from the notes of lost commits, however they were reworked."""

import textwrap

import pytest

from mcss_gate.authors import Author
from mcss_gate.declared import trace
from mcss_gate.declared.carrying import hashed_runs
from mcss_gate.declared.notes import Note
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import read_commits
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance.carried import Carrier
from mcss_gate.provenance.notes import NoteReader
from mcss_gate.source.bare import BareText
from tests.notes.test_publishing import attach

LOST = "a" * 40


def function(name, steps=4):
    body = "".join(
        f'    {name}_{n} = ledger.settle("{name}", rates[{n}], limit={n})\n' for n in range(steps)
    )
    return f"def {name}(ledger, rates):\n{body}    return {name}_0\n"


def narrow(text):
    """Wrap every call as a formatter would, so that none of those lines stays as it was."""
    text = text.replace("(", "(\n        ").replace(", ", ",\n        ").replace(")", ",\n    )")
    return text.replace('"', "'")


FIRST, SECOND, OLD, TYPED = map(function, ("first", "second", "old", "typed"))


def note(repo, files, parts=None, commit=LOST, model="opus", seconds=0):
    """Attach a note that gives an agent these parts of the files, or else all of them."""
    lines = {path: lines_of(text, *parts or [text]) for path, text in files.items()}
    hashes = {path: hashed_runs(BareText(files[path]), lines[path]) for path in files}
    written = Note.of(Author("claude", model), lines)
    attach(repo, commit, trace.Record(commit, seconds, written, hashes).to_line())


def lines_of(text, *parts):
    """Return the numbers of the lines at which each part first occurs."""
    starts = [(text[: text.index(part)].count("\n") + 1, part) for part in parts if part in text]
    return [first + n for first, part in starts for n in range(part.count("\n"))]


def carried(repo, revision="HEAD", paths=None):
    """Return the model of each line that a commit takes from notes."""
    with Repository(repo.path) as repository:
        files = CommitFiles(repository)
        commits = read_commits(repository, [revision], "--no-walk")
        [commit] = Carrier(files, NoteReader(files)).with_carried(commits, paths)
    assert not commit.unread_notes, " ".join(commit.unread_notes)
    return {
        (path, line): each.credits[0].model
        for each in commit.notes
        for path, spans in each.files.items()
        for span in spans
        for line in range(span.first, span.last + 1)
    }


def expected(files, *parts, model="opus"):
    return {(path, n): model for path, text in files.items() for n in lines_of(text or "", *parts)}


def indented(text):
    return textwrap.indent(text, "    ")


@pytest.mark.parametrize("layout", [str, narrow], ids=["same", "narrow"])
@pytest.mark.parametrize(
    "files",
    [
        {"a.py": [OLD, FIRST, SECOND, TYPED]},
        {"a.py": [SECOND, TYPED, OLD, FIRST]},
        {"a.py": [OLD, FIRST], "b.py": [TYPED, SECOND]},
        {"a.py": [], "one/x.py": [FIRST, TYPED], "one/y.py": [OLD], "one/z.py": [SECOND]},
    ],
    ids=["in place", "moved within", "moved between", "split"],
)
def test_reworked_functions_are_found_and_peoples_are_not(repo, files, layout):
    repo.commit({"a.py": OLD})
    note(repo, {"a.py": OLD + FIRST + SECOND}, [FIRST, SECOND])
    files = {path: layout("".join(parts)) or None for path, parts in files.items()}
    repo.commit(files)
    lines = expected(files, layout(FIRST), layout(SECOND))
    assert carried(repo) == lines
    for path in {path for path, _ in lines}:
        assert carried(repo, paths=[path]) == lines


def test_lines_that_a_wider_layout_has_joined_are_found(repo):
    note(repo, {"a.py": narrow(FIRST + TYPED)}, [narrow(FIRST)])
    repo.commit(files := {"a.py": indented(FIRST + TYPED)})
    assert carried(repo) == expected(files, indented(FIRST))


def test_a_joined_line_with_a_persons_words_is_not_credited(repo):
    before = "total = add(\n    typed_by_a_person,\n"
    written = "    added_by_the_agent,\n)\n" + FIRST
    note(repo, {"a.py": before + written}, [written])
    repo.commit(files := {"a.py": "total = add(typed_by_a_person, added_by_the_agent)\n" + FIRST})
    assert carried(repo) == expected(files, FIRST)


def test_one_rewrapped_line_is_found_by_its_neighbours(repo):
    line = "report(ledger.total, currency, rounding)\n"
    repo.commit({"a.py": OLD + TYPED})
    note(repo, {"a.py": OLD + line + TYPED}, [line])
    repo.commit(files := {"a.py": OLD + narrow(line) + TYPED})
    assert carried(repo) == expected(files, narrow(line))


def test_a_line_that_a_person_changed_is_theirs_in_any_layout(repo):
    note(repo, {"a.py": FIRST + SECOND})
    changed = narrow('    first_2 = ledger.refund("first", rates[2], limit=2)\n')
    text = narrow(FIRST.replace('2 = ledger.settle("first"', '2 = ledger.refund("first"') + SECOND)
    repo.commit(files := {"b.py": text})
    assert carried(repo).keys() == expected(files, text).keys() - expected(files, changed).keys()


WIDE_UNION = "type Side = 'north' | 'south' | 'east';\n"
NARROW_UNION = 'type Side =\n  | "north"\n  | "south"\n  | "east";\n'


@pytest.mark.parametrize(("old", "new"), [(WIDE_UNION, NARROW_UNION), (NARROW_UNION, WIDE_UNION)])
def test_a_union_is_found_with_or_without_its_leading_bar(repo, old, new):
    note(repo, {"a.ts": FIRST + old + SECOND})
    repo.commit(files := {"a.ts": FIRST + new + SECOND})
    assert carried(repo) == expected(files, files["a.ts"])


@pytest.mark.parametrize("layout", [str, narrow], ids=["same", "narrow"])
@pytest.mark.parametrize("path", ["a.py", "0.py"])
def test_a_persons_copy_in_the_squash_is_not_credited(repo, path, layout):
    note(repo, {"a.py": FIRST + SECOND})
    files = {"a.py": layout(FIRST + SECOND)}
    lines = expected(files, files["a.py"])
    files[path] = files.get(path, "") + layout(TYPED + FIRST + OLD)
    repo.commit(files)
    assert carried(repo) == lines


@pytest.mark.parametrize(
    ("landed", "copy"), [("a.py", "a.py"), ("a.py", "b.py"), ("renamed.py", "b.py")]
)
def test_a_copy_of_code_that_has_landed_is_not_credited(repo, landed, copy):
    note(repo, {"a.py": FIRST})
    repo.commit(files := {landed: narrow(FIRST)})
    assert carried(repo) == expected(files, narrow(FIRST))
    # Only the noted path is known without a search, so only there may the layout differ.
    text = FIRST if (landed, copy) == ("a.py", "b.py") else narrow(FIRST)
    repo.commit({copy: files.get(copy, "") + TYPED + text})
    assert carried(repo) == {}


def test_formatting_code_that_has_landed_declares_nothing(repo):
    note(repo, {"a.py": FIRST})
    repo.commit({"a.py": FIRST})
    repo.commit({"a.py": narrow(FIRST)})
    assert carried(repo) == {}


def test_a_note_of_an_ancestor_or_a_descendant_does_not_carry(repo):
    earlier = repo.commit({"a.py": FIRST})
    noted = repo.commit({"a.py": None})
    later = repo.commit({"a.py": FIRST})
    note(repo, {"a.py": FIRST}, commit=noted)
    assert carried(repo, earlier) == carried(repo, later) == {}
    repo.git("checkout", "--quiet", "--detach", f"{earlier}^")
    repo.commit(files := {"a.py": FIRST}, "On another branch")
    assert carried(repo) == expected(files, FIRST)


def test_a_note_that_was_made_later_does_not_carry(repo):
    repo.commit(files := {"a.py": narrow(FIRST)})
    seconds = int(repo.git("log", "-1", "--format=%ct"))
    note(repo, {"a.py": FIRST}, commit="b" * 40, model="late", seconds=seconds + 1)
    assert carried(repo) == {}
    note(repo, {"a.py": FIRST}, seconds=seconds)
    assert carried(repo) == expected(files, narrow(FIRST))


@pytest.mark.parametrize(
    ("noted", "path", "found", "is_carried"),
    [
        ({"a.py": FIRST + function("rest", 80)}, "a.py", FIRST, False),
        ({"a.py": FIRST + function("rest", 20)}, "a.py", FIRST, True),
        ({"a.py": FIRST, "c.py": function("rest", 80)}, "a.py", FIRST, True),
        ({"a.py": FIRST + function("rest", 5)}, "b.py", FIRST, False),
        ({"a.py": FIRST + SECOND}, "b.py", FIRST, False),
        ({"a.py": FIRST + "done()\n"}, "b.py", FIRST, True),
        ({"a.py": function("f", 18) + function("rest", 18)}, "b.py", function("f", 18), True),
        ({"a.py": function("f", 17) + function("rest", 17)}, "b.py", function("f", 17), False),
        ({"a.py": function("f", 18) + function("rest", 19)}, "b.py", function("f", 18), False),
        (
            {"a.py": (idiom := "import json\nimport logging\nimport pathlib\n")},
            "b.py",
            idiom,
            False,
        ),
    ],
    ids=range(10),
)
def test_a_commit_must_bring_enough_of_a_note(repo, noted, path, found, is_carried):
    note(repo, noted)
    repo.commit(files := {path: TYPED + narrow(found) + OLD})
    assert carried(repo) == (expected(files, narrow(found)) if is_carried else {})


@pytest.mark.parametrize(
    ("steps", "unused", "is_carried"), [(18, 18, True), (18, 19, False), (17, 0, False)]
)
def test_most_of_a_large_file_may_move_if_the_note_is_found_in_place(
    repo, steps, unused, is_carried
):
    staying, moved = function("staying", 18), function("moved", steps)
    note(repo, {"a.py": staying + function("rest", 80), "c.py": moved + function("unused", unused)})
    repo.commit(files := {"a.py": staying, "b.py": moved})
    assert carried(repo) == expected(files, staying, *[moved] * is_carried)


def test_each_model_keeps_its_lines_and_the_later_note_wins(repo):
    note(repo, {"a.py": FIRST + SECOND}, seconds=1)
    note(repo, {"a.py": FIRST + SECOND}, [SECOND], "b" * 40, "sonnet", seconds=2)
    repo.commit(files := {"b.py": narrow(SECOND + FIRST)})
    lines = expected(files, narrow(FIRST)) | expected(files, narrow(SECOND), model="sonnet")
    assert carried(repo) == lines


def test_a_partial_clone_gives_the_same_answer(repo, tmp_path):
    repo.commit({"old.py": OLD})
    repo.commit({"old.py": TYPED, "b.py": narrow(FIRST)})
    repo.git("config", "uploadpack.allowFilter", "true")
    clone = repo.clone(tmp_path / "clone", "--filter=blob:none", "--no-checkout")
    note(clone, {"a.py": FIRST})
    assert carried(clone) == expected({"b.py": narrow(FIRST)}, narrow(FIRST))


def test_a_short_function_may_leave_a_large_file(repo):
    staying, moved = function("staying", 18), "def leaving(ledger):\n    return ledger.total\n"
    note(repo, {"a.py": staying + moved})
    repo.commit(files := {"a.py": staying, "b.py": TYPED + moved + OLD})
    assert carried(repo) == expected(files, staying, moved)


def test_a_copy_does_not_take_the_few_lines_that_the_original_has_lost(repo):
    note(repo, {"a.py": (written := function("first", 20))})
    rest = written.replace('    first_9 = ledger.settle("first", rates[9], limit=9)\n', "")
    repo.commit({"a.py": rest, "b.py": written})
    assert carried(repo) == expected({"a.py": rest}, rest)


def test_a_note_that_git_copied_is_reported_only_if_none_of_its_lines_is_there(repo):
    note(repo, {"a.py": FIRST})
    for files, is_reported in (({"a.py": FIRST, "b.py": OLD}, False), ({"b.py": TYPED}, True)):
        repo.commit(files)
        with Repository(repo.path) as repository:
            [commit] = read_commits(repository, ["HEAD"], "--no-walk")
            carrier = Carrier(files := CommitFiles(repository), NoteReader(files))
            [commit] = carrier.with_carried([commit._replace(copied_note=LOST)], ["b.py"])
        assert (bool(commit.unread_notes), bool(commit.notes)) == (is_reported, not is_reported)


def test_a_file_that_git_lacks_is_reported_and_the_others_still_carry(repo):
    note(repo, {"a.py": FIRST})
    repo.commit({"a.py": FIRST, "lost.py": TYPED})
    blob = repo.git("rev-parse", "HEAD:lost.py")
    (repo.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    assert carried(repo, paths=["a.py"]) == expected({"a.py": FIRST}, FIRST)
    with pytest.raises(AssertionError, match=r"lost\.py was not read"):
        carried(repo)


def test_a_damaged_note_of_another_commit_is_remarked_on(repo):
    attach(repo, LOST, b'{"version": "0.1.0"}')
    with Repository(repo.path) as repository:
        carrier = Carrier(files := CommitFiles(repository), NoteReader(files))
        assert carrier.remarks([]) == []
        carrier.with_carried(read_commits(repository, ["HEAD"], "--no-walk"))
        assert LOST[:12] in carrier.remarks([])[0]
        assert carrier.remarks([LOST]) == []
