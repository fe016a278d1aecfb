"""What is scanned, against real git."""

import json
import os

import pytest

from tests.support import (
    APPS,
    AWKWARD_NAMES,
    BLOCK,
    PLAIN,
    POLICY,
    Repo,
    found,
    gate,
    marked,
    statuses,
)

HOSTILE_SETTINGS = {
    "diff.noprefix": "true",
    "diff.external": "false",
    "diff.renames": "copies",
    "diff.relative": "true",
    "diff.ignoreSubmodules": "all",
    "core.quotePath": "true",
    "color.ui": "always",
    "log.showSignature": "true",
    "i18n.logOutputEncoding": "UTF-16",
    "status.showUntrackedFiles": "no",
}


def notebook(*cells):
    def cell(kind, text):
        return {"cell_type": kind, "source": text.splitlines(True), "metadata": {}}

    return json.dumps({"cells": [cell(*each) for each in cells], "nbformat": 4}, indent=1)


def test_staged_reads_the_index_and_not_the_work_tree(repo):
    repo.stage({"a.py": marked(), "b.py": APPS[1]})
    repo.write({"a.py": PLAIN, "b.py": marked(1), "c.py": marked(2)})
    assert statuses(repo.scan("--staged")) == {"a.py": "attributed", "b.py": "no_mark"}


def test_the_first_commit_is_scanned(tmp_path):
    repo = Repo(tmp_path)
    repo.stage({POLICY: BLOCK, "a.py": marked()})
    assert found(repo.scan("--staged"), "block") == ["a.py"]
    assert found(repo.scan("--range", f"{'0' * 40}..{repo.commit({})}"), "block") == ["a.py"]


def test_a_range_runs_from_the_merge_base_and_ignores_the_work_tree(repo):
    repo.commit({"gone.py": marked(1)})
    repo.git("branch", "topic")
    repo.commit({"gone.py": None, "theirs.py": marked(2)})
    repo.git("switch", "--quiet", "topic")
    repo.commit({"ours.py": marked()})
    repo.git("switch", "--quiet", "main")
    assert statuses(repo.scan("--range", "main..topic")) == {"ours.py": "attributed"}
    assert repo.scan("--range", "main..main")["outcome"] == "pass"


def test_no_file_name_or_setting_hides_a_file(repo):
    for name, value in HOSTILE_SETTINGS.items():
        repo.git("config", name, value)
    repo.stage({".gitattributes": "*.py -diff export-ignore\n", "sub/x.txt": ""})
    repo.stage(dict.fromkeys(AWKWARD_NAMES, marked()))
    below = Repo(repo.path / "sub", init=False)
    assert found(below.scan("--staged")) == found(repo.scan()) == sorted(AWKWARD_NAMES)
    repo.commit({})
    assert found(below.scan("--range", "HEAD~..HEAD")) == sorted(AWKWARD_NAMES)


@pytest.mark.parametrize("layout", ["sha256", "index v4", "split", "sparse", "worktree", "git-dir"])
def test_every_layout_is_read(tmp_path, layout):
    options = {
        "sha256": ["--object-format=sha256"],
        "git-dir": [f"--separate-git-dir={tmp_path}/g"],
    }
    repo = Repo(tmp_path / "repo", *options.get(layout, []))
    repo.commit({POLICY: BLOCK, "far/old.py": APPS[1], "src/x.txt": ""})
    if layout == "worktree":
        repo.git("worktree", "add", "--quiet", tmp_path / "linked")
        repo = Repo(tmp_path / "linked", init=False)
    if command := {
        "index v4": "update-index --index-version 4",
        "split": "update-index --split-index",
        "sparse": "sparse-checkout set --sparse-index src",
    }.get(layout):
        repo.git(*command.split())
    repo.stage({"src/a.py": marked()})
    assert statuses(repo.scan("--staged")) == {"src/a.py": "attributed"}
    repo.commit({})
    assert found(repo.scan("--range", "HEAD~..HEAD"), "block") == ["src/a.py"]


def test_every_kind_of_python_file_is_scanned(repo):
    python = {
        **dict.fromkeys(("a.pyi", "b.pyw", "C.PY"), marked()),
        "tool": f"#!/usr/bin/env python3\n{marked()}",
        "n.ipynb": notebook(("markdown", "# Hi"), ("code", "%time x = 1\n!ls"), ("code", marked())),
    }
    repo.stage(python | {"notes.txt": marked(), "run": f"#!/bin/sh\n{marked()}"})
    os.symlink("notes.txt", repo.path / "link.py")
    repo.stage({})
    for report in (repo.scan("--staged"), repo.scan()):
        assert statuses(report) == dict.fromkeys([*python, "link.py"], "attributed")
        assert report["complete"]


def test_a_folder_scan_leaves_out_what_git_ignores(repo):
    repo.write({".gitignore": "build/*\n_*/\n", "build/a.py": marked(), "b.py": PLAIN})
    repo.git("worktree", "add", "--quiet", "_feature")
    assert statuses(repo.scan()) == {"b.py": "no_mark"}
    assert found(repo.scan("build/a.py")) == ["build/a.py"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"x = '\xff'\n", "line 1 is not valid utf-8"),
        (b"# coding: nonsense\n", "unusable encoding"),
        (b"x = 1\n\0\n", "NUL|null"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"x = " + b"-" * 100_000 + b"1\n", "nested"),
        (b"#" * (33 << 20), "larger than the limit"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_listed_with_its_cause(repo, content, cause):
    repo.stage({"bad.py": content, "good.py": PLAIN})
    report = repo.scan("--staged")
    assert report["outcome"] == "incomplete"
    assert statuses(report) == {"bad.py": "error", "good.py": "no_mark"}
    assert any(words in report["files"][0]["cause"] for words in cause.split("|"))


def test_a_block_outranks_an_error_and_a_policy_may_tolerate_one(repo):
    repo.stage({"bad.py": b"\xff", "bad.ipynb": "{"})
    repo.stage({POLICY: f"{BLOCK}unscanned: warn\n"})
    done = repo.gate("scan", "--staged")
    assert (done.returncode, done.stdout.count("NOT SCANNED")) == (0, 2)
    repo.stage({POLICY: BLOCK, "a.py": marked()})
    assert repo.scan("--staged")["outcome"] == "blocked"


def test_the_blocks_that_parse_are_scanned_and_the_rest_is_named(repo):
    repo.write({"a.py": f"def future():\n    return 1 ?? 2\n\n\n{marked()}"})
    report = repo.scan()
    [gap] = report["files"][0]["unscanned"]
    assert found(report) == ["a.py"]
    assert report["complete"] is False
    assert gap["start_line"] == 1
    assert "run mcss-gate on a Python that knows this syntax" in gap["cause"]


def test_a_failure_of_git_or_a_missing_key_is_never_a_pass(repo, tmp_path):
    repo.commit({"b.py": APPS[1]})
    repo.git("branch", "base")
    repo.commit({"a.py": PLAIN})
    shallow = repo.clone(tmp_path / "shallow", "--depth=1", "--no-single-branch")
    for done, cause in [
        (gate("scan", "--staged", cwd=tmp_path), "not a git repository"),
        (shallow.gate("scan", "--range", "origin/base..HEAD"), "--unshallow"),
        (repo.gate("scan", "missing.py"), "missing.py: cannot be read"),
        (repo.gate("scan", env={"MCSS_GATE_KEYRING": ""}), "no keyring"),
        (repo.gate("scan", "--staged", env={"PATH": ""}), "git is not on the PATH"),
        (repo.gate("scan", "--staged", env={"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1"}), "safe.dir"),
    ]:
        assert done.returncode == 2, done.text
        assert cause in done.text, done.text
    blob = repo.git("rev-parse", "HEAD:a.py")
    (repo.path / ".git/objects" / blob[:2] / blob[2:]).unlink()
    assert statuses(repo.scan("--range", "base..HEAD")) == {"a.py": "error"}


def test_chatter_from_git_does_not_empty_the_scan(repo):
    repo.stage({"a.py": marked()})
    assert found(repo.scan("--staged", env={"GIT_TRACE": "1"})) == ["a.py"]


def test_nothing_that_is_partly_or_wholly_out_of_sight_passes(repo):
    repo.commit({"far/a.py": PLAIN, "src/x.txt": ""})
    repo.git("sparse-checkout", "set", "src")
    repo.write({"n.ipynb": notebook(("code", "%%time\nx = 1 ?? 2\n"))})
    repo.write(
        {"tool": f"{PLAIN}\nx = 1 ?? 2\n", "ok.ipynb": notebook(("code", "%%bash\nls -l /"))}
    )
    expected = dict.fromkeys(("far/a.py", "n.ipynb", "tool"), "error") | {"ok.ipynb": "too_small"}
    assert statuses(repo.scan(".", "tool")) == expected
