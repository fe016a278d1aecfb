"""Notes on their way to a host, through real pushes."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository
from mcss_gate.notes.remote import NotesRemote
from tests.notes.team import MODEL, NOTES, OWN, SENDING, TRAILER
from tests.receipts.samples import AGENTS
from tests.support import POLICY, PROJECT, run
from tests.test_docs import blocks

pytestmark = pytest.mark.integration  # each makes several clones and pushes
REFUSE_NOTES = "! grep -q refs/notes/"
MANAGERS = PROJECT / ".tools/managers/node_modules"


def work(clone, name="app"):
    clone.agent_writes(f"{name}.js", f"export const {name}Timeout = 30;\n")
    return clone.commit({}, TRAILER)


def test_a_push_sends_the_notes_of_its_commits_and_nothing_private(team, ann):
    ann.agent_adds()
    commit = ann.commit({"own.ts": OWN}, TRAILER)
    ann.commit({"more.ts": OWN})
    assert "Sent the notes of 1 commit." in ann.push()
    assert team.noted() == [commit]
    record = json.loads(team.note(commit))
    contributor = {"type": "ai", "model_id": f"anthropic/{MODEL}"}
    conversation = {"contributor": contributor, "ranges": [{"start_line": 4, "end_line": 5}]}
    assert record["files"] == [{"path": "app.ts", "conversations": [conversation]}]
    assert (record["tool"], record["vcs"]["revision"]) == ({"name": "claude"}, commit)
    published = team.host.git("log", "--patch", "--format=fuller", NOTES)
    assert [word for word in ("attempts", "Tester", "tester@", "ann") if word in published] == []
    assert ann.git("rev-parse", NOTES) == team.host.git("rev-parse", NOTES)


def test_pasted_text_gets_a_note_too(team, ann):
    ann.gate("record", "-", "--model", "gpt-5", "--agent", "chatgpt", stdin=AGENTS)
    ann.commit({"a.py": AGENTS, "own.ts": OWN}, "Add\n\nAssisted-by: chatgpt:gpt-5")
    ann.push()
    bob = team.clone("bob", "--branch=ann")
    assert bob.blame() == [("a.py", 1, AGENTS.count("\n"), "note")]


def test_nothing_of_an_unpushed_commit_is_published(team, ann):
    pushed, kept = work(ann, "one"), work(ann, "two")
    assert "dry run" in ann.push("--dry-run", "origin", "ann")
    dashed = f"{ann.git('--exec-path')}/git-push"
    assert "dry run" in run(dashed, "-n", "origin", "ann", cwd=ann.path, env=ann.env).text
    assert team.noted() == []
    ann.push("origin", f"{pushed}:refs/heads/ann")
    assert "wait until the remote" in ann.gate("notes", "push", "--range", "main..HEAD").text
    ann.push("origin", "refs/notes/*")
    assert team.noted() == [pushed]
    assert "two.js" not in team.host.git("log", "--patch", NOTES)
    ann.push()
    assert team.noted() == sorted([pushed, kept])


def test_a_push_that_is_blocked_or_bound_to_fail_sends_none(team, ann):
    bob = team.clone("bob")
    bob.commit({"own.ts": OWN})
    bob.push("origin", "HEAD:refs/heads/ann")
    commit = work(ann)
    assert "fetch first" in ann.attempt("push", "origin", "ann").text
    ann.agent_adds()
    ann.commit({}, "No trailer")
    assert "BLOCKED" in ann.attempt("push", "origin", "ann:other").text
    assert team.noted() == []
    ann.push("--force", "origin", f"{commit}:refs/heads/ann")
    assert team.noted() == [commit]


@pytest.mark.parametrize("setting", ["notes: off\n", ""])
def test_the_hook_sends_none_unless_the_policy_asks(team, ann, setting):
    ann.commit({POLICY: SENDING.replace("notes: push\n", setting)})
    ann.push("origin", "HEAD:main")
    commit = work(ann)
    ann.push()
    assert team.noted() == []
    assert "Sent the notes of 1 commit" in ann.gate("notes", "push").text
    assert team.noted() == [commit]
    assert "no notes that the remote lacks" in ann.gate("notes", "push").text


def test_a_host_that_refuses_notes_stops_no_push_and_gets_them_later(team, ann):
    team.on_receive(REFUSE_NOTES)
    first = work(ann, "one")
    assert "were not sent" in ann.push()
    assert ann.gate("notes", "push").returncode == 2
    team.on_receive("true")
    team.squash("ann")
    ann.git("fetch", "--quiet", "--prune")
    ann.git("switch", "--quiet", "--create", "next", "origin/main")
    ann.commit({"own.ts": OWN})
    ann.push()
    assert team.noted() == [first]
    assert team.clone("bob").blame() == [("one.js", 1, 1, "note")]


def test_a_host_that_wants_the_pushers_own_name(team, ann):
    team.on_receive(
        "while read old new ref; do git log -1 --format=%ce $new | grep -q tester || exit 1; done"
    )
    commit = work(ann)
    ann.push()
    assert team.noted() == [commit]


def test_offline_nothing_is_lost(team, ann):
    commit = work(ann)
    ann.push("--no-verify", "origin", "ann")
    away = team.host.path.rename(team.folder / "away")
    done = ann.gate("notes", "push")
    assert (done.returncode, "go with the next push" in done.text) == (2, True), done.text
    away.rename(team.host.path)
    ann.gate("receipts", "prune", "--all")
    ann.commit({"own.ts": OWN})
    ann.push()
    assert team.noted() == [commit]


def test_a_host_that_hangs_is_given_up(team, ann):
    team.on_receive("sleep 60")
    with pytest.raises(GitError, match="did not answer in time"):
        NotesRemote(Repository(ann.path), "origin", seconds=1).add({"a" * 40: [b"{}"]})


def test_eight_clones_push_at_once(team):
    clones = [team.join(f"clone{number}") for number in range(8)]
    commits = [work(clone, clone.path.name) for clone in clones]
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda clone: clone.push(), clones))
    assert team.noted() == sorted(commits)


def test_a_fetch_that_prunes_and_a_push_of_the_ref_itself_lose_nothing(team, ann):
    first = work(ann, "one")
    ann.push()
    team.host.git("update-ref", "-d", NOTES)
    second = work(ann, "two")
    assert "go with the next" in ann.push("origin", "ann", NOTES)
    team.host.git("update-ref", "-d", NOTES)
    ann.git("fetch", "--quiet", "--prune", "origin", "refs/notes/*:refs/notes/*")
    assert ann.gate("notes", "push").returncode == 0
    assert team.noted() == sorted([first, second])


def test_notes_go_where_the_push_goes(team, ann):
    fork = team.host.clone(team.folder / "fork.git", "--bare")
    ann.git("remote", "set-url", "--push", "origin", fork.path)
    commit = work(ann)
    ann.push()
    assert team.noted() == []
    assert commit in fork.git("notes", "--ref", NOTES, "list")


def test_two_clones_notes_on_one_commit_are_merged(team, ann):
    commit = work(ann)
    team.host.git("fetch", "--quiet", ann.path, "ann:other")
    team.host.git("notes", "--ref", NOTES, "add", "-m", '{"theirs": 1}', commit)
    ann.push()
    assert len(team.note(commit).splitlines()) == 2


def test_the_next_push_sends_what_no_verify_skipped_even_with_nothing_to_push(team, ann):
    first = work(ann, "one")
    ann.push("--no-verify", "origin", "ann")
    second = work(ann, "two")
    assert "Sent the notes of 2 commits." in ann.push()
    third = work(ann, "three")
    ann.push("--no-verify", "origin", "ann")
    assert "Sent the notes of 1 commit." in ann.push()
    assert team.noted() == sorted([first, second, third])


def test_a_skipped_note_arrives_after_its_branch_was_squashed_and_deleted(team, ann):
    commit = work(ann)
    ann.push("--no-verify", "--set-upstream", "origin", "ann")
    team.squash(
        "ann", env={f"GIT_{role}_EMAIL": "host@example.com" for role in ("AUTHOR", "COMMITTER")}
    )
    ann.git("fetch", "--quiet", "--prune")
    ann.git("switch", "--quiet", "--create", "next", "origin/main")
    ann.push()
    assert team.noted() == [commit]
    assert team.clone("bob").blame() == [("app.js", 1, 1, "note")]


def job_of(page, name):
    [job] = (own for text in blocks(page, "yaml") if (own := yaml.safe_load(text).get("jobs")))
    return [step["run"] for step in job[name]["steps"] if "env" in step]


def with_pre_commit(clone, program):
    hook = {"id": "gate", "name": "gate", "entry": "mcss-gate hook --stage pre-push"}
    hook |= {"language": "system", "always_run": True, "pass_filenames": False}
    config = {"repos": [{"repo": "local", "hooks": [hook | {"stages": ["pre-push"]}]}]}
    clone.commit({".pre-commit-config.yaml": json.dumps(config)})
    return [program, "install", "--hook-type", "pre-push"]


def with_husky(clone, _):
    clone.commit({".husky/pre-push": 'mcss-gate hook --stage pre-push "$@"\n'})
    return [MANAGERS / ".bin/husky"]


def with_lefthook(clone, _):
    """As it comes, it passes on neither the arguments nor the input."""
    config = {"pre-push": {"commands": {"gate": {"run": "mcss-gate hook --stage pre-push"}}}}
    clone.commit({"lefthook.yml": json.dumps(config)})
    return [MANAGERS / ".bin/lefthook", "install"]


@pytest.mark.parametrize(
    ("name", "prepare"),
    [
        ("pre-commit", with_pre_commit),
        ("prek", with_pre_commit),
        pytest.param("husky", with_husky, marks=pytest.mark.integration),
        pytest.param("lefthook", with_lefthook, marks=pytest.mark.integration),
    ],
)
def test_under_a_hook_manager_every_pushed_ref_gets_its_notes(team, monkeypatch, name, prepare):
    monkeypatch.setenv("PATH", str(MANAGERS / ".bin"), prepend=os.pathsep)
    ann = team.join("ann", hooks=())
    assert run(*prepare(ann, name), cwd=ann.path).returncode == 0
    ann.git("branch", "start")
    first = work(ann, "one")
    ann.git("switch", "--quiet", "--create", "other", "start")
    second = work(ann, "two")
    work(ann, "unpushed")
    ann.push("--dry-run", "origin", "ann")
    assert team.noted() == []
    ann.push("--quiet", "origin", "ann", f"{second}:refs/heads/other")
    assert team.noted() == sorted([first, second])


@pytest.mark.parametrize("refspecs", ["v1", "--atomic ann main:ahead"])
def test_a_moved_tag_or_an_atomic_push_that_git_refuses_sends_none(team, ann, refspecs):
    ann.commit({"own.ts": OWN})
    ann.push("origin", "HEAD:refs/tags/v1", "HEAD:refs/heads/ahead")
    commit = work(ann)
    ann.git("tag", "v1")
    assert "[rejected]" in ann.attempt("push", "origin", *refspecs.split()).text
    assert team.noted() == []
    ann.push("--force", "origin", *refspecs.split())
    assert team.noted() == [commit]


def test_a_commit_that_was_amended_before_its_push_stays_unpublished(team, ann):
    ann.agent_adds()
    ann.agent_writes("merger.md", "Buy Globex\n")
    unpushed = ann.commit({}, TRAILER)
    by_hand = ("notes", "push", "--range", f"main..{unpushed}")
    ann.gate(*by_hand)
    ann.git("rm", "merger.md")
    ann.git("commit", "--amend", "--no-edit")
    ann.push("origin", "HEAD:main")
    ann.gate(*by_hand)
    assert team.noted() == [ann.git("rev-parse", "HEAD")]


def test_each_address_of_a_remote_gets_the_notes_of_its_own_commits(team, ann):
    mirrors = [team.host.clone(team.folder / f"{name}.git", "--bare") for name in "ab"]
    work(ann, "private")
    ann.push()
    for each in mirrors:
        ann.git("config", "--add", "remote.origin.pushurl", each.path)
    ann.git("switch", "--quiet", "--create", "open", "main")
    commit = work(ann, "open")
    for send in (ann.push, lambda: ann.gate("notes", "push")):
        send()
        for each in mirrors:
            assert each.git("notes", "--ref", NOTES, "list").split()[1::2] == [commit]


def test_a_shallow_clones_oldest_commit_gets_no_note_of_older_lines(team, ann):
    commit = work(ann)
    ann.commit({"own.ts": OWN})
    ann.push()
    ann.git("fetch", "--quiet", "--depth=1")
    ann.gate("notes", "push")
    assert team.noted() == [commit]


def test_the_users_settings_change_nothing(team, ann):
    ann.agent_adds()
    commit = ann.commit({}, TRAILER)
    ann.git("tag", "--annotate", "--message=Local", "local", "main")
    for name in ("fetch.prune", "fetch.pruneTags", "commit.gpgSign", "diff.noprefix"):
        ann.git("config", name, "true")
    ann.git("config", "diff.orderFile", "only-in-other-projects")
    ann.push()
    assert (team.noted(), ann.git("tag")) == ([commit], "local")
