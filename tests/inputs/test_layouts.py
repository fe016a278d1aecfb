"""Links, moves, Git LFS, partial clones, worktrees, environments and old versions of git."""

import os
import shutil

import pytest

from tests.support import BLOCK, PLAIN, POLICY, Repo, found, marked, statuses

TEMPLATE = "import os\n{% if cached %}\nimport shelve\n{% endif %}\n"


def test_a_file_that_cannot_be_read_may_move_and_is_still_listed(repo):
    repo.commit({POLICY: f"{BLOCK}exclude: [skip/]", "a/t.py": TEMPLATE, "skip/u.py": b"\xff"})
    repo.git("mv", "a", "b")
    for env in ({}, {"MCSS_GATE_KEYRING": ""}):
        done = repo.gate("hook", env=env)
        assert done.returncode == 0
        assert "b/t.py: only moved from a/t.py" in done.text
    for change in ({"copy.py": TEMPLATE}, {"b/t.py": f"{TEMPLATE}x = 1\n"}):
        repo.stage({"copy.py": ""} | change)
        assert repo.scan("--staged")["outcome"] == "incomplete"
    repo.git("reset", "--quiet", "--hard")
    repo.git("mv", "skip/u.py", "u.py")
    assert statuses(repo.scan("--staged")) == {"u.py": "error"}


def test_a_link_that_brings_no_code_is_listed_under_its_own_name(repo, tmp_path):
    (tmp_path / "outside.py").write_text(PLAIN)
    repo.write({"real/a.py": "x = 1\n"})
    links = {"out.py": "../outside.py", "gone.py": "built.py", "shortcut": "real"}
    for name, target in links.items():
        os.symlink(target, repo.path / name)
    assert statuses(repo.scan()) == dict.fromkeys(links, "excluded") | {"real/a.py": "too_small"}
    assert repo.gate("embed", ".", "--model", "gpt4").returncode == 0
    assert (tmp_path / "outside.py").read_text() == PLAIN
    repo.stage({})
    assert repo.gate("hook").returncode == 0
    repo.commit({})
    assert repo.gate("hook", *links).returncode == 0
    os.symlink(".git/annex/objects/k/k.py", repo.path / "annexed.py")
    repo.stage({})
    assert statuses(repo.scan("--staged")) == {"annexed.py": "error"}


@pytest.mark.integration
def test_content_in_lfs_is_scanned_where_it_is_at_hand(repo, tmp_path):
    repo.git("lfs", "install", "--local")
    repo.git("lfs", "track", "*.py", "tool")
    repo.stage({"a.py": marked(), "b.py": PLAIN, "tool": f"#!/usr/bin/python\n{marked(1)}"})
    assert repo.git("show", ":a.py").startswith("version https://git-lfs")
    repo.write({"a.py": PLAIN})
    report = repo.scan("--staged")
    assert found(report) == ["a.py", "tool"]
    assert report["complete"] is True
    repo.commit({"a.py": marked()})
    repo.write({"a.py": repo.git("show", ":a.py") + "\n"})
    assert found(repo.scan("a.py")) == ["a.py"]
    shutil.rmtree(repo.path / ".git/lfs/objects")
    assert statuses(repo.scan("--commit", "HEAD")) == {"a.py": "error", "b.py": "no_mark"}


def test_a_partial_clone_fetches_once_and_says_when_it_cannot(repo, tmp_path):
    repo.git("config", "uploadpack.allowFilter", "true")
    repo.commit({f"{number}.md": str(number) for number in range(30)} | {"a.py": marked()})
    for number, how in enumerate((["--commit", "HEAD"], ["--range", "HEAD~..HEAD"])):
        clone = repo.clone(tmp_path / f"{number}", "--filter=blob:none", "--no-checkout")
        assert found(clone.scan(*how), "block") == ["a.py"]
        assert len(list(clone.path.glob(".git/objects/pack/*.pack"))) == 2
    clone = repo.clone(tmp_path / "cut", "--filter=blob:none", "--no-checkout")
    clone.git("remote", "set-url", "origin", tmp_path / "nowhere")
    done = clone.gate("scan", "--commit", "HEAD")
    assert done.returncode == 2
    assert "partial clone" in done.text


def test_a_hook_in_a_folder_of_a_linked_worktree_judges_the_index(repo, tmp_path):
    repo.commit({"pkg/old.py": marked(1)})
    hook = repo.path / ".git/hooks/pre-commit"
    hook.write_text("#!/bin/sh\ncd pkg && exec mcss-gate hook *.py\n")
    hook.chmod(0o755)
    repo.git("worktree", "add", "--quiet", tmp_path / "linked")
    linked = Repo(tmp_path / "linked", init=False)
    linked.stage({"pkg/old.py": f"{marked(1)}# note\n", "pkg/new.py": marked()})
    linked.write({"pkg/new.py": PLAIN})
    said = linked.attempt("commit", "-m", "x").text
    assert "BLOCKED  pkg/new.py" in said
    assert "BLOCKED  pkg/old.py" not in said


@pytest.mark.parametrize(
    ("sign", "library"),
    [
        ("env/pyvenv.cfg", "env/lib/python3.11/site-packages/a.py"),
        ("tools/conda/conda-meta/history", "tools/conda/lib/python3.11/a.py"),
        ("pyvenv.cfg", "lib/python3.11/site-packages/a.py"),
    ],
)
def test_installed_packages_are_never_marked_and_scanned_only_if_tracked(repo, sign, library):
    repo.write({sign: "", library: marked(1, "gx1"), "own.py": PLAIN})
    report = repo.scan()
    assert (found(report), sorted(statuses(report).values())) == ([], ["excluded", "no_mark"])
    repo.stage({})
    assert found(repo.scan()) == [library]
    for how in (["."], ["--since", "HEAD"]):
        assert repo.gate("embed", *how, "--model", "gpt4", "--force").returncode == 0
    assert repo.git("diff", "--name-only") == "own.py"


@pytest.mark.parametrize("how", ["merge", "merge --squash", "cherry-pick", "merged"])
def test_since_leaves_alone_what_came_from_another_branch(repo, how):
    repo.commit({"both.py": "x = 1\n"})
    repo.git("switch", "--quiet", "--create", "theirs")
    repo.commit({"both.py": f"x = 2\n{PLAIN}", "colleague.py": PLAIN})
    repo.git("switch", "--quiet", "main")
    start = repo.commit({"both.py": "x = 3\n"})
    assert "CONFLICT" in repo.attempt(*how.replace("merged", "merge").split(), "theirs").text
    mine = "def mine(rows):\n    total = len(rows)\n    return total\n"
    repo.stage({"both.py": f"x = 4\n{PLAIN}{mine}"})
    if how == "merged":
        repo.commit({})
    assert repo.gate("embed", "--since", start, "--model", "gpt4").returncode == 0
    both = (repo.path / "both.py").read_text()
    assert PLAIN in both
    assert mine not in both
    assert (repo.path / "colleague.py").read_text() == PLAIN


def test_a_git_that_is_too_old_is_named(repo, tmp_path):
    (tmp_path / "git").write_text("#!/bin/sh\necho git version 2.30.2\n")
    (tmp_path / "git").chmod(0o755)
    done = repo.gate("scan", "--staged", env={"PATH": str(tmp_path)})
    assert done.returncode == 2
    assert "git 2.31 or later, and git is 2.30.2" in done.text
