"""One conversation's events and transcript, fed to the hook within this process."""

import io
import json
import sys
from collections import Counter
from unittest.mock import patch

from mcss_gate.agents.hook import run_hook
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.places import log_path
from mcss_gate.receipts.store import Store

_EVENTS = {
    "claude": "UserPromptSubmit PreToolUse PostToolUse Stop",
    "codex": "UserPromptSubmit PreToolUse PostToolUse Stop",
    "gemini": "BeforeAgent BeforeTool AfterTool AfterAgent",
    "copilot": "UserPromptSubmit PreToolUse PostToolUse Stop",
    "cursor": "beforeSubmitPrompt preToolUse postToolUse stop",
    "opencode": "chat.message tool.execute.before tool.execute.after session.idle",
}


def credited(text):
    """The models whose receipts hold more than a stray window of it."""
    counts = Counter(hit.receipt.model for hit in Store().find(fingerprints_in(text)))
    return sorted(model for model, count in counts.items() if count > 12)


def logged():
    return log_path().read_text() if log_path().exists() else ""


class Talk:
    def __init__(self, agent, repo, *options, session="one", model="m1"):
        self.repo, self._words = repo, [agent, *map(str, options)]
        self.transcript = repo.path.parent / f"sessions/2026/1/2/{session}.jsonl"
        self._own = {"session_id": session, "cwd": str(repo.path), "model": model}
        self._own |= {"transcript_path": str(self.transcript), "permission_mode": "default"}
        self._start, self._before, self._after, self._end = _EVENTS[agent].split()

    def send(self, event, **fields):
        data = json.dumps(self._own | {"hook_event_name": event} | fields).encode()
        with patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(data))):
            run_hook(self._words)

    def note(self, *entries, file=None):
        file = file or self.transcript
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("a") as stream:
            stream.writelines(json.dumps(entry) + "\n" for entry in entries)

    def start(self, prompt="go", **fields):
        self.send(self._start, prompt=prompt, **fields)

    def end(self, **fields):
        self.send(self._end, **fields)

    def before(self, tool, given, **fields):
        self.send(self._before, tool_name=tool, tool_input=given, **fields)

    def after(self, tool, given, result="", **fields):
        self.send(self._after, tool_name=tool, tool_input=given, tool_response=result, **fields)

    def write(self, path, text, **fields):
        given = {"file_path": path, "content": text}
        self.before("Write", given, **fields)
        self.repo.write({path: text})
        self.after("Write", given, **fields)
