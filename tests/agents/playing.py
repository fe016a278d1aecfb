"""Each agent's side of its hooks: the installed commands, fed with the events that it sends.

The shapes of all but Cursor's are those that the real agents gave. Cursor's are from its manual.
"""

import json
import re
from pathlib import Path

from mcss_gate.agents import agent_named
from tests.agents.real import steps_of
from tests.support import run

MODEL = "model-1"
_NAMES = {
    "claude": "UserPromptSubmit PreToolUse PostToolUse Stop",
    "codex": "UserPromptSubmit PreToolUse PostToolUse Stop",
    "gemini": "BeforeAgent BeforeTool AfterTool AfterAgent",
    "copilot": "userPromptSubmitted preToolUse postToolUse agentStop",
    "cursor": "beforeSubmitPrompt preToolUse afterFileEdit stop",
    "opencode": "chat.message tool.execute.before tool.execute.after event",
}
_IN_OPENCODE = """
const [plugin, directory, model, name, ...parts] = JSON.parse(process.argv[1]);
const { McssGate } = await import("data:text/javascript," + encodeURIComponent(plugin));
const handlers = await McssGate({ directory });
await handlers["chat.params"]({ sessionID: "opencode", agent: "build", model: { id: model } });
await handlers["chat.params"]({ sessionID: "opencode", agent: "title", model: { id: "small" } });
await handlers[name](...parts);
"""


class Player:
    def __init__(self, name, repo, *options):
        self.name, self.repo = name, repo
        assert repo.gate("agent", "install", name, *options).returncode == 0
        self.settings = agent_named(name).settings_file(repo.path)
        self._start, self._before, self._after, self._end = _NAMES[name].split()
        like = "claude" if name == "cursor" else name
        self._write, self._edit, self._shell = steps_of(like, repo.path)
        self._transcript = Path.home() / f".copilot/session-state/{name}/events.jsonl"
        self._transcript.parent.mkdir(parents=True, exist_ok=True)
        entry = {"data": {"model": MODEL}} if name == "copilot" else {"model": MODEL}
        self._transcript.write_text(json.dumps(entry) + "\n")

    def start(self, prompt="go"):
        self.send(self._start, {"prompt": prompt})

    def end(self):
        self.send(self._end, {"stopReason": "end_turn"})

    def write(self, path, text):
        self.call(self._write(path, text), lambda: self.repo.write({path: text}))

    def edit(self, path, old, new, meanwhile=""):
        text = (self.repo.path / path).read_text().replace(old, new, 1) + meanwhile
        self.call(self._edit(path, old, new), lambda: self.repo.write({path: text}))

    def shell(self, command, meanwhile=None):
        def act():
            self.repo.write(meanwhile or {})
            return run("bash", "-c", command, cwd=self.repo.path).stdout

        self.call(self._shell(command), act)

    def call(self, step, act):
        tool, arguments = step
        if self.name == "codex":
            arguments = {"command": arguments if isinstance(arguments, str) else arguments["cmd"]}
        self.send(self._before, {"tool_name": tool, "tool_input": arguments})
        done = {"tool_name": tool, "tool_input": arguments, "tool_response": act() or ""}
        self.send(self._after, done)

    def send(self, event, fields):
        if self.name == "opencode":
            self._send_to_plugin(event, fields)
            return
        event, payload = self._payload(event, fields)
        for entry in json.loads(self.settings.read_text())["hooks"].get(event, ()):
            if re.fullmatch(entry.get("matcher", ".*"), fields.get("tool_name", "")):
                [hook] = entry.get("hooks", [entry])
                command = hook.get("command") or hook["bash"]
                done = run("sh", "-c", command, stdin=json.dumps(payload))
                assert (done.returncode, done.text) == (0, "")

    def _payload(self, event, fields):
        folder = str(self.repo.path)
        if self.name == "copilot":
            own = {"tool_name": "toolName", "tool_input": "toolArgs", "tool_response": "toolResult"}
            fields = {own.get(name, name): value for name, value in fields.items()}
            return event, {"sessionId": self.name, "cwd": folder} | fields
        if self.name == "cursor":
            given = fields.get("tool_input", {})
            if "command" in given and event == self._before:
                event, fields = "beforeShellExecution", given
            elif "command" in given:
                event, fields = "afterShellExecution", given | {"output": fields["tool_response"]}
            elif event == self._after:
                edit = {"old_string": "", "new_string": given.get("content")} | given
                fields = {"file_path": given["file_path"], "edits": [edit]}
            own = {"conversation_id": self.name, "workspace_roots": [folder], "model": MODEL}
            return event, own | fields | {"hook_event_name": event}
        own = {"session_id": self.name, "transcript_path": str(self._transcript), "cwd": folder}
        own |= {} if self.name == "gemini" else {"model": MODEL, "permission_mode": "default"}
        return event, own | fields | {"hook_event_name": event}

    def _send_to_plugin(self, event, fields):
        call = {"sessionID": "opencode", "tool": fields.get("tool_name"), "callID": "1"}
        given = {"args": fields.get("tool_input")}
        parts = {
            self._start: [call, {"parts": [{"type": "text", "text": fields.get("prompt")}]}],
            self._before: [call, given],
            self._after: [call | given, {"output": fields.get("tool_response")}],
            self._end: [{"event": {"type": "session.idle", "properties": call}}],
        }[event]
        order = [self.settings.read_text(), str(self.repo.path), MODEL, event, *parts]
        done = run("node", "--input-type=module", "-e", _IN_OPENCODE, json.dumps(order))
        assert (done.returncode, done.text) == (0, "")
