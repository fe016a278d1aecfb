"""An agent's lines in other clones: after a squash, a host's rebase, and in CI."""

import pytest

import mcss_gate
from mcss_gate.provenance import note_index
from tests.audit.conftest import audit
from tests.ci.conftest import github  # noqa: F401
from tests.notes.team import APP, MODEL, NOTES, OWN, RETRY, SENDING, TRAILER, Clone, after, spans
from tests.notes.test_edits import CALL, WRAPPED
from tests.support import POLICY

pytestmark = pytest.mark.integration  # each makes several clones and pushes
BOTH = [("app.ts", 4, 5, "note")]
BAN = SENDING + "rules: [{paths: [crypto/], action: block}]\n"


def pull_request(ann):
    """An agent's commit, and a person's."""
    ann.agent_adds()
    ann.commit({}, TRAILER)
    ann.person_edits("app.ts", after(9), after(9) + OWN)
    ann.commit({"own.ts": OWN})
    ann.push()


@pytest.mark.parametrize("message", ["Squashed", TRAILER])
def test_after_a_squash_every_reader_has_the_exact_lines(team, ann, message, tmp_path):
    pull_request(ann)
    team.squash("ann", message)
    bob = team.clone("bob")
    assert bob.blame() == BOTH
    report = bob.scan("--range", "HEAD^..HEAD")
    assert spans(report["declared"]) == BOTH
    assert "no note" not in str(report["notes"])
    assert [(each["agent"], each["model"]) for each in report["declared"]] == [("claude", MODEL)]
    assert team.clone("shallow", "--depth=1").blame() == BOTH
    team.host.git("config", "uploadpack.allowFilter", "true")
    assert team.clone("partial", "--filter=blob:none").blame() == BOTH


def test_the_audit_carries_them_too(team, ann, tmp_path):
    ann.agent_writes("a.py", "import os\nlimit = int(os.environ['LIMIT'])\n")
    ann.commit({"own.py": "x = 1\n"}, TRAILER)
    ann.push()
    team.squash("ann", TRAILER)
    done = audit(tmp_path, team.host.path.as_uri(), "--declared", "--no-watermarks")
    declared = done.report["repositories"][0]["declared"]
    assert (declared["lines"], declared["lines_from_notes"]) == (2, 2)


def test_a_trailer_still_claims_all_for_an_agent_that_no_note_covers(team, ann):
    pull_request(ann)
    team.squash("ann", f"{TRAILER}\nAssisted-by: cursor:gpt-5")
    found = team.clone("bob").scan("--range", "HEAD^..HEAD")["declared"]
    assert {each["agent"]: spans([each]) for each in found} == {
        "claude": BOTH,
        "cursor": [
            ("app.ts", 4, 5, "commit"),
            ("app.ts", 12, 12, "commit"),
            ("own.ts", 1, 1, "commit"),
        ],
    }


def test_after_a_hosts_rebase_each_commit_has_its_own(team, ann):
    pull_request(ann)
    host = team.clone("rebasing", fetches=False)
    host.commit({"app.ts": "// moved on\n" + APP})
    host.git("cherry-pick", "origin/ann^", "origin/ann")
    host.push("origin", "main", ":ann")
    bob = team.clone("bob")
    [found] = bob.scan("--range", "HEAD~2..HEAD")["declared"]
    assert (found["commit"], spans([found])) == (
        bob.git("rev-parse", "HEAD^"),
        [("app.ts", 5, 6, "note")],
    )


def test_a_line_that_a_person_changes_before_the_squash_is_theirs(team, ann):
    ann.agent_adds(RETRY + "report(attempts);\n")
    ann.commit({}, TRAILER)
    ann.person_edits("app.ts", "retry(fetchOrders", "retry(fetchInvoices")
    ann.commit({})
    ann.push()
    team.squash("ann")
    assert team.clone("bob").blame() == [("app.ts", 4, 4, "note"), ("app.ts", 6, 6, "note")]


@pytest.mark.parametrize("is_squashed", [True, False])
def test_a_later_commit_may_rewrap_and_rename_and_declares_nothing(team, ann, is_squashed):
    ann.agent_writes("a.ts", CALL + RETRY)
    ann.commit({}, TRAILER)
    ann.push()
    ann.commit({"a.ts": WRAPPED + RETRY}, "Format")
    ann.git("mv", "a.ts", "b.ts")
    ann.commit({}, "Rename")
    ann.push()
    if is_squashed:
        team.squash("ann")
    bob = team.clone("bob", "--branch", "main" if is_squashed else "ann")
    assert [n for _, a, b, _ in bob.blame("b.ts") for n in range(a, b + 1)] == [1, 2, 3, 4, 5, 6]
    if not is_squashed:
        assert bob.scan("--range", "HEAD~2..HEAD")["declared"] == []


def test_nothing_is_taken_from_a_later_note_another_path_or_one_that_landed(team, ann):
    typed = APP.replace(after(3), after(3) + RETRY)
    pull_request(ann)
    bob = team.clone("bob")
    bob.commit({"app.ts": typed}, env={"GIT_COMMITTER_DATE": "2020-01-01T00:00:00Z"})
    bob.commit({"other.ts": typed})
    assert bob.blame() == []
    bob.git("reset", "--quiet", "--hard", "origin/ann")
    bob.commit({"app.ts": APP})
    bob.commit({"app.ts": typed})
    [found] = mcss_gate.blame(bob.path / "app.ts").files[0].ranges
    assert found.written_in == bob.git("rev-parse", "origin/ann^")  # it came back, and is not new


def test_a_colleagues_lines_outlast_a_rebase_with_edits_of_ones_own(team, ann):
    pull_request(ann)
    bob = team.clone("bob")
    bob.install("pre-push")
    bob.git("merge", "--quiet", "--squash", "origin/ann")
    bob.agent_writes("b.ts", CALL, model="gpt-5")
    bob.commit({}, "Add\n\nAssisted-by: claude:gpt-5")
    bob.push()
    assert team.clone("carol").blame() == [*BOTH, ("b.ts", 1, 1, "note")]


def test_a_note_that_git_has_copied_counts_by_its_content(team, ann):
    pull_request(ann)
    bob = team.clone("bob")
    bob.git("config", "notes.rewriteRef", NOTES)
    bob.git("reset", "--quiet", "--hard", "origin/ann^")
    bob.stage({"app.ts": OWN + bob.read("app.ts")})
    bob.git("commit", "--quiet", "--amend", "--no-edit")
    assert bob.blame() == [("app.ts", 5, 6, "note")]


def test_pre_receive_judges_the_notes_lines_and_not_the_whole_commit(team, ann):
    ann.commit({POLICY: BAN})
    ann.push("origin", "HEAD:main")
    team.on_receive("MCSS_GATE_RECEIPTS=/nowhere/store exec mcss-gate hook --stage pre-receive")
    ann.agent_adds()
    ann.commit({"crypto/own.ts": OWN}, TRAILER)
    refused = ann.attempt("push", "--no-verify", "origin", "ann").text
    assert "crypto/own.ts:1-1" in refused
    assert refused.count("1 commit declares an agent and has no note") == 1
    ann.push()


def test_a_note_never_discloses_a_receipt(team, ann):
    ann.agent_adds()
    ann.commit({}, "No trailer")
    ann.push("--no-verify", "origin", "ann")
    ann.gate("notes", "push")
    [found] = ann.scan("--range", "main..HEAD")["receipts"]
    assert found["standing"] == "undisclosed"


@pytest.mark.parametrize("is_fork", [False, True])
def test_the_action_fetches_them_into_a_shallow_checkout(github, tmp_path, is_fork):  # noqa: F811
    base = github.commit("main", {POLICY: BAN, "app.ts": APP})
    name = "ann/shop" if is_fork else "acme/shop"
    source = github.origin.clone(tmp_path / name, "--bare") if is_fork else github.origin
    ann = Clone(source.clone(tmp_path / "ann-clone").path)
    ann.install("pre-push")
    ann.agent_adds()
    head = ann.commit({"crypto/own.ts": OWN}, TRAILER)
    ann.push("--no-verify", "origin", "HEAD:refs/heads/topic")
    github.origin.git("fetch", "--quiet", source.path, "topic:refs/pull/7/head")
    event = {"repo": {"full_name": name, "clone_url": f"{github.url}/{name}"}}
    without = github.pull(head, base, **event)
    assert (without.verdict[0], without.log.count("has no note")) == (1, 1)
    assert ann.gate("notes", "push").returncode == 0
    github.workspace, github.is_private = github.check_out("main"), True
    assert github.pull(head, base, **event).verdict[0] == 0


def test_a_forks_notes_count_only_for_the_commits_of_its_pull_request(github, tmp_path):  # noqa: F811
    base = github.commit(
        "main", {POLICY: SENDING.replace("require-disclosure", "block"), "app.ts": APP}
    )
    fork = github.origin.clone(tmp_path / "ann/shop", "--bare")
    ann = Clone(fork.clone(tmp_path / "ann-clone").path)
    ann.agent_adds()
    ann.commit({})
    ann.push("origin", "HEAD:refs/heads/elsewhere")
    ann.gate("notes", "push")
    head = github.commit("topic", {"app.ts": ann.read("app.ts"), "own.ts": OWN}, base)
    assert github.pull(head, base, repo={"full_name": "ann/shop"}).verdict[0] == 0
    github.origin.git("fetch", "--quiet", fork.path, f"{NOTES}:{NOTES}")
    assert github.pull(head, base, repo={"full_name": "ann/shop"}).verdict[0] == 1


def test_a_kept_index_follows_the_notes_and_outlasts_damage(team, ann, monkeypatch):
    monkeypatch.setattr(note_index, "_WORTH_KEEPING", 0)
    pull_request(ann)
    team.squash("ann")
    bob = team.clone("bob")
    assert len(mcss_gate.blame(bob.path / "app.ts").files[0].ranges) == 1
    [index] = (bob.path / ".git/mcss-gate").glob("*.sqlite")
    carol = team.join("carol")
    carol.agent_writes("c.ts", CALL)
    carol.commit({}, TRAILER)
    carol.push()
    team.squash("carol")
    bob.git("pull", "--quiet")
    bob.gate("notes", "fetch")
    assert bob.blame() == [*BOTH, ("c.ts", 1, 1, "note")]
    index.write_bytes(b"damaged" * 1000)
    assert bob.blame() == [*BOTH, ("c.ts", 1, 1, "note")]


def test_a_person_who_writes_a_few_lines_of_a_note_again_takes_none(team, ann):
    others = "".join(f"register(handler{number}, 'route-{number}');\n" for number in range(40))
    ann.agent_adds(RETRY + others)
    ann.commit({}, TRAILER)
    ann.push()
    bob = team.clone("bob")
    bob.commit({"app.ts": APP.replace(after(3), after(3) + RETRY)})
    assert bob.blame() == []
