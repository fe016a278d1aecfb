"""Notes from every remote, and what a scan does when it cannot read them all."""

from argparse import Namespace

import pytest

from mcss_gate.blaming.blame import blame
from mcss_gate.cli import notes as notes_command
from mcss_gate.config.policy import Policy
from mcss_gate.declared import trace
from mcss_gate.doctor.notes import checks
from mcss_gate.gate.result import Outcome
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes
from mcss_gate.notes.tracking import Tracking
from mcss_gate.provenance import carried, note_index
from mcss_gate.setup import notes as setup
from mcss_gate.setup.plan import Plan
from mcss_gate.wiring import Choices, scan
from tests.notes.team import NOTES, SENDING
from tests.notes.test_bad_notes import BLOCKING
from tests.notes.test_publishing import FROM_A_FORK, attach, code, record
from tests.support import POLICY, Repo

LOST = "a" * 40
FILES = {"a.ts": code("a")}


def set_up(clone):
    with Repository(clone.path) as repository:
        names = setup.plan_fetching(repository, plan := Plan())
        for setting in plan.settings:
            clone.git("config", "--add", *setting[:2])
        return plan.left + setup.fetch_now(repository, names)[1]


def add_remote(team, clone, name, commit):
    """A remote with a note on that commit."""
    remote = Repo(team.folder / f"{commit}.git", "--bare")
    attach(remote, commit, record(commit, FILES))
    clone.git("remote", "add", name, remote.path)
    return remote


def fetched(clone):
    copies = clone.git("for-each-ref", "--format=%(refname)", "refs/mcss-gate").split()
    return sorted(
        note for ref in copies for note in clone.git("ls-tree", "--name-only", ref).split()
    )


def warnings(clone):
    found = checks(Repository(clone.path), Policy(pushes_notes=True))
    return [each.text for each in found if each.state != "ok"]


def test_every_remote_is_fetched_whatever_its_name_and_one_that_is_down(
    team, ann, monkeypatch, capsys
):
    ann.git("remote", "add", "absent", team.folder / "absent")
    remote = add_remote(team, ann, "team/fork.v2", "b" * 40)
    [left] = set_up(ann)
    assert "not fetched from absent" in left
    attach(remote, "c" * 40, record("c" * 40, FILES))
    ann.attempt("fetch", "--all")
    assert fetched(ann) == ["b" * 40, "c" * 40]

    add_remote(team, ann, "later", "d" * 40)
    assert warnings(ann) == ["`git fetch` does not bring the notes of later"]
    assert "no notes from later" in blame(ann.path / "app.ts").notes[0]
    monkeypatch.chdir(ann.path)
    assert notes_command.run(Namespace(verb="fetch", remote=None, range=None)) == 2
    output = capsys.readouterr()
    assert "later: Fetched the notes of 1 commit." in output.out
    assert "absent: git fetch failed" in output.err
    assert len(ann.git("notes", "--ref", NOTES, "list").splitlines()) == 3


def test_a_new_remote_with_a_renamed_remotes_name_does_not_overwrite_its_notes(team, ann):
    attach(team.host, LOST, record(LOST, FILES))
    set_up(ann)
    ann.git("remote", "rename", "origin", "upstream")
    add_remote(team, ann, "origin", "b" * 40)
    set_up(ann)
    ann.git("fetch", "--all", "--prune")
    assert fetched(ann) == [LOST, "b" * 40]
    setup.forget(Repository(ann.path), had_notes=False)
    assert "mcss-gate" not in ann.read(".git/config")


def test_jujutsu_gets_no_refspec_even_if_it_came_later(team, ann):
    attach(team.host, LOST, record(LOST, FILES))
    set_up(ann)
    (ann.path / ".jj").mkdir()
    assert warnings(ann) == ["Jujutsu rejects the refspec that fetches notes from origin"]
    for _ in range(2):
        assert "notes fetch" in set_up(ann)[0]
        assert Tracking(Repository(ann.path)).installed == {}
    assert fetched(ann) == [LOST]


def scanned(clone):
    with Repository(clone.path) as repository:
        result = scan(Choices(), changes.commit_range(repository, "HEAD^", "HEAD"))
    return result.outcome, " ".join(map(str, result.errors))


def squash(clone, policy=BLOCKING):
    clone.commit({POLICY: policy})
    clone.commit(FILES)


def test_only_notes_that_share_lines_count_towards_the_limit(ann, monkeypatch):
    monkeypatch.setattr(carried, "MOST_COMPARED", 1)
    squash(ann)
    attach(ann, LOST, record(LOST, FILES, "deepseek-chat"))
    attach(ann, "b" * 40, record("b" * 40, {"a.ts": code("b")}, seconds=1))
    assert scanned(ann) == (Outcome.BLOCKED, "")
    attach(ann, "c" * 40, record("c" * 40, FILES, seconds=2))
    outcome, errors = scanned(ann)
    assert (outcome, "limit of 1 share lines with a.ts" in errors) == (Outcome.INCOMPLETE, True)


def without_hashes(line):
    [(_, parsed)] = trace.read_note(line)
    return parsed._replace(hashes={}).to_line()


@pytest.mark.parametrize(
    ("spoil", "policy", "cause"),
    [
        (lambda line: line[:-20], BLOCKING, "not a record in JSON"),
        (lambda line: line + b" " * trace.MAX_NOTE_BYTES, SENDING, "limit of 4 MiB"),
        (lambda line: line + b"".join(b"\n%d" % n for n in range(200)), SENDING, "1 to 200"),
        (without_hashes, SENDING, "with its hashes"),
    ],
    ids=["damaged", "bytes", "records", "hashes"],
)
def test_an_unusable_note_makes_only_a_change_to_its_files_incomplete(ann, spoil, policy, cause):
    squash(ann, policy)
    attach(ann, LOST, spoil(record(LOST, FILES)))
    outcome, errors = scanned(ann)
    assert (outcome, cause in errors) == (Outcome.INCOMPLETE, True)
    ann.commit({"b.ts": code("b")})
    assert scanned(ann) == (Outcome.PASS, "")


def test_a_note_that_git_lacks_is_reported_and_read_when_it_is_back(ann, monkeypatch):
    monkeypatch.setattr(note_index, "_WORTH_KEEPING", 1)
    squash(ann)
    attach(ann, "b" * 40, record("b" * 40, {"b.ts": code("b")}))
    attach(ann, "c" * 40, record("c" * 40, {"c.ts": code("c")}), FROM_A_FORK)
    attach(ann, LOST, record(LOST, FILES, "deepseek-chat"), FROM_A_FORK)
    blob = ann.git("rev-parse", f"{FROM_A_FORK}:{LOST}")
    file = ann.path / ".git/objects" / blob[:2] / blob[2:]
    for _ in ("before it is indexed", "and after"):
        away = file.rename(ann.path.parent / "away")
        assert scanned(ann)[0] is Outcome.INCOMPLETE
        away.rename(file)
        assert scanned(ann) == (Outcome.BLOCKED, "")
    assert (ann.path / ".git/mcss-gate" / note_index.INDEX_FILES[0]).exists()


def test_a_broken_notes_ref_is_reported(ann):
    squash(ann)
    ann.write({f".git/{NOTES}": "not an id\n"})
    outcome, errors = scanned(ann)
    assert (outcome, f"broken ref {NOTES}" in errors) == (Outcome.INCOMPLETE, True)


@pytest.mark.integration
def test_pre_receive_refuses_a_mirror_push_and_pre_push_a_damaged_note(team, ann):
    attach(team.host, LOST, record(LOST, FILES))
    team.on_receive("exec mcss-gate hook --stage pre-receive")
    assert "this push deletes" in ann.attempt("push", "--mirror", "origin").text
    attach(ann, "b" * 40, record("b" * 40, FILES))
    assert "drops the notes" in ann.attempt("push", "--force", "origin", NOTES).text
    ann.gate("notes", "fetch")
    ann.push("origin", NOTES)
    attach(ann, "c" * 40, b"damaged\n")
    assert "remote:" not in (refused := ann.attempt("push", "origin", NOTES).text)
    assert "1 invalid note" in refused
    assert team.noted() == [LOST, "b" * 40]


@pytest.mark.integration
def test_the_audit_says_when_promised_notes_are_missing(team):
    (policy := team.folder / "other.yaml").write_text("version: 2\nwatermarks: off\n")
    audit = ("audit", team.host.path.as_uri(), "--declared", "--no-watermarks", "--policy", policy)
    assert "has no notes" in team.host.gate(*audit, "--output", team.folder / "one").text
    attach(team.host, LOST, record(LOST, FILES))
    assert "has no notes" not in team.host.gate(*audit, "--output", team.folder / "two").text
