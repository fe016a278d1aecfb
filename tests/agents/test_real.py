"""Real agents, hooked up with one command from an install outside the checkout."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from mcss_gate import detect
from tests.agents import real
from tests.notes.team import APP, OWN, RETRY, Team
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

    def asks(self, *script, **how):
        return real.run_agent(self.name, self.repo.path, self.agents_environment, script, **how)

    def finds(self, folder="."):
        return places(json.loads(self.does(f"cd '{folder}'; mcss-gate scan --format json")))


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
    assert user.finds() == [(name, model, "a.py", 1, 15), (name, model, "b.py", 1, 12)]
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


_IN_BACKGROUND = {
    "claude": ("Agent", {"subagent_type": "general-purpose", "run_in_background": True}),
    "copilot": ("task", {"agent_type": "general-purpose", "name": "n", "mode": "background"}),
}


@pytest.mark.parametrize("name", [name for name in NAMES if name in _IN_BACKGROUND])
def test_marking_waits_for_a_subagent_in_the_background(name, tmp_path, own_home, installed):
    user = User(name, tmp_path / "work", own_home, installed)
    keyring = KEYRING_TEXT.replace("name: Acme Coder", f"aliases: [{real.MODELS[name]}]")
    Repo(own_home, init=False).write({".config/mcss-gate/keyring.yaml": keyring})
    for each in {name, "claude"}:
        user.does(f"mcss-gate agent install {each} --mark full")
    write, edit, _ = real.steps_of(name, user.repo.path)
    tool, arguments = _IN_BACKGROUND[name]
    user.asks(
        (tool, arguments | {"description": "Write it", "prompt": "SUBJOB"}),
        (4, "It is under way."),
        others={
            "SUBJOB": [
                write("a.py", AGENTS + APPS[0]),
                (
                    10,
                    edit("a.py", "    return merged\n", "    print(ordered)\n    return merged\n"),
                ),
            ]
        },
    )
    text = (user.repo.path / "a.py").read_text()
    assert [found.model for found in detect(text, KEYRING)] == ["gpt4"]
    name_now = re.search(r"(\w+) = sorted", text)[1]
    assert f"print({name_now})" in text
    assert list(own_home.rglob("hooks.log")) == []


def test_a_background_report_is_the_subagents_models(tmp_path, own_home, installed):
    user = User("claude", tmp_path / "work", own_home, installed)
    user.does("mcss-gate init --no-watermarks; mcss-gate agent install claude")
    user.repo.write({"../theirs.txt": PERSONS})
    write, _, shell = real.steps_of("claude", user.repo.path)
    tool, arguments = _IN_BACKGROUND["claude"]
    user.asks(
        (tool, arguments | {"description": "Draft it", "prompt": "SUBJOB", "model": "haiku"}),
        (5, shell("true")),
        write("a.py", AGENTS + PERSONS),
        others={"SUBJOB": [shell("cat ../theirs.txt"), AGENTS + PERSONS]},
    )
    [(agent, model, *place)] = user.finds()
    assert (agent, place) == ("claude", ["a.py", 1, 15])
    assert "haiku" in model


@pytest.mark.parametrize("name", ["claude", "codex"])
def test_a_fork_remembers_what_a_person_pasted(name, tmp_path, own_home, installed):
    user = User(name, tmp_path / "work", own_home, installed)
    user.does(f"mcss-gate init --no-watermarks; mcss-gate agent install {name}")
    said = user.asks("Noted.", prompt=f"I wrote this:\n{PERSONS}")
    step = real.steps_of(name, user.repo.path)[0]("a.py", AGENTS + PERSONS)
    if name == "claude":
        user.asks(step, options=["--continue", "--fork-session"])
    else:
        user.asks(step, prompt="fork", options=[re.search(r"session id: (\S+)", said)[1], "go"])
    assert user.finds() == [(name, real.MODELS[name], "a.py", 1, 15)]


def test_codex_in_a_work_tree_of_its_own_with_a_running_command(tmp_path, own_home, installed):
    user = User("codex", tmp_path / "work", own_home, installed)
    user.does("mcss-gate init --no-watermarks; git add --all; git commit -m Start")
    user.does("mcss-gate agent install codex")
    user.repo.write({"../theirs.txt": PERSONS})
    write, _, shell = real.steps_of("codex", user.repo.path)
    tool, arguments = shell(f"cat {tmp_path}/theirs.txt; sleep 60")
    running = tool, arguments | {"yield_time_ms": 2000}
    user.asks(running, write("a.py", AGENTS + PERSONS), options=["--worktree"])
    [file] = own_home.glob(".codex/worktrees/*/*/a.py")
    assert user.finds(file.parent) == [("codex", real.MODELS["codex"], "a.py", 1, 15)]


@pytest.mark.skipif("gemini" not in NAMES, reason="Gemini CLI is not installed")
def test_gemini_in_github_actions_keeps_our_variables(tmp_path, own_home, installed):
    user = User("gemini", tmp_path / "work", own_home, installed)
    user.does("mcss-gate agent install gemini")
    user.agents_environment |= {"GITHUB_SHA": "0" * 40, "MCSS_GATE_RECEIPTS": f"{tmp_path}/own"}
    user.asks(real.steps_of("gemini", user.repo.path)[0]("a.py", AGENTS))
    assert "gemini" in user.does(f"MCSS_GATE_RECEIPTS={tmp_path}/own mcss-gate receipts list")


@pytest.mark.parametrize("name", NAMES)
def test_a_small_edit_reaches_another_clone_through_a_squash(name, tmp_path, own_home, installed):
    team = Team(tmp_path)
    user = User(
        name, team.join("ann", ["prepare-commit-msg", "pre-push"]).path, own_home, installed
    )
    user.does(f"mcss-gate agent install {name} --user")
    _, edit, shell = real.steps_of(name, user.repo.path)
    third = APP.splitlines(keepends=True)[2]
    read = (
        ("Read", {"file_path": f"{user.repo.path}/app.ts"})
        if name == "claude"
        else shell("cat app.ts")
    )
    user.asks(read, edit("app.ts", third, third + RETRY), shell("sed -i s/name-9/label-9/ app.ts"))
    user.does(f'echo "{OWN.strip()}" >> app.ts; git commit --all -m Add; git push origin ann')
    team.squash("ann", user.does("git log -1 --format=%B"))
    bob = team.clone("bob")
    assert bob.blame() == [("app.ts", 4, 5, "note"), ("app.ts", 11, 11, "note")]
    assert f"{name} {real.MODELS[name].replace('.', '-')}" in bob.gate(
        "blame", "app.ts"
    ).stdout.replace(".", "-")


def test_a_colleague_without_mcss_gate_is_told_once_and_goes_on(tmp_path, own_home, installed):
    user = User("claude", tmp_path / "work", own_home, installed)
    user.does("mcss-gate agent install claude")
    shutil.rmtree(own_home / ".local/share/mcss-gate")
    write, *_ = real.steps_of("claude", user.repo.path)
    shown = ("--output-format", "stream-json", "--verbose")
    said = [user.asks(write(name, AGENTS), options=shown) for name in ("a.py", "b.py")]
    assert ["mcss-gate is not installed here" in each for each in said] == [True, False]
    assert [(user.repo.path / name).read_text() for name in ("a.py", "b.py")] == [AGENTS] * 2


@pytest.mark.parametrize("name", ["claude", "codex"])
def test_doctor_notices_a_conversation_that_skipped_the_hooks(name, tmp_path, own_home, installed):
    user = User(name, tmp_path / "work", own_home, installed)
    user.does(f"mcss-gate init --no-watermarks; mcss-gate agent install {name}")
    write, _, _ = real.steps_of(name, user.repo.path)
    user.asks(write("a.py", AGENTS))
    assert f"{name} last ran a hook here" in user.does("mcss-gate doctor || true")
    if name == "codex":
        user.asks(write("b.py", OTHERS), without=["--dangerously-bypass-hook-trust"])
    else:
        user.asks(write("b.py", OTHERS), options=["--setting-sources", "user"])
    assert [path for _, _, path, *_ in user.finds()] == ["a.py"]
    assert "skipped our hooks" in user.does("! mcss-gate doctor")
