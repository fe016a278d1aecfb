"""Sending and fetching notes, in this process. `test_sending.py` goes through real hooks."""

import os
import shutil
import time
from types import SimpleNamespace

import pytest

from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.declared import trace
from mcss_gate.declared.carrying import hashed_runs
from mcss_gate.declared.notes import Note
from mcss_gate.errors import GateError, GitError
from mcss_gate.git import invocation
from mcss_gate.git.remotes import Remote
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.notes import by_hand, hook, remote, signing
from mcss_gate.notes.hook import HookNotes
from mcss_gate.notes.remote import NotesRemote, push_addresses
from mcss_gate.notes.sending import Sent, notes_for, send
from mcss_gate.notes.unsent import Unsent
from mcss_gate.notes.validation import check_update
from mcss_gate.provenance import note_index
from mcss_gate.provenance.history import History
from mcss_gate.source.bare import BareText
from mcss_gate.wiring import Choices
from tests.notes.team import MODEL, NOTES, SENDING
from tests.support import POLICY, run

NULL = "0" * 40
FROM_A_FORK = "refs/mcss-gate/remotes/fork/mcss-gate"
REFUSE_NOTES = "! grep -q refs/notes/"
ONLY_SIGNED = (
    "while read old new ref; do git cat-file commit $new | grep -q ^gpgsig || exit 1; done"
)


def code(name, count=9):
    return "".join(f"const {name}{n} = ledger.settle({n}, '{name}');\n" for n in range(count))


def record(commit, files, model=MODEL, seconds=0):
    """The line of a note that gives all of these files to an agent."""
    lines = {path: range(1, text.count("\n") + 1) for path, text in files.items()}
    hashes = {path: hashed_runs(BareText(files[path]), lines[path]) for path in files}
    return trace.Record(commit, seconds, Note.of(Author("claude", model), lines), hashes).to_line()


def attach(repo, commit, data, ref=NOTES):
    """Commit a note to any ref, and return the new tip."""
    parent = f"from {ref}^0\n" * (not repo.attempt("rev-parse", "--verify", ref).returncode)
    head = f"commit {ref}\ncommitter T <t@example.com> 0 +0000\ndata 0\n{parent}"
    stream = f"{head}M 100644 inline {commit}\ndata {len(data)}\n".encode() + data
    assert run("git", "fast-import", "--quiet", cwd=repo.path, stdin=stream).returncode == 0
    return repo.git("rev-parse", ref)


def noted_commit(clone, name):
    """A commit whose note this clone has, and the host lacks."""
    commit = clone.commit(files := {f"{name}.ts": code(name)})
    attach(clone, commit, record(commit, files), FROM_A_FORK)
    return commit


def pre_push(clone, *updates, words=("origin",)):
    """Run the hook's part of a push. Each update is a new tip, a ref and its old tip."""
    lines = [f"HEAD {new} {ref} {old}" for new, ref, old in updates]
    with Repository(clone.path) as repository:
        notes = HookNotes(Choices(), History(CommitFiles(repository)), Policy(version=2))
        return " ".join(notes.send(Remote(repository, words[0] if words else None), words, lines))


def new_branch(tip):
    return tip, "refs/heads/ann", NULL


def sent_to_origin(clone, notes, tips=(), seconds=15):
    with Repository(clone.path) as repository:
        target = NotesRemote(repository, "origin", seconds)
        return send(repository, target, notes, Remote(repository, "origin"), tips)


def unsent(clone):
    return Unsent(Repository(clone.path), "origin")


@pytest.fixture
def ann(team, monkeypatch):
    monkeypatch.setattr(invocation, "push_arguments", lambda: None)
    return team.join("ann", hooks=())


def test_a_push_publishes_the_notes_of_its_own_commits_once(team, ann):
    pushed, _ = noted_commit(ann, "one"), noted_commit(ann, "two")
    assert pre_push(ann, new_branch(pushed)) == "Sent the notes of 1 commit."
    assert team.noted() == [pushed]
    tip = team.host.git("log", "--format=%H %cn", NOTES)
    assert tip == ann.git("rev-parse", NOTES) + " mcss-gate"
    assert pre_push(ann, new_branch(pushed)) == ""
    assert team.host.git("log", "--format=%H %cn", NOTES) == tip


@pytest.mark.parametrize(
    ("on_main", "has_landed"),
    [
        ({"a.ts": code("a", 6), "b.ts": code("b")}, True),
        ({"a.ts": code("a", 1), "b.ts": code("other")}, False),  # one matching pair
        ({"a.ts": code("a"), "b.ts": code("other")}, False),  # exactly half
        ({"a.ts": code("a")}, False),
    ],
)
def test_a_squashed_commits_note_is_published_only_if_most_of_it_landed(
    team, ann, on_main, has_landed
):
    ann.git("update-ref", "refs/remotes/origin/main", ann.commit(on_main))
    gone = "a" * 40
    sent = sent_to_origin(ann, {gone: {record(gone, {"a.ts": code("a"), "b.ts": code("b")})}})
    assert sent == (Sent(1) if has_landed else Sent(0, held=1))
    assert team.noted() == [gone] * has_landed
    assert unsent(ann).waiting() == {}


def test_refused_notes_wait_and_go_with_the_next_push(team, ann):
    team.on_receive(REFUSE_NOTES)
    first = noted_commit(ann, "one")
    assert pre_push(ann, new_branch(first)).startswith("The notes of 1 commit were not sent")
    team.on_receive("true")
    ann.git("push", "origin", "ann")
    ann.git("update-ref", "-d", FROM_A_FORK)
    assert pre_push(ann) == "Sent the notes of 1 commit."
    assert (team.noted(), unsent(ann).waiting()) == ([first], {})


def test_a_waiting_note_that_changed_on_disk_is_written_again(team, ann):
    commit = noted_commit(ann, "one")
    team.on_receive(REFUSE_NOTES)
    ann.git("push", "origin", "ann")
    pre_push(ann)
    [file] = (ann.path / ".git/mcss-gate/unsent/origin").iterdir()
    file.write_bytes(file.read_bytes().replace(b"claude", b"cursor"))  # still a valid record
    assert unsent(ann).waiting() == {}
    team.on_receive("true")
    assert pre_push(ann).startswith(
        f"Sent the notes of 1 commit. The waiting note of commit {commit[:12]}"
    )
    assert team.note(commit).encode() == record(commit, {"one.ts": code("one")})
    assert not file.exists()


def test_a_waiting_note_is_kept_for_180_days(tmp_path):
    waiting = Unsent(Repository(tmp_path), "origin")
    for commit, days in (("a" * 40, 179.5), ("b" * 40, 180.5)):
        waiting.put({commit: [b"{}"]})
        waiting.put({commit: [b"{}"]})
        [file] = tmp_path.rglob(f"{commit}*")
        os.utime(file, (0, time.time() - days * 86400))
    assert waiting.drop_damaged() == set()
    assert waiting.waiting() == {"a" * 40: {b"{}"}}
    assert not file.exists()
    next(tmp_path.rglob("a*.jsonl")).write_bytes(b"{")
    assert [waiting.drop_damaged(), waiting.drop_damaged()] == [{"a" * 40}, set()]


def test_invalid_records_are_not_published_and_valid_ones_are(team, ann):
    commit = ann.commit(files := {"a.ts": code("a")})
    good = record(commit, files)
    bad = {good[:100], record(commit, {"b.ts": code("b")}), record(commit, {"a.ts": code("a", 20)})}
    sent = sent_to_origin(ann, {commit: {good, *bad}}, [commit])
    assert team.note(commit).encode() == good
    assert f"A record for commit {commit[:12]} was not published" in sent.sentences()[1]
    many = {record(commit, files, f"model-{n}") for n in range(trace.MAX_RECORDS)}
    assert "too large to read" in sent_to_origin(ann, {commit: many}, [commit]).sentences()[0]
    assert team.note(commit).encode() == good


def test_skipped_notes_go_with_the_next_push_but_not_those_of_others_or_from_before(team, ann):
    ann.commit({POLICY: SENDING.replace("notes: push\n", "")})
    noted_commit(ann, "before")
    ann.commit({POLICY: SENDING})
    skipped = noted_commit(ann, "skipped")
    ann.git("config", "user.email", "bob@example.com")
    noted_commit(ann, "bobs")
    ann.git("config", "--unset", "user.email")
    ann.git("push", "origin", "ann")
    old, new = ann.git("rev-parse", "HEAD"), noted_commit(ann, "new")
    assert pre_push(ann, (new, "refs/heads/ann", old)) == "Sent the notes of 2 commits."
    assert team.noted() == sorted([skipped, new])


def test_commits_that_were_examined_are_not_read_again(team, ann):
    commit = ann.commit(files := {"a.ts": code("a")})
    ann.git("push", "origin", "ann")
    pre_push(ann)
    attach(ann, commit, record(commit, files), FROM_A_FORK)
    assert pre_push(ann, new_branch(ann.commit({}))) == ""
    with Repository(ann.path) as repository:
        assert by_hand.push(Choices(), repository, "origin", None) == [Sent(1)]


def test_a_dry_run_and_a_push_of_the_notes_ref_publish_nothing(team, ann, monkeypatch):
    commit = noted_commit(ann, "one")
    notes_update = (ann.git("rev-parse", FROM_A_FORK), NOTES, NULL)
    assert "go with the next" in pre_push(ann, new_branch(commit), notes_update)
    assert list(unsent(ann).waiting()) == [commit]
    assert "cannot tell what is pushed" in pre_push(ann, words=())
    monkeypatch.setattr(invocation, "push_arguments", lambda: ["-n", "origin"])
    assert "dry run" in pre_push(ann, new_branch(commit))
    assert team.noted() == []


def test_refs_that_a_hook_manager_hides_are_found_by_a_dry_run(team, ann, monkeypatch):
    ann.git("push", "origin", f"{ann.commit({})}:refs/heads/ahead")
    ann.git("reset", "--hard", "main")
    accepted, _ = noted_commit(ann, "one"), noted_commit(ann, "two")
    arguments = ["origin", "--", "ann^:refs/heads/ann", "ann:ahead"]
    monkeypatch.setattr(invocation, "push_arguments", lambda: arguments)
    assert pre_push(ann, words=()) == (
        "Sent the notes of 1 commit. The notes of 1 commit wait until the remote has the code."
    )
    assert team.noted() == [accepted]
    arguments[0] = str(team.folder / "absent")
    assert pre_push(ann, words=()).startswith("No notes were sent: git push failed")


def test_a_lost_race_is_tried_again_and_keeps_both_notes(team, ann, monkeypatch):
    fetch, rival = NotesRemote.fetch, "b" * 40

    def fetch_and_be_overtaken(self):
        tip = fetch(self)
        if tip is None:
            attach(team.host, rival, b"theirs\n")
        return tip

    monkeypatch.setattr(NotesRemote, "fetch", fetch_and_be_overtaken)
    assert NotesRemote(Repository(ann.path), "origin").add({rival: [b"ours"]}) == 1
    assert team.host.git("show", f"{NOTES}:{rival}") == "ours\ntheirs"


def test_a_host_that_refuses_our_name_gets_one_more_try_in_the_users(team, ann):
    team.on_receive("read old new ref; git log -1 --format='%cn <%ce>' $new | tee -a seen; exit 1")
    with pytest.raises(GitError, match="mcss-gate@localhost"):  # the first refusal is reported
        NotesRemote(Repository(ann.path), "origin").add({"a" * 40: [b"{}"]})
    assert (team.host.path / "seen").read_text().splitlines() == [
        "mcss-gate <mcss-gate@localhost>",
        "Tester <tester@example.com>",
    ]


def test_local_refs_follow_the_remote_and_only_merges_are_signed(team, ann, monkeypatch):
    prompts = []
    target = NotesRemote(Repository(ann.path), "origin")
    signer = SimpleNamespace(signed=lambda _: None)
    monkeypatch.setattr(
        remote, "Signer", lambda _, may_prompt: prompts.append(may_prompt) or signer
    )
    tip = attach(team.host, "a" * 40, b"{}\n")
    assert target.add({"a" * 40: [b"{}"]}) == 0
    assert (ann.git("rev-parse", NOTES), prompts) == (tip, [])
    attach(ann, "b" * 40, b"{}\n")
    target.add({"c" * 40: [b"{}"]})
    assert (target.last_tip, prompts) == (team.host.git("rev-parse", NOTES), [False])


def test_all_requests_to_a_remote_share_one_time_limit(tmp_path, monkeypatch):
    limits = []
    repository = Repository(tmp_path)
    repository.run("init")
    monkeypatch.setattr(
        repository, "attempt_alone", lambda *_, seconds: limits.append(seconds) or (0, b"", "")
    )
    monkeypatch.setattr(remote, "time", SimpleNamespace(monotonic=iter([1, 5, 5, 6]).__next__))
    target = NotesRemote(repository, "origin", seconds=15)
    target.run("ls-remote")
    target.run("ls-remote")
    assert limits == [15, 11]


def test_endless_races_are_given_up_after_growing_pauses(team, ann, monkeypatch):
    team.on_receive("echo 'cannot lock ref' >&2; exit 1")
    pauses = []
    monkeypatch.setattr(remote, "_MOST_TRIES", 2)
    monkeypatch.setattr(remote, "random", SimpleNamespace(uniform=lambda *bounds: bounds))
    monkeypatch.setattr(remote, "time", SimpleNamespace(sleep=pauses.append, time=time.time))
    with pytest.raises(GitError, match="kept changing"):
        NotesRemote(Repository(ann.path), "origin").add({"a" * 40: [b"{}"]})
    assert pauses == [(0, 0.05), (0, 0.1)]


def test_a_note_may_reach_its_limits_but_not_pass_them(team, ann, monkeypatch):
    monkeypatch.setattr(remote, "MAX_NOTE_BYTES", 6)
    monkeypatch.setattr(remote, "MAX_RECORDS", 2)
    attach(team.host, "d" * 40, b"\n" * 6 + b"kept")
    target = NotesRemote(Repository(ann.path), "origin")
    notes = {"a": [b"12", b"34"], "b": [b"12", b"345"], "c": [b"1", b"2", b"3"], "d": [b"1"]}
    assert target.add({name * 40: lines for name, lines in notes.items()}) == 1
    assert target.too_large == {"b" * 40, "c" * 40, "d" * 40}


@pytest.mark.parametrize("spare_bytes", [0, -1])
def test_drafts_lose_their_hashes_above_half_the_limit_and_copied_notes_stay(
    monkeypatch, spare_bytes
):
    commit, other = "a" * 40, "b" * 40
    [(line, draft)] = trace.read_note(record(commit, {"a.ts": code("a")}))
    copied = dict(trace.read_note(record(other, {"a.ts": code("a")}) + b"\ndamaged"))
    drafts = SimpleNamespace(
        reader=SimpleNamespace(records=lambda _: {commit: copied}),
        records=lambda _: {commit: [draft]},
    )
    monkeypatch.setattr(trace, "MAX_NOTE_BYTES", 2 * (len(line) + spare_bytes))
    expected = draft._replace(hashes={}).to_line() if spare_bytes else line
    assert notes_for([], drafts) == {commit: {expected}}


def test_an_empty_waiting_record_does_not_hold_up_the_others(team, ann):
    unsent(ann).put({"a" * 40: [b""]})
    assert pre_push(ann, new_branch(noted_commit(ann, "one"))) == "Sent the notes of 1 commit."


def test_nothing_counts_as_landed_without_a_default_branch(team, ann):
    ann.git("remote", "remove", "origin")
    ann.git("remote", "add", "origin", team.host.path)
    notes = {"a" * 40: {record("a" * 40, {"a.ts": code("a")})}}
    assert sent_to_origin(ann, notes) == Sent(0, held=1)


@pytest.mark.parametrize(
    ("ref", "old", "arguments", "may_mislead"),
    [
        ("refs/heads/a", "here", ["--", "origin"], False),
        ("refs/heads/a", "here", ["--a"], False),
        ("refs/heads/a", "here", ["--at"], True),
        ("refs/heads/a", "unknown", [], True),
        ("refs/tags/a", "here", [], True),
        ("refs/tags/a", NULL, [], False),
    ],
)
def test_a_dry_run_is_needed_only_if_git_may_refuse_a_ref(ref, old, arguments, may_mislead):
    assert hook._may_mislead([["new", ref, old]], {"here"}, arguments) == may_mislead


def test_a_push_to_a_url_learns_from_git_and_the_remote_what_is_there(team, ann, monkeypatch):
    url = str(team.host.path)
    ann.git("remote", "remove", "origin")
    ann.git("config", "user.email", "bob@example.com")
    noted_commit(ann, "on_main")
    ann.git("push", url, "ann:main")
    old = noted_commit(ann, "on_another_ref")
    ann.git("push", url, "ann:refs/review/1")
    ann.git("config", "--unset", "user.email")
    first = noted_commit(ann, "one")
    pre_push(ann, (first, "refs/review/1", old), words=(url, url))
    assert team.noted() == [first]
    ann.git("push", url, "ann:main")
    monkeypatch.setenv("PRE_COMMIT_TO_REF", second := noted_commit(ann, "two"))
    pre_push(ann, words=(url,))
    assert team.noted() == sorted([first, second])


def test_the_hook_sends_only_to_the_url_that_git_is_pushing_to(team, ann):
    commit = noted_commit(ann, "one")
    for url in (team.folder / "absent", team.host.path):
        ann.git("config", "--add", "remote.origin.pushurl", url)
    words = ("origin", str(team.host.path))
    assert pre_push(ann, new_branch(commit), words=words) == "Sent the notes of 1 commit."


def test_a_push_url_gets_no_notes_of_commits_that_only_the_fetch_url_has(team, ann):
    mirror = team.host.clone(team.folder / "mirror.git", "--bare")
    noted_commit(ann, "private")
    ann.git("push", "origin", "ann")
    ann.git("config", "remote.origin.pushurl", mirror.path)
    assert pre_push(ann, new_branch(ann.git("rev-parse", "main"))) == ""


def test_time_that_the_hook_has_spent_counts_against_its_limit(ann, monkeypatch):
    limits = []

    def remote_with_limit(repository, address, seconds):
        limits.append(seconds)
        return NotesRemote(repository, address, seconds)

    monkeypatch.setattr(hook, "time", SimpleNamespace(monotonic=iter([100, 104]).__next__))
    monkeypatch.setattr(hook, "NotesRemote", remote_with_limit)
    pre_push(ann)
    assert limits == [11]


def test_fetching_by_hand_builds_the_index_and_counts_the_notes(team, ann, monkeypatch):
    monkeypatch.setattr(note_index, "_WORTH_KEEPING", 0)
    with Repository(ann.path) as repository:
        assert by_hand.fetch(repository, "origin") == 0
        attach(team.host, "a" * 40, record("a" * 40, {"a.ts": code("a")}))
        assert by_hand.fetch(repository, "origin") == 1
    assert (ann.path / ".git/mcss-gate" / note_index.INDEX_FILES[0]).exists()


def test_notes_follow_the_push_urls(team, ann):
    repository = Repository(ann.path)
    url = ann.git("remote", "get-url", "origin")
    assert push_addresses(repository, "origin") == ["origin"]
    assert push_addresses(repository, "/not/a/remote") == ["/not/a/remote"]
    ann.git("config", "--add", "remote.origin.pushurl", url)
    ann.git("config", "--add", "remote.origin.pushurl", "/second")
    assert push_addresses(repository, "origin") == ["origin", "/second"]
    assert push_addresses(repository, "origin", "/second") == ["/second"]
    ann.git("config", "remote.origin.mirror", "true")
    assert push_addresses(repository, "origin") == [url, "/second"]


def test_notes_push_goes_where_git_push_would(ann):
    repository = Repository(ann.path)
    ann.git("remote", "add", "a", "/a")
    assert by_hand.push_remote(repository) == "origin"
    ann.git("remote", "remove", "origin")
    assert by_hand.push_remote(repository) == "a"
    ann.git("remote", "add", "b", "/b")
    with pytest.raises(GitError, match="name the remote"):
        by_hand.push_remote(repository)
    for setting, name in (
        ("branch.ann.remote", "b"),
        ("remote.pushDefault", "a"),
        ("branch.ann.pushRemote", "b"),
    ):
        ann.git("config", setting, name)
        assert by_hand.push_remote(repository) == name


def test_notes_push_takes_a_range_and_reports_a_remote_that_is_down(team, ann):
    first, second = noted_commit(ann, "one"), noted_commit(ann, "two")
    team.host.git("fetch", ann.path, "ann:refs/pull/1/head")
    with Repository(ann.path) as repository:
        assert by_hand.push(Choices(), repository, "origin", f"{first}..HEAD") == [Sent(1)]
        assert team.noted() == [second]
        team.host.path.rename(team.folder / "away")
        with pytest.raises(GitError, match="ls-remote"):
            by_hand.push(Choices(), repository, "origin", None)


def test_a_server_keeps_valid_notes_and_takes_no_invalid_ones(ann):
    first = ann.commit(files := {"a.ts": code("a")})
    second, line = "b" * 40, record(first, files)
    start = attach(ann, first, line + b"\ndamaged\n")
    repaired = attach(ann, first, line)
    rewritten = attach(ann, first[:2] + "/" + first[2:], line, "refs/notes/rewritten")
    other = attach(ann, second, record(second, files), "refs/notes/other")
    replaced = attach(ann, first, record(first, files, "gpt-5"))
    with Repository(ann.path) as repository:
        for old, new in ((start, repaired), (repaired, rewritten), (NULL, other)):
            check_update(repository, old, new, may_lose_notes=False)
        for old, new, cause in (
            (start, NULL, "deletes"),
            (start, other, "drops the notes of 1 commit"),
            (repaired, replaced, "drops the notes of 1 commit"),
            (repaired, start, "1 invalid note"),
            (NULL, start, "1 invalid note"),
            (start, ann.git("rev-parse", f"{start}^{{tree}}"), "not a commit"),
        ):
            with pytest.raises(GateError, match=cause):
                check_update(repository, old, new, may_lose_notes=False)


def with_ssh_key(clone, passphrase=""):
    key = clone.path.parent / "key"
    assert (
        run("ssh-keygen", "-q", "-t", "ed25519", "-a1", "-N", passphrase, "-f", key).returncode == 0
    )
    for name, value in (("gpg.format", "ssh"), ("user.signingKey", key), ("commit.gpgSign", "yes")):
        clone.git("config", name, value)


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs ssh-keygen")
def test_commits_of_notes_are_signed_in_the_users_name_and_so_are_local_merges(team, ann):
    commit = noted_commit(ann, "one")
    attach(ann, "b" * 40, record("b" * 40, {"b.ts": code("b")}))
    with_ssh_key(ann)
    team.on_receive(ONLY_SIGNED)
    assert pre_push(ann, new_branch(commit)) == "Sent the notes of 1 commit."
    assert team.host.git("log", "--format=%ce", NOTES) == "tester@example.com"
    merge = ann.git("cat-file", "commit", NOTES)
    assert (merge.count("\nparent "), "\ngpgsig " in merge) == (2, True)


@pytest.mark.integration
def test_a_locked_ssh_key_opens_no_prompt_and_loses_nothing(team, ann, monkeypatch):
    commit = noted_commit(ann, "one")
    with_ssh_key(ann, "a passphrase")
    (prompt := team.folder / "prompt").write_text(f"#!/bin/sh\ntouch {team.folder}/asked\n")
    prompt.chmod(0o755)
    monkeypatch.setenv("SSH_ASKPASS", str(prompt))
    monkeypatch.setenv("SSH_ASKPASS_REQUIRE", "force")
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    team.on_receive(ONLY_SIGNED)
    assert "could not be signed" in pre_push(ann, new_branch(commit))
    assert list(unsent(ann).waiting()) == [commit]
    team.on_receive("true")
    assert "Sent the notes of 1 commit. The notes' commit could not" in pre_push(
        ann, new_branch(commit)
    )
    assert not (team.folder / "asked").exists()


def test_a_signing_program_that_hangs_is_stopped(team, ann, monkeypatch):
    commit = noted_commit(ann, "one")
    (program := team.folder / "sign").write_text("#!/bin/sh\nsleep 60\n")
    program.chmod(0o755)
    ann.git("config", "gpg.program", program)
    ann.git("config", "commit.gpgSign", "true")
    monkeypatch.setattr(signing, "SECONDS", 0.1)
    assert "did not finish" in pre_push(ann, new_branch(commit))
    assert team.noted() == [commit]


@pytest.mark.integration
@pytest.mark.skipif(not shutil.which("gpg-agent"), reason="needs GnuPG")
@pytest.mark.parametrize("passphrase", ["", "secret"])
def test_gpg_signs_unless_it_would_have_to_ask(
    team, ann, monkeypatch, tmp_path_factory, passphrase
):
    commit, home = noted_commit(ann, "one"), tmp_path_factory.mktemp("g")
    (prompt := home / "prompt").write_text(f"#!/bin/sh\ntouch {home}/asked\n")
    prompt.chmod(0o755)
    (home / "gpg-agent.conf").write_text(f"pinentry-program {prompt}\n")
    monkeypatch.setenv("GNUPGHOME", str(home))
    ann.git("config", "commit.gpgSign", "true")
    try:
        batch = ("gpg", "--batch", "--pinentry-mode=loopback", f"--passphrase={passphrase}")
        made = run(*batch, "--quick-generate-key", "Tester <tester@example.com>", "ed25519")
        assert made.returncode == 0, made.text
        assert ("could not be signed" in pre_push(ann, new_branch(commit))) == bool(passphrase)
        assert team.host.git("log", "--format=%G?", NOTES) == ("N" if passphrase else "G")
    finally:
        run("gpgconf", "--kill", "gpg-agent")
    assert not (home / "asked").exists()
