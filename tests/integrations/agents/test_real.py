"""Real agents, hooked up with one command from an install outside the checkout."""

import json
import shutil
import subprocess
import sys

import pytest

from mcss_gate import detect
from tests.integrations.agents import real
from tests.receipts.samples import AGENTS, OTHERS, PERSONS, places
from tests.support import APPS, KEYRING, KEYRING_TEXT, PROJECT, Repo, run

pytestmark = pytest.mark.integration
_OPTIONAL = {"gemini": "@google", "copilot": "@github", "opencode": "opencode-ai"}
NAMES = ["claude", "codex", *(n for n, own in _OPTIONAL.items() if (real.PACKAGES / own).exists())]


@pytest.fixture(scope="session")
def installed(tmp_path_factory, published):
    folder = tmp_path_factory.mktemp("installed")
    for words in (
        ("venv", "--python", sys.executable, folder),
        ("pip", "install", "--python", folder / "bin/python", published.path),
    ):
        assert run("uv", *words).returncode == 0
    return folder / "bin"


class User:
    def __init__(self, name, folder, home, installed):
        self.name, self.repo = name, Repo(folder)
        self.agents_environment = real.prepare(name, home)
        path = f"{installed}:{self.agents_environment['PATH']}"
        self._environment = self.agents_environment | {"PATH": path}
        self.does("git config user.name Tester; git config user.email tester@example.com")

    def does(self, command):
        how = {"cwd": self.repo.path, "env": self._environment, "capture_output": True}
        done = subprocess.run(["sh", "-ec", command], text=True, check=False, **how)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def asks(self, *script):
        real.run_agent(self.name, self.repo.path, self.agents_environment, script)


@pytest.mark.parametrize("name", NAMES)
def test_the_next_commit_names_the_model_and_the_lines(name, tmp_path, own_home, installed):
    user = User(name, tmp_path / "work", own_home, installed)
    user.does(f"mcss-gate init --no-watermarks; mcss-gate agent install {name}")
    if name == "copilot":
        user.does("mcss-gate agent install claude")
    for hook in ("pre-commit", "prepare-commit-msg"):
        shutil.copy(PROJECT / "hooks" / hook, user.repo.path / ".git/hooks")
    user.repo.write({"mine.py": PERSONS})
    write, edit, shell = real.steps_of(name, user.repo.path)
    last = "    return merged\n"
    user.asks(
        write("a.py", AGENTS.replace(last, "    pass\n")),
        edit("a.py", "    pass\n", last),
        shell(f"cat > b.py <<'EOF'\n{OTHERS}EOF\ncp mine.py copy.py; false"),
    )
    assert (user.repo.path / "a.py").read_text() == AGENTS
    said, model = user.does("git add --all; git commit -m Add"), real.MODELS[name]
    assert "a.py:1-15" in said
    assert model in said
    assert user.does("git log -1 --format=%B").strip() == f"Add\n\nAssisted-by: {name}:{model}"
    report = json.loads(user.does("mcss-gate scan --format json"))
    assert places(report) == [(name, model, "a.py", 1, 15), (name, model, "b.py", 1, 12)]
    assert list(own_home.rglob("hooks.log")) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_turn_is_marked_when_it_ends(name, tmp_path, own_home, installed):
    user = User(name, tmp_path / "work", own_home, installed)
    keyring = KEYRING_TEXT.replace("name: Acme Coder", f"aliases: [{real.MODELS[name]}]")
    Repo(own_home, init=False).write({".config/mcss-gate/keyring.yaml": keyring})
    user.repo.write({"mine.py": APPS[1]})
    user.does(f"mcss-gate agent install {name} --mark pep8")
    write, edit, _ = real.steps_of(name, user.repo.path)
    line = "    merged = []\n"
    user.asks(write("a.py", AGENTS + APPS[0]), edit("a.py", line, f"{line}    print(merged)\n"))
    text = (user.repo.path / "a.py").read_text()
    assert [found.model for found in detect(text, KEYRING)] == ["gpt4"]
    assert "print(" in text.split("\n")[4]
    assert (user.repo.path / "mine.py").read_text() == APPS[1]
