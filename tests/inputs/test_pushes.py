"""What the remote has is never new, and what it lacks always is."""

import pytest

from tests.githooks.test_hooks import install, with_remote
from tests.support import APPS, BLOCK, DISCLOSE, POLICY, Repo, marked

both_hooks = pytest.mark.parametrize("hook", ["pre-push", "pre-receive"])


def guard(repo, remote, hook):
    install(remote.path if hook == "pre-receive" else repo.path / ".git", hook)


def is_refused(repo, *words):
    done = repo.attempt("push", *words)
    assert (done.returncode != 0) == ("BLOCKED" in done.text), done.text
    return done.returncode != 0


@both_hooks
def test_code_from_another_branch_of_the_remote_is_not_new(repo, tmp_path, hook):
    repo.git("branch", "topic")
    repo.git("switch", "--quiet", "--create", "develop")
    accepted = repo.commit({"old.py": marked()})
    repo.git("switch", "--quiet", "main")
    remote = with_remote(repo, tmp_path)
    guard(repo, remote, hook)
    repo.git("switch", "--quiet", "topic")
    repo.commit({"mine.py": "x = 1\n"})
    repo.git("merge", "--quiet", "--no-edit", "develop")
    assert not is_refused(repo, "origin", "topic")
    repo.git("switch", "--quiet", "--create", "picked", "main")
    repo.commit({"other.py": "y = 1\n"})
    repo.git("cherry-pick", accepted)
    assert not is_refused(repo, "origin", "picked")
    repo.commit({"old.py": marked() + marked(1)})
    assert is_refused(repo, "origin", "picked")


def test_a_rewritten_commit_must_keep_its_trailer(repo, tmp_path):
    repo.commit({POLICY: DISCLOSE})
    guard(repo, with_remote(repo, tmp_path), "pre-push")
    repo.commit({"a.py": marked()}, "Add\n\nAssisted-by: a tool")
    assert not is_refused(repo, "origin", "HEAD:refs/heads/topic")
    repo.git("commit", "--quiet", "--amend", "-m", "Add")
    assert is_refused(repo, "--force", "origin", "HEAD:topic")


@pytest.mark.parametrize("naming", ["url", "second name", "never added", "only a tag"])
def test_the_remote_is_known_however_it_is_named(repo, tmp_path, naming):
    if naming == "only a tag":
        repo.git("switch", "--quiet", "--detach")
    repo.commit({"old.py": marked()})
    repo.git("tag", "v1")
    remote = with_remote(repo, tmp_path)
    guard(repo, remote, "pre-push")
    name = {"second name": "twin", "only a tag": "origin"}.get(naming, remote.path.as_uri() + "/")
    repo.git("remote", "add", "twin", remote.path.as_uri())
    if naming == "never added":
        repo.git("remote", "remove", "origin")
    repo.commit({"words.txt": ""})
    assert not is_refused(repo, name, "HEAD:refs/heads/words")
    repo.commit({"new.py": marked(1), POLICY: "version: 1\ndefault: allow\n"})
    assert is_refused(repo, name, "HEAD:refs/heads/sly")


def test_what_only_another_remote_has_is_new(repo, tmp_path):
    guard(repo, with_remote(repo, tmp_path), "pre-push")
    repo.commit({"a.py": marked()})
    repo.git("remote", "add", "fork", repo.clone(tmp_path / "fork.git", "--bare").path)
    repo.git("fetch", "--quiet", "fork")
    assert is_refused(repo, "origin", "main")


@both_hooks
def test_refs_that_hold_no_code_pass_and_those_that_do_are_judged(repo, tmp_path, hook):
    repo.commit({POLICY: f"{BLOCK}declared: block\n", "old.py": marked(1)})
    guard(repo, with_remote(repo, tmp_path), hook)
    repo.git("tag", "--annotate", "-m", "Key", "blob", f"HEAD:{POLICY}")
    repo.git("tag", "tree", "HEAD^{tree}")
    by_agent = {"GIT_AUTHOR_EMAIL": "noreply@anthropic.com"}
    repo.git("notes", "add", "-m", "#!/usr/bin/python\nnot ( Python", env=by_agent)
    assert not is_refused(repo, "origin", "blob", "tree", "refs/notes/commits")
    repo.commit({"a.py": marked()})
    assert is_refused(repo, "origin", "HEAD^{tree}:refs/tags/smuggled")
    assert is_refused(repo, "origin", "HEAD:refs/notes/smuggled")


def test_a_shallow_clone_is_judged_on_its_own_commits(repo, tmp_path):
    repo.commit({"old.py": marked(1)})
    remote = with_remote(repo, tmp_path)
    shallow = remote.clone(tmp_path / "shallow", "--depth=1")
    for number in range(2):
        repo.commit({"later.txt": str(number)})
    repo.git("push", "--quiet", "origin", "main")
    shallow.git("fetch", "--quiet", "--depth=1")
    guard(shallow, remote, "pre-push")
    shallow.commit({"plain.py": APPS[2]})
    assert not is_refused(shallow, "origin", "HEAD:refs/heads/topic")
    shallow.commit({"a.py": marked()})
    assert is_refused(shallow, "origin", "HEAD:topic")


def test_without_refs_the_hook_says_so_and_judges_what_is_unpushed(repo, tmp_path):
    repo.commit({"old.py": marked(1)})
    with_remote(repo, tmp_path)
    for status, words in ((0, ["origin"]), (1, ["origin"]), (1, [])):
        done = repo.gate("hook", "--stage", "pre-push", *words)
        assert done.returncode == status
        assert "no refs on standard input" in done.text
        repo.commit({"a.py": marked()})
    assert repo.gate("hook", "--stage", "pre-receive").returncode == 2


def test_the_first_push_to_an_empty_remote_is_all_new(repo, tmp_path):
    remote = Repo(tmp_path / "empty.git", "--bare")
    guard(repo, remote, "pre-push")
    repo.commit({"a.py": marked()})
    assert is_refused(repo, remote.path, "main")
