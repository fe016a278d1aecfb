"""Real agents against the scripted model: a new HOME, a cleared environment, no network.

Run as a module, this is what happens inside the network namespace.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.agents.model import following, scripted_model

PROJECT = Path(__file__).parents[2]
PACKAGES = PROJECT / ".tools/agents/node_modules"
PORT = 8900
URL = f"http://127.0.0.1:{PORT}"
MODELS = {
    "claude": "claude-sonnet-4-6",
    "codex": "gpt-5.5",
    "gemini": "gemini-2.5-pro",
    "copilot": "gpt-4.1",
    "opencode": "m1",
}
_CODEX = f"""model = "gpt-5.5"
model_provider = "mock"
check_for_update_on_startup = false
analytics.enabled = false
feedback.enabled = false
features = {{ plugins = false, apps = false }}
[model_providers.mock]
name = "mock"
base_url = "{URL}/v1"
env_key = "MOCK_KEY"
wire_api = "responses"
"""
_GEMINI = {
    "security": {"auth": {"selectedType": "gemini-api-key"}},
    "privacy": {"usageStatisticsEnabled": False},
    "telemetry": {"enabled": False},
    "general": {"enableAutoUpdate": False, "enableAutoUpdateNotification": False},
}
_MOCK = {"npm": "@ai-sdk/openai-compatible", "models": {"m1": {}}}
_MOCK["options"] = {"baseURL": f"{URL}/v1", "apiKey": "dummy"}
_OPENCODE_OFF = ("AUTOUPDATE", "MODELS_FETCH", "DEFAULT_PLUGINS", "LSP_DOWNLOAD")
# The program, its arguments, its variables, and its files in HOME.
_RECIPES = {
    "claude": (
        "@anthropic-ai/claude-code-linux-*/claude",
        "-p go --model claude-sonnet-4-6 --permission-mode acceptEdits --allowedTools Bash",
        {"ANTHROPIC_BASE_URL": URL, "ANTHROPIC_API_KEY": "dummy", "DISABLE_AUTOUPDATER": "1"}
        | {"CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1"},
        {},
    ),
    "codex": (
        ".bin/codex",
        "exec --sandbox workspace-write --dangerously-bypass-hook-trust go",
        {"MOCK_KEY": "dummy"},
        {".codex/config.toml": _CODEX},
    ),
    "gemini": (
        ".bin/gemini",
        "-m gemini-2.5-pro --approval-mode auto_edit --allowed-tools run_shell_command -p go",
        {"GEMINI_API_KEY": "dummy", "GOOGLE_GEMINI_BASE_URL": URL}
        | {"GEMINI_CLI_TRUST_WORKSPACE": "true"},
        {".gemini/settings.json": json.dumps(_GEMINI)},
    ),
    "copilot": (
        ".bin/copilot",
        "-p go",
        {"COPILOT_OFFLINE": "true", "COPILOT_AUTO_UPDATE": "false", "COPILOT_ALLOW_ALL": "true"}
        | {"COPILOT_PROVIDER_BASE_URL": f"{URL}/v1", "COPILOT_PROVIDER_API_KEY": "dummy"}
        | {"COPILOT_MODEL": "gpt-4.1"},
        {},
    ),
    "opencode": (
        "opencode-linux-*/bin/opencode",
        "run go",
        {f"OPENCODE_DISABLE_{name}": "1" for name in _OPENCODE_OFF},
        {
            ".npmrc": "offline=true\n",
            ".config/opencode/opencode.json": json.dumps(
                {"model": "mock/m1", "provider": {"mock": _MOCK}}
            ),
        },
    ),
}


def steps_of(agent, folder):
    """How this agent's model asks to write, to edit, and to run a command."""

    def patch(*lines):
        return "apply_patch", "\n".join(("*** Begin Patch", *lines, "*** End Patch"))

    def signed(sign, text):
        return [sign + line for line in text.splitlines()]

    if agent == "codex":
        return (
            lambda path, text: patch(f"*** Add File: {path}", *signed("+", text)),
            lambda path, old, new: patch(
                f"*** Update File: {path}", "@@", *signed("-", old), *signed("+", new)
            ),
            lambda command: ("exec_command", {"cmd": command, "login": False}),
        )
    write, edit, shell, *fields = {
        "claude": "Write Edit Bash file_path content old_string new_string",
        "gemini": "write_file replace run_shell_command file_path content old_string new_string",
        "copilot": "create edit bash path file_text old_str new_str",
        "opencode": "write edit bash filePath content oldString newString",
    }[agent].split()
    file, content, before, after = fields
    more = {"instruction": "Edit it."} if agent == "gemini" else {}
    return (
        lambda path, text: (write, {file: f"{folder}/{path}", content: text}),
        lambda path, old, new: (edit, {file: f"{folder}/{path}", before: old, after: new} | more),
        lambda command: (shell, {"command": command, "description": "Run it."}),
    )


def prepare(agent, home):
    """The environment of a user who has nothing but this agent."""
    _, _, variables, files = _RECIPES[agent]
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    path = os.pathsep.join((os.path.dirname(shutil.which("node")), "/usr/bin", "/bin"))
    return {"HOME": str(home), "PATH": path} | variables


def run_agent(agent, folder, environment, script, others=None, prompt="go", options=(), without=()):
    program, arguments, *_ = _RECIPES[agent]
    words = [prompt if word == "go" else word for word in arguments.split()]
    words = [word for word in words if word not in without]
    command = [str(min(PACKAGES.glob(program))), *words, *options]
    order = json.dumps([command, str(folder), environment, script, others])
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    isolated = ["unshare", "--net", *as_root, sys.executable, "-m", __name__]
    done = subprocess.run(
        isolated, input=order, cwd=PROJECT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def _inside():
    command, folder, environment, script, others = json.load(sys.stdin)
    subprocess.run([shutil.which("ip") or "/sbin/ip", "link", "set", "lo", "up"], check=True)
    with scripted_model(following(script, others), PORT):
        how = {"cwd": folder, "env": environment, "stdin": subprocess.DEVNULL, "timeout": 300}
        return subprocess.run(command, check=False, **how).returncode


if __name__ == "__main__":
    sys.exit(_inside())
