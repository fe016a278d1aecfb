"""Whose settings judge a push, and what in it is new."""

from tests.ci.github import ALLOW, NULL
from tests.support import BLOCK, PLAIN, POLICY, marked

BLOCKED, CLEAN = (1, ["a.py"]), (0, [])


def excusing_itself():
    return {"a.py": marked(), POLICY: ALLOW}


def listed(**commits):
    return [{"id": c, "distinct": kind == "new"} for kind, each in commits.items() for c in each]


def test_a_failed_fetch_is_tried_again_and_never_taken_for_a_missing_commit(github):
    head = github.commit("main", excusing_itself())
    for failures, verdict in ((2, BLOCKED), (3, (2, []))):
        github.check_out("main")
        github.faults = [f"want {github.root}"] * failures
        done = github.push("main", github.root, head)
        assert done.verdict == verdict
        assert "is gone" not in done.log
    assert "502" in done.log


def test_an_old_copy_of_the_default_branch_never_stands_in_for_it(github):
    github.commit("main", {POLICY: ALLOW})
    head = github.commit("topic", {"a.py": marked()}, "main")
    workspace = github.check_out("topic", "--no-single-branch")
    github.commit("main", {POLICY: BLOCK})
    github.faults = ["refs/heads/main"] * 3
    assert github.push("topic", NULL, head).verdict == (2, [])
    github.workspace = workspace
    assert github.push("topic", NULL, head).verdict == BLOCKED


def test_a_push_without_python_passes_aloud_while_the_server_fails(github):
    before = github.commit("topic", {"plain.py": PLAIN}, "main")
    head = github.commit("topic", {"README": "text"})
    github.check_out("topic")
    github.faults = ["refs/heads/main"] * 3
    done = github.push("topic", before, head)
    assert done.verdict == CLEAN
    assert "::warning title=Not scanned" in done.log


def test_where_the_old_settings_are_gone_only_unmarked_code_passes(github):
    gone = "1" * 40
    head = github.commit("main", {"plain.py": PLAIN})
    assert github.push("main", gone, head, forced=True).verdict == CLEAN
    head = github.commit("main", {"a.py": marked(), POLICY: f"{ALLOW}exclude: [a.py]\n"})
    done = github.push("main", gone, head, {"upload_sarif": "true"}, forced=True)
    assert (done.verdict, github.uploads) == ((2, ["a.py"]), [])
    (github.folder / "policy").write_text(BLOCK)
    named = {"policy": github.folder / "policy"}
    assert github.push("main", gone, head, named, forced=True).verdict == BLOCKED


def test_the_policy_of_a_first_push_can_block_it_and_cannot_silence_it(github):
    assert github.push("main", NULL, github.commit("main", {"a.py": marked()})).verdict == BLOCKED
    done = github.push("main", NULL, github.commit("main", {POLICY: ALLOW}))
    assert done.verdict == (0, ["a.py"])
    assert "::warning title=Watermarked code" in done.log


def test_code_from_develop_is_old_on_a_feature_and_new_on_the_default_branch(github):
    before = github.commit("feature", {"plain.py": PLAIN}, "main")
    github.commit("develop", {"old.py": marked(1)}, "main")
    github.merge("feature", "develop")
    github.commit("develop", {"README": "it moves on"})
    head = github.commit("feature", {"a.py": marked()})
    done = github.push("feature", before, head)
    assert done.verdict == BLOCKED
    assert "on develop" in done.log
    merged = github.merge("main", "develop")
    assert github.push("main", github.root, merged).verdict == (1, ["old.py"])


def test_a_branch_that_is_cut_from_develop_answers_only_for_its_own(github):
    old = github.commit("develop", {"old.py": marked(1)}, "main")
    github.origin.git("branch", "fresh", old)
    assert github.push("fresh", NULL, old, base_ref="refs/heads/develop").verdict == CLEAN
    head = github.commit("fresh", {"plain.py": PLAIN})
    assert github.push("fresh", NULL, head).verdict == CLEAN
    github.commit("develop", {"README": "it moves on"})
    assert github.push("fresh", NULL, head, commits=listed(new=[head])).verdict == CLEAN


def test_branches_that_are_pushed_together_do_not_excuse_each_other(github):
    shared = github.commit("one", excusing_itself(), "main")
    github.origin.git("branch", "two", shared)
    assert github.push("one", NULL, shared).verdict == BLOCKED
    head, _ = (github.commit(name, {name: "text"}) for name in ("one", "two"))
    assert github.push("one", NULL, head).verdict == BLOCKED
    github.merge("main", "one", "--ff-only")
    assert github.push("one", NULL, head, commits=listed(new=[shared, head])).verdict == BLOCKED


def test_a_tag_is_judged_for_what_no_branch_holds(github):
    def tag(name, target):
        github.origin.git("tag", "--message=text", name, target)
        after = github.origin.git("rev-parse", name)
        return github.push("main", NULL, after, ref=f"refs/tags/{name}")

    head = github.commit("release", excusing_itself(), "main")
    assert tag("v1", head).verdict == CLEAN
    github.origin.git("branch", "-D", "release")
    assert tag("v2", head).verdict == BLOCKED
    for name, target in (("blob", f"{head}:a.py"), ("tree", f"{head}:")):
        done = tag(name, target)
        assert done.verdict == CLEAN
        assert "not scanned" in done.log
