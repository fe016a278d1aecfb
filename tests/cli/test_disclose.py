"""The hook that adds a trailer, under real git."""

import json
import shutil

import pytest

from mcss_gate import record
from tests.receipts.samples import AGENTS, KEYLESS, OTHERS
from tests.support import DISCLOSE, POLICY, PROJECT, marked, run

TRAILER = "Assisted-by: codex:m1"


def hook_up(repo):
    for name in ("prepare-commit-msg", "commit-msg"):
        shutil.copy(PROJECT / "hooks" / name, repo.path / ".git/hooks")
    return repo


def message(repo):
    return repo.git("log", "-1", "--format=%B")


@pytest.fixture
def staged(keyless):
    keyless.commit({POLICY: KEYLESS + "receipts: require-disclosure\n"})
    record(AGENTS, "m1", agent="codex")
    record(OTHERS, "m1", agent="codex")
    keyless.stage({"a.py": AGENTS})
    return hook_up(keyless)


def test_the_trailer_is_added_once_and_reaches_a_machine_with_no_store(staged, store):
    staged.git("commit", "-m", "Add\n\n---\nWhy.")
    staged.stage({"b.py": OTHERS})
    staged.git("commit", "--amend", "--no-edit")
    assert message(staged) == f"Add\n\n---\nWhy.\n\n{TRAILER}"
    staged.stage({"c.py": "x = 1\n"})
    staged.git("commit", "-m", "Plain")
    assert message(staged) == "Plain"
    store.unlink()
    assert [d["statement"] for d in staged.scan("--range", "HEAD~2..HEAD")["declared"]] == [TRAILER]


def test_the_author_sees_it_in_the_editor_and_may_give_up(staged):
    assert "is empty" in staged.attempt("commit", "-s", env={"GIT_EDITOR": "true"}).text
    removing = staged.attempt("commit", env={"GIT_EDITOR": "sed -i '1s/^/Add/;/Assisted/d'"})
    assert "does not declare it" in removing.text
    staged.git("commit", "--verbose", env={"GIT_EDITOR": "sed -i '1s/^/Add/'"})
    assert message(staged) == f"Add\n\n{TRAILER}"


@pytest.mark.parametrize(
    ("given", "gap"),
    [
        ("Fix\n\nhttps://example.com/a\nNote:this", "\n\n"),
        ("#123 merge the spans", "\n\n"),
        ("Fix\n\n#123 is the ticket", "\n\n"),
        ("Sign-off: a subject", "\n\n"),
        ("Fix\n\nSigned-off-by: Tester <tester@example.com>", "\n"),
    ],
)
def test_nothing_else_in_a_message_changes(staged, given, gap):
    staged.git("commit", "-m", given)
    assert message(staged) == given + gap + TRAILER


def test_a_rebase_adds_nothing(staged):
    staged.git("-c", "core.hooksPath=/dev/null", "commit", "-m", "Add")
    staged.git("rebase", "--force-rebase", "HEAD~")
    assert message(staged) == "Add"


def test_a_damaged_store_refuses_nothing_here_but_is_named(staged, store, tmp_path):
    store.write_text("garbage" * 100)
    (tmp_path / "message").write_text("Add\n")
    done = staged.gate("hook", "--stage", "prepare-commit-msg", tmp_path / "message", "message")
    assert done.returncode == 0
    assert "damaged" in done.stderr


def test_a_mark_gets_the_policys_own_trailer(repo):
    repo.commit({POLICY: DISCLOSE + "disclosure: {trailers: [AI-used]}\n"})
    hook_up(repo).stage({"a.py": marked()})
    repo.git("commit", "-m", "Add")
    assert message(repo) == "Add\n\nAI-used: acme:Acme Coder"


@pytest.mark.integration
def test_under_pre_commit(keyless, published):
    hooks = [{"id": "mcss-gate"}, {"id": "mcss-gate-disclose"}]
    own = {"repo": str(published.path), "rev": published.git("rev-parse", "HEAD"), "hooks": hooks}
    settings = {"default_install_hook_types": ["pre-commit", "prepare-commit-msg"], "repos": [own]}
    keyless.commit({".pre-commit-config.yaml": json.dumps(settings)})
    assert run("pre-commit", "install", cwd=keyless.path).returncode == 0
    record(AGENTS, "m1", agent="codex")
    keyless.stage({"a.py": AGENTS})
    assert "a.py:1-15" in keyless.attempt("commit", "-m", "Add").text
    assert message(keyless) == f"Add\n\n{TRAILER}"
