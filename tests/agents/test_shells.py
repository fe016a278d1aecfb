"""Each agent's installed command, run as that agent runs it on each system.

The workflow also runs this file on Windows and macOS.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from mcss_gate.agents import agent_named
from mcss_gate.agents.commands import HookCommand, words_of
from mcss_gate.agents.installing import Installation
from mcss_gate.agents.launcher import write_launcher
from mcss_gate.programs import find_program
from tests.agents.talking import credited, logged
from tests.receipts.samples import AGENTS
from tests.support import PROJECT, Repo, run

pytestmark = pytest.mark.integration
PWSH = shutil.which("pwsh", path=PROJECT / ".tools/powershell/bin") or find_program("pwsh")
SHELLS = {"sh": find_program("sh"), "pwsh": PWSH}
if sys.platform == "win32":
    SHELLS["powershell"] = find_program("powershell")
elif zsh := find_program("zsh"):
    SHELLS["zsh"] = zsh
EVENTS = {
    "claude": "PostToolUse",
    "codex": "PostToolUse",
    "gemini": "AfterTool",
    "copilot": "postToolUse",
    "cursor": "postToolUse",
}
FILE = "größe.py"


@pytest.fixture
def project(tmp_path, store, monkeypatch):
    """A repository with an awkward path, and an agent's PATH that has git but no mcss-gate."""
    repo = Repo(tmp_path / "it's $HOME’s `é` & co")
    repo.commit({"README": "Shop\n"})
    repo.write({FILE: AGENTS})
    folders = os.environ["PATH"].split(os.pathsep)
    path = [folder for folder in folders if not shutil.which("mcss-gate", path=folder)]
    monkeypatch.setenv("PATH", os.pathsep.join(path))
    monkeypatch.setenv("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1")
    monkeypatch.setenv("POWERSHELL_TELEMETRY_OPTOUT", "1")
    monkeypatch.setenv("POWERSHELL_UPDATECHECK", "Off")
    return repo


def send_a_write(name, shell, repo, is_piped=False):
    """Run the installed hook in a shell, with the event of a new file."""
    call = {"file_path": FILE, "content": AGENTS}
    event = {"cwd": str(repo.path), "model": "m1", "permission_mode": "default"}
    if name == "copilot":
        event |= {"toolName": "create", "toolArgs": call, "toolResult": {}}
    else:
        event |= {"hook_event_name": EVENTS[name], "tool_name": "Write", "tool_input": call}
    # Windows PowerShell reads Cursor's file in the system's code page.
    payload = json.dumps(event, ensure_ascii=is_piped and shell == "powershell")
    settings = json.loads(agent_named(name).settings_file(repo.path).read_text("utf-8"))
    [entry] = settings["hooks"][EVENTS[name]]
    [hook] = entry.get("hooks", [entry])
    if shell.endswith("sh") and shell != "pwsh":
        return run(SHELLS[shell], "-c", hook.get("bash") or hook["command"], stdin=payload)
    command = hook.get("commandWindows") or hook.get("powershell") or hook["command"]
    if is_piped:  # as Cursor does
        (file := repo.path.parent / "event.json").write_text(payload, "utf-8")
        source = f"$OutputEncoding = [Text.Encoding]::UTF8; Get-Content -LiteralPath '{file}' -Raw"
        command, payload = f"{source} | & {{ $input | {command} }}", ""
    return run(SHELLS[shell], "-NoProfile", "-NonInteractive", "-Command", command, stdin=payload)


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize("name", EVENTS)
def test_the_hook_records_through_the_launcher(project, name, shell):
    Installation(name, project.path).install([])
    write_launcher()
    done = send_a_write(name, shell, project, is_piped=name == "cursor")
    assert (done.returncode, done.text, logged()) == (0, "", "")
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("shell", SHELLS)
def test_the_hook_uses_the_path_if_there_is_no_launcher(project, shell, monkeypatch):
    Installation("claude", project.path).install([])
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    assert send_a_write("claude", shell, project).returncode == 0
    assert credited(AGENTS) == ["m1"]


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize("name", ["claude", "copilot"])
def test_a_colleague_without_mcss_gate_is_warned_once_and_not_blocked(project, name, shell):
    Installation(name, project.path).install([])
    first, second = (send_a_write(name, shell, project) for _ in range(2))
    assert (first.returncode, second.returncode, second.text) == (0, 0, "")
    message = json.loads(first.stdout)["systemMessage"] if name == "claude" else first.stderr
    assert "not installed" in message


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.parametrize("shell", SHELLS)
def test_options_stay_text_and_a_failure_denies_no_tool(project, shell, tmp_path, monkeypatch):
    (tmp_path / "mcss-gate").write_text("#!/bin/sh\nprintf '%s|' \"$@\"; exit 2\n")
    (tmp_path / "mcss-gate").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    words = ["claude", "--keyring", "a #> b; 'c' ‘d’ $(e) `f` \"g\" WORDS\nh"]
    command = HookCommand(words, warns_if_missing=True).portable
    done = run(SHELLS[shell], "-c", command)
    assert (done.returncode, done.text) == (0, "|".join(["agent", "hook", *words, ""]))
    assert words_of(command) == words


def test_opencodes_plugin_needs_no_shell_on_windows(project):
    installation = Installation("opencode", project.path)
    installation.install([])
    write_launcher()
    program = """Object.defineProperty(process, "platform", { value: "win32" });
    const [plugin, directory, args] = JSON.parse((await import("node:fs")).readFileSync(0));
    const { McssGate } = await import("data:text/javascript," + encodeURIComponent(plugin));
    const handlers = await McssGate({ directory });
    await handlers["chat.params"]({ sessionID: "s", model: { id: "m1" } });
    await handlers["tool.execute.after"]({ sessionID: "s", tool: "write", args }, {});"""
    plugin = installation.file.read_text("utf-8").replace("/bin/sh", "/no/shell")
    order = json.dumps([plugin, str(project.path), {"filePath": FILE, "content": AGENTS}])
    assert run("node", "--input-type=module", "-e", program, stdin=order).text == ""
    assert credited(AGENTS) == ["m1"]
