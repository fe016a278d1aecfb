"""What commits declare, followed to the lines that are alive."""

import json

import pytest

from mcss_gate.attribution import Kind
from mcss_gate.audit.mapping import AuditOptions, map_repository
from mcss_gate.audit.progress import Progress
from mcss_gate.audit.targets import find_targets
from mcss_gate.declared.git_ai import MAX_NOTE_BYTES
from mcss_gate.watermark.schemes.keys import Extras
from tests.audit.conftest import audit
from tests.declared.notes import CODEX, CURSOR, PERSON, PRIVATE, attach, note
from tests.support import AWKWARD_NAMES, POLICY, gate

CLAUDE = "Add\n\nCo-authored-by: Claude Opus 4.7 (1M context) <noreply@anthropic.com>"
KEYLESS = ("--declared", "--no-watermarks")


@pytest.fixture(autouse=True)
def _no_keyring(monkeypatch):
    monkeypatch.delenv("MCSS_GATE_KEYRING")


def lines(name, count):
    return "".join(f"{name}_{number} = {number}\n" for number in range(count))


def declared(folder, target="repo"):
    done = audit(folder, target, *KEYLESS)
    return done, done.report["repositories"][0]["declared"]


def spans(done):
    places = (at for each in done.report["declared"] for at in each["locations"])
    return sorted(tuple(at.values()) for at in places)


def test_lines_are_followed_through_edits_renames_and_merges(repo, tmp_path):
    def commit(month, files, message="change"):
        repo.commit(files, message, {"GIT_COMMITTER_DATE": f"2026-{month:02}-15T12:00:00Z"})

    commit(1, {"a.py": lines("a", 10)})
    repo.git("switch", "--quiet", "--create", "side")
    more = "\nAssisted-by: Claude:claude-opus-4-7\nAssisted-by: Cursor\nAssisted-by: Dana"
    commit(2, {"a.py": lines("a", 10) + lines("b", 5), "README": "text\n"}, CLAUDE + more)
    repo.git("switch", "--quiet", "main")
    repo.commit({"gone.py": lines("g", 3)}, env={"GIT_AUTHOR_NAME": "Dana (aider)"})
    repo.git("merge", "--quiet", "--no-edit", "side")
    commit(3, {"a.py": None, "gone.py": None, "b.py": "#\n" + lines("a", 10) + lines("b", 4)})
    (repo.path / "link.py").symlink_to("b.py")
    commit(4, {"empty.py": ""})
    repo.git("config", "blame.ignoreRevsFile", "missing")
    done, found = declared(tmp_path)
    assert (done.returncode, found["commits"], found["lines"]) == (0, 2, 4)
    assert spans(done) == [("b.py", 12, 15)]
    own, gone = {"commits": 1, "lines": 4}, {"commits": 1, "lines": 0}
    assert found["by_agent"] == {"claude": own, "cursor": own, "aider": gone}
    assert found["by_model"] == {"Claude Opus 4.7": own, "unknown": {"commits": 2, "lines": 4}}
    assert {month: each["lines"] for month, each in found["by_month"].items()} == {
        "2026-01": 0,
        "2026-02": 4,
        "2026-03": 0,
    }
    assert done.report["totals"]["living_lines"] == 15
    assert "overstates the commit" in (tmp_path / "out/audit.html").read_text()


def test_a_note_speaks_for_its_own_lines_and_nothing_private_leaves_it(repo, tmp_path):
    both = repo.commit({"my file.py": lines("a", 10), "other.py": lines("o", 3)}, CLAUDE)
    attach(repo, both, note(f'"my file.py"\n  {CURSOR} 2-4\n  {PERSON} 5-6\n  {CODEX} 9'))
    attach(repo, repo.commit({"own.py": lines("p", 4)}), note(f"own.py\n  {PERSON} 1-4"))
    attach(repo, repo.commit({"m.py": lines("m", 4)}, CLAUDE), note(f"m.py\n  {PERSON} 1-3"))
    damaged = repo.commit({"d.py": lines("d", 2)}, CLAUDE)
    attach(repo, damaged, note(f"d.py\n  {CURSOR} 1")[:-40])
    attach(repo, repo.commit({}), note("") + " " * MAX_NOTE_BYTES)
    repo.commit({"my file.py": None, "b.py": "#\n" + lines("a", 10)})
    done, found = declared(tmp_path, repo.path.as_uri())
    assert spans(done) == [("b.py", 3, 5), ("b.py", 10, 10), ("d.py", 1, 2), ("m.py", 4, 4)]
    assert (found["commits"], found["lines"], found["lines_from_notes"]) == (3, 7, 4)
    assert (done.returncode, len(found["unread_notes"])) == (2, 2)
    assert damaged[:12] in done.stderr
    assert "larger than" in done.stderr
    written = "".join(p.read_text() for p in (tmp_path / "out").rglob("*") if p.is_file())
    assert not [word for word in (*PRIVATE, "Tester") if word in written + done.text]


def test_a_shallow_clone_credits_nothing_to_its_boundary(repo, tmp_path):
    repo.commit({"old.py": lines("o", 20)})
    repo.commit({"a.py": lines("a", 3)}, CLAUDE)
    repo.commit({"b.py": lines("b", 2)}, CLAUDE)
    repo.clone(tmp_path / "shallow", "--depth=2")
    done, found = declared(tmp_path, "shallow")
    assert (done.returncode, found["lines"], found["untraced_lines"]) == (2, 2, 23)
    assert "23 living lines" in done.stderr
    repo.git("config", "uploadpack.allowFilter", "true")
    repo.clone(tmp_path / "whole", "--depth=4", "--filter=blob:none", "--bare")
    done, found = declared(tmp_path, "whole")
    assert (done.returncode, found["lines"]) == (0, 5)


def test_any_name_and_line_ending_in_a_repository_that_stays_as_it_is(repo, tmp_path):
    files = {f"m{number}.py": lines(f"m{number}", 1) for number in range(50)}
    cell = {"cell_type": "code", "source": ["a = 1\n", "b = 2"], "outputs": [{"text": ["x"]}]}
    files |= {"n.ipynb": json.dumps({"nbformat": 4, "cells": [cell]}, indent=1)}
    files |= {"cr.py": "a\rb\r\nc", "wide.py": "a\r\nb\r\n".encode("utf-16")}
    files |= {"impl.txt": lines("i", 2)}
    (repo.path / "link.py").symlink_to("impl.txt")
    commit = repo.commit(files | dict.fromkeys(AWKWARD_NAMES, lines("a", 2)), CLAUDE)
    repo.commit({"cr.py": "a\rb\r\nd"})
    before = sorted(repo.path.rglob("*"))
    done, found = declared(tmp_path)
    assert (done.returncode, found["lines"]) == (0, 50 + 4 * 2 + 2 * len(AWKWARD_NAMES))
    assert sorted(repo.path.rglob("*")) == before
    attach(repo, commit, note("".join(f'"{n}"\n  {CURSOR} 2\n' for n in AWKWARD_NAMES[:4])))
    assert spans(declared(tmp_path)[0]) == sorted((name, 2, 2) for name in AWKWARD_NAMES[:4])


def test_the_policy_judges_declarations_whose_lines_are_alive(repo, tmp_path):
    repo.commit({POLICY: "version: 1\ndeclared: block\nexclude: [vendor/]\n"})
    repo.commit({"vendor/a.py": lines("a", 2)}, CLAUDE)
    assert declared(tmp_path)[0].returncode == 0
    repo.commit({"b.py": lines("b", 2)}, CLAUDE)
    done, found = declared(tmp_path)
    assert (done.returncode, found["lines"], done.report["declared"][0]["action"]) == (
        1,
        2,
        "block",
    )


def test_saved_progress_keeps_the_declarations(repo, tmp_path):
    repo.commit({"a.py": lines("a", 2)}, CLAUDE)
    [target] = find_targets([str(repo.path)])
    orders = AuditOptions(False, Extras.NONE, None, kinds=(Kind.DECLARED,))
    mapped = map_repository(target, orders, None)
    Progress(tmp_path, orders).save(target, mapped)
    assert mapped.declared.authors
    assert Progress(tmp_path, orders).load(target) == mapped
    assert Progress(tmp_path, orders._replace(kinds=())).load(target) is None


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        (["--declared"], "--no-watermarks it needs no key"),
        (["--no-watermarks"], "add --declared"),
        ([*KEYLESS, "--history"], "cannot go with"),
    ],
)
def test_an_audit_that_cannot_look_says_what_to_do(tmp_path, store, options, hint):
    done = gate("audit", ".", *options, "--output", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert hint in done.stderr
