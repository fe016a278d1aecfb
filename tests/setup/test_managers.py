"""The gate beside each real hook manager: it runs, it lasts, and the manager's hooks run too."""

import json
from functools import partial

import pytest

from tests.setup.test_setup import assert_an_edit_reaches_the_host, set_up, state
from tests.setup.test_user_hooks import doctor, program, ran
from tests.support import POLICY, run

integration = pytest.mark.integration
LOG = "echo theirs >>~/ran"
PRE_COMMIT = f"""# Ours
repos:
- repo: local
  hooks:
  - {{id: log, name: log, language: system, entry: sh -c '{LOG}', always_run: true}}
# The end
ci: {{autofix_prs: false}}
"""
PREK = f"""[[repos]]
repo = "local"
[[repos.hooks]]
id = "log"
name = "log"
language = "system"
entry = "sh -c '{LOG}'"
always_run = true
"""
LEFTHOOK = f"pre-commit:\n  commands:\n    log:\n      run: {LOG}\n"
LEFTHOOK_JSON = json.dumps({"pre-commit": {"jobs": [{"name": "log", "run": LOG}]}}, indent=2)
HUSKY = {".husky/pre-commit": LOG, ".husky/pre-push": '[ -n "$SLOW" ] || exit 0\n'}
CASES = {
    "pre-commit": ({".pre-commit-config.yaml": PRE_COMMIT}, "pre-commit install"),
    "pre-commit elsewhere": ({"ci/hooks.yaml": PRE_COMMIT}, "pre-commit install -c ci/hooks.yaml"),
    "pre-commit with a filter": (
        {".pre-commit-config.yaml": f"{PRE_COMMIT}files: ^src/\n"},
        "pre-commit install -t pre-commit -t commit-msg -t pre-push",
    ),
    "prek": ({"prek.toml": PREK}, "prek install"),
    "husky": (HUSKY, "husky"),
    "husky in a package": (
        {f"web/{name}": text for name, text in HUSKY.items()},
        "husky web/.husky",
    ),
    "lefthook": ({"lefthook.yml": LEFTHOOK}, "lefthook install -f"),
    "lefthook jsonc": ({".config/lefthook.jsonc": f"// Ours\n{LEFTHOOK_JSON}"}, "lefthook install"),
    "lefthook toml": (
        {".lefthook.toml": f'[pre-commit.commands.log]\nrun = "{LOG}"\n'},
        "lefthook install",
    ),
    "simple-git-hooks": (
        {".simple-git-hooks.cjs": f'module.exports = {{"pre-commit": "{LOG}"}}'},
        "simple-git-hooks",
    ),
}


def adopt(clone, name):
    """Commit the manager's settings, install it, and return a function that reinstalls it."""
    files, command = CASES[name]
    clone.commit(files)

    def install():
        done = run(*command.split(), cwd=clone.path)
        assert done.returncode == 0, done.text

    install()
    return install


def assert_the_gate_and_their_hook_run(team, clone, home):
    assert [line for line in doctor(clone) if "older than git" not in line] == []
    assert ran(home) == []
    clone.write({"README": "Read me\n"})
    assert_an_edit_reaches_the_host(team, clone)
    assert "theirs" in ran(home)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[integration] * (name != "pre-commit")) for name in CASES]
)
def test_with_an_old_git(team, ann, own_home, old_git, name):
    reinstall = adopt(ann, name)
    old, before = {file: ann.read(file) for file in CASES[name][0]}, state(ann.path)
    set_up(ann)
    for file, text in old.items():
        assert ("mcss-gate hook" in ann.read(file)) == (name != "simple-git-hooks")
        new_lines = iter(ann.read(file).replace(",\n", "\n").splitlines())
        assert all(line in new_lines for line in text.replace(",\n", "\n").splitlines())
    set_up(ann, "--undo")
    assert {p: s for p, s in state(ann.path).items() if p.suffix != ".checksum"} == {
        p: s for p, s in before.items() if p.suffix != ".checksum"
    }
    set_up(ann)
    assert "nothing to change" in set_up(ann)
    reinstall()
    assert_the_gate_and_their_hook_run(team, ann, own_home)


@pytest.mark.parametrize("name", ["pre-commit", "prek", "husky", "lefthook", "simple-git-hooks"])
@integration
def test_a_new_git_needs_no_hook_file(team, ann, own_home, new_git, name):
    reinstall = adopt(ann, name)
    hooks = partial(state, ann.path / ".git/hooks", ann.path / ".husky")
    before = hooks()
    set_up(ann)
    assert hooks() == before
    reinstall()
    assert_the_gate_and_their_hook_run(team, ann, own_home)


@pytest.mark.parametrize("name", ["pre-commit", "prek", "husky", "lefthook"])
@integration
def test_a_colleague_changes_no_file_of_the_project(team, ann, own_home, old_git, name):
    reinstall = adopt(ann, name)
    ann.commit({POLICY: "# mcss-gate setup\nversion: 2\nwatermarks: off\nnotes: push\n"})
    set_up(ann)
    assert ann.git("status", "--porcelain") == ""
    reinstall()
    ran(own_home)
    assert_the_gate_and_their_hook_run(team, ann, own_home)


@pytest.mark.parametrize(
    ("name", "git"), [("pre-commit", "old_git"), ("lefthook", "old_git"), ("prek", "new_git")]
)
@integration
def test_it_installs_the_manager_without_renaming_a_hook(team, ann, own_home, name, git, request):
    request.getfixturevalue(git)
    ann.commit(CASES[name][0])
    program(ann, {".git/hooks/commit-msg": '#!/bin/sh\necho "${0##*/}" >>~/ran\n'})
    before = state(ann.path)
    assert "install` installs its hooks" in set_up(ann)
    set_up(ann, "--undo")
    assert state(ann.path) == before
    set_up(ann)
    assert_an_edit_reaches_the_host(team, ann)
    assert ran(own_home) == ["theirs", "commit-msg"] * 2


@pytest.mark.parametrize("name", ["pre-commit", "husky", "lefthook"])
@integration
def test_a_branch_that_is_not_checked_out_is_judged(team, ann, old_git, name):
    adopt(ann, name)
    set_up(ann)
    ann.commit({POLICY: "version: 2\nwatermarks: off\ndefault: block\n"})
    ann.push("origin", "HEAD:main")
    ann.git("branch", "clean", ann.commit({"notes.txt": "Mine\n"}))
    ann.agent_adds()
    ann.git("branch", "topic", ann.commit({}))
    ann.git("reset", "--quiet", "--hard", "origin/main")
    assert "BLOCKED" in ann.attempt("push", "origin", "clean", "topic").text


@integration
def test_the_rest_of_a_husky_script_still_gets_the_refs(ann, own_home, old_git):
    adopt(ann, "husky")
    ann.commit({".husky/pre-push": 'while read ref rest; do echo "<$ref>" >>~/ran; done\n'})
    set_up(ann)
    ann.commit({})
    for _ in range(2):  # the second push has no refs
        ann.push("origin", "HEAD:topic")
    assert ran(own_home) == ["<HEAD>"]
    assert "did not reach" in doctor(ann, env={"HUSKY": "0"})[0]
