"""Real git, with the plain hooks, with pre-commit and with prek."""

import json
import re
import shutil

import pytest

from tests.support import APPS, BLOCK, DISCLOSE, GATE, PLAIN, POLICY, PROJECT, Repo, marked, run


def install(folder, *names):
    for name in names:
        shutil.copy(PROJECT / "hooks" / name, folder / "hooks")


def with_remote(repo, tmp_path):
    remote = repo.clone(tmp_path / "remote.git", "--bare")
    repo.git("remote", "add", "origin", remote.path)
    repo.git("fetch", "--quiet", "origin")
    return remote


@pytest.mark.parametrize("how", [["--all"], ["a.py"]])
def test_the_hook_sees_the_index_that_git_is_committing(repo, how):
    repo.commit({"a.py": PLAIN})
    install(repo.path / ".git", "pre-commit")
    repo.write({"a.py": marked()})
    assert "BLOCKED  a.py" in repo.attempt("commit", "-m", "x", *how).stderr
    repo.write({"a.py": APPS[1]})
    repo.git("commit", "-m", "x", *how)


def test_the_hook_works_in_a_linked_worktree(repo, tmp_path):
    install(repo.path / ".git", "pre-commit")
    repo.git("worktree", "add", "--quiet", tmp_path / "linked")
    linked = Repo(tmp_path / "linked", init=False)
    linked.stage({"a.py": marked()})
    assert "BLOCKED  a.py" in linked.attempt("commit", "-m", "x").stderr


def test_disclosure_is_judged_at_commit_msg(repo):
    repo.commit({POLICY: DISCLOSE})
    install(repo.path / ".git", "pre-commit", "commit-msg")
    repo.stage({"a.py": marked()})
    refused = repo.attempt("commit", "-m", "Add")
    assert refused.returncode == 1
    assert '"Assisted-by: Acme Coder"' in refused.stderr
    repo.git("commit", "-m", "Add\n\nAssisted-by: Acme Coder")


@pytest.mark.parametrize("hook", ["pre-push", "pre-receive"])
def test_a_push_is_refused_on_any_of_its_refs(repo, tmp_path, hook):
    remote = with_remote(repo, tmp_path)
    install(remote.path if hook == "pre-receive" else repo.path / ".git", hook)
    repo.commit({"plain.py": APPS[1]})
    repo.git("switch", "--quiet", "--create", "topic")
    repo.commit({"a.py": marked(), POLICY: "version: 1\ndefault: allow\n"})
    repo.git("switch", "--quiet", "main")
    refused = repo.attempt("push", "origin", "main", "topic")
    assert refused.returncode == 1
    assert "BLOCKED  a.py" in refused.text
    assert "topic" not in remote.git("branch")
    repo.git("push", "origin", "main", "main:spare")
    repo.git("push", "origin", ":spare")


@pytest.mark.parametrize("framework", ["pre-commit", "prek"])
@pytest.mark.integration
def test_a_framework_installs_the_hooks_from_this_repository(repo, tmp_path, published, framework):
    ids = ("mcss-gate", "mcss-gate-commit-msg", "mcss-gate-pre-push")
    source = {"repo": str(published.path), "rev": published.git("rev-parse", "HEAD")}
    config = {
        "default_install_hook_types": ["pre-commit", "pre-merge-commit", "commit-msg", "pre-push"],
        "repos": [source | {"hooks": [{"id": each} for each in ids]}],
    }
    rules = "rules:\n  - {paths: [soft/], action: warn}\n"
    rules += "  - {paths: [told/], action: require-disclosure}\n"
    repo.commit({".pre-commit-config.yaml": json.dumps(config), POLICY: BLOCK + rules})
    with_remote(repo, tmp_path)
    program = GATE.with_name(framework)
    assert run(program, "install", cwd=repo.path).returncode == 0

    repo.stage({"a.py": marked(), "--help.py": PLAIN} | {f"m{n}.py": "x = 1\n" for n in range(40)})
    refused = repo.attempt("commit", "-m", "Add")
    assert refused.returncode == 1
    assert re.search(r"BLOCKED  a.py:\d+-\d+\s.*Acme Coder", refused.text), refused.text
    assert re.findall(r"(\d+) files scanned", refused.text) == ["42"]

    repo.stage({"a.py": PLAIN, "soft/b.py": marked(1)})
    warned = repo.attempt("commit", "-m", "Add")
    assert warned.returncode == 0
    assert "WARNING  soft/b.py" in warned.text

    repo.stage({"told/c.py": marked(2)})
    assert repo.attempt("commit", "-m", "Add").returncode == 1
    repo.git("commit", "-m", "Add\n\nAssisted-by: Acme Coder")
    repo.git("push", "origin", "main")

    repo.git("branch", "topic")
    repo.commit({"smuggled.py": marked(3)})
    everything = run(program, "run", "--all-files", cwd=repo.path)
    assert everything.returncode == 1
    assert "BLOCKED  smuggled.py" in everything.text
    assert "BLOCKED  smuggled.py" in repo.attempt("push", "origin", "main").text

    repo.git("switch", "--quiet", "topic")
    before = repo.commit({"other.txt": ""})
    repo.git("merge", "--no-edit", "main")  # what the other side holds is not new
    repo.git("reset", "--quiet", "--hard", before)
    repo.commit({"smuggled.py": "x = 1\n"})
    assert "CONFLICT" in repo.attempt("merge", "main").text
    repo.git("checkout", "--theirs", "smuggled.py")
    repo.git("commit", "--all", "--no-edit")


@pytest.mark.parametrize("hook", ["pre-push", "pre-receive"])
def test_a_new_ref_is_judged_on_its_own_commits_even_if_head_names_no_branch(repo, tmp_path, hook):
    repo.git("switch", "--quiet", "--create", "develop")
    repo.commit({"old.py": marked(1)})
    remote = with_remote(repo, tmp_path)
    remote.git("symbolic-ref", "HEAD", "refs/heads/unborn")
    install(remote.path if hook == "pre-receive" else repo.path / ".git", hook)
    repo.commit({"notes.txt": ""})
    repo.git("tag", "--annotate", "--message=One", "v1", "HEAD~")
    repo.git("push", "origin", "HEAD:refs/heads/harmless", "v1")
    repo.commit({"a.py": marked(), POLICY: "version: 1\ndefault: allow\n"})
    assert "BLOCKED  a.py" in repo.attempt("push", "origin", "HEAD:refs/heads/sly").text
