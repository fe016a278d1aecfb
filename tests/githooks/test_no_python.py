"""The short cut for commits without Python is taken only where the whole gate would pass."""

import pytest

from mcss_gate.githooks import no_python
from tests.support import BLOCK, POLICY, marked

SCRIPT = "#!/usr/bin/env python3\n"


def verdict(argv):
    call = no_python.plain_call(argv)
    return call and no_python.verdict(*call[:2])


@pytest.fixture
def docs(repo, monkeypatch):
    monkeypatch.chdir(repo.path)
    repo.commit({"a.py": "x = 1\n", "gone.py": "y = 1\n", "tool": SCRIPT})
    repo.stage({"README.md": "Words.\n", "docs/big.bin": bytes(3 << 20), "gone.py": None, "e": ""})
    repo.write({".git/message": "Add\n\nCo-authored-by: Claude <noreply@anthropic.com>\n"})
    return repo


@pytest.mark.parametrize(
    "command",
    [
        "hook",
        "hook --keyring none.yaml README.md",
        "scan --staged",
        "hook --stage commit-msg .git/message",
        "hook --stage prepare-commit-msg .git/message",
    ],
)
def test_it_says_what_the_whole_gate_says(docs, command):
    whole = docs.gate(*command.split(), "--format=text")
    assert (whole.returncode, whole.text) == (0, verdict(command.split()))


@pytest.mark.parametrize(
    "files",
    [
        {"b.PY": ""},
        {"n.ipynb": "{}"},
        {"run.txt": SCRIPT},
        {"run": SCRIPT.encode("utf-16")},
        {"big": "version https://git-lfs.github.com/spec/v1\n"},
        {POLICY: "broken"},
    ],
    ids=lambda files: next(iter(files)),
)
def test_anything_that_may_be_python_or_a_setting_goes_to_the_gate(docs, files):
    docs.stage(files)
    docs.write(dict.fromkeys(files, "harmless on disk"))
    assert verdict(["hook"]) is None


@pytest.mark.parametrize("command", ["hook a.py", "hook tool", "hook --stage pre-push", "scan"])
def test_named_python_and_other_commands_go_to_the_gate(docs, command):
    assert verdict(command.split()) is None


def test_so_do_a_range_the_target_of_a_link_and_a_policy_on_messages(docs, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("PRE_COMMIT_TO_REF", "HEAD")
        assert verdict(["hook"]) is None
    docs.commit({POLICY: f"{BLOCK}declared: block\n"})
    docs.stage({"README.md": "More.\n"})
    docs.write({POLICY: BLOCK})
    assert docs.gate("hook", "--stage", "commit-msg", ".git/message").returncode == 1
    (docs.path / "link.py").symlink_to("README.md")
    docs.commit({})
    docs.stage({"README.md": marked()})
    assert docs.gate("hook").returncode == 1
