"""A developer's machine: a home folder, a clone, and perhaps an agent and the git hooks."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

from benchmarks.rework.sources import LANGUAGES, Files, Project, text_of

POLICY = "version: 2\ndefault: allow\nwatermarks: off\nnotes: push\n"
_HOOKS = ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push")


class Machine:
    def __init__(self, home: Path, host: Path, gate: Path) -> None:
        self.clone, self.gate = home / "clone", gate
        self.env = {"HOME": str(home), "PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
        self.clone.mkdir(parents=True)
        identity = f"[user]\nname = {home.name}\nemail = {home.name}@example.com\n"
        (home / ".gitconfig").write_text(identity)
        self.git("clone", "--quiet", host.as_uri(), ".")

    def run(self, *command: object, stdin: str = "") -> str:
        words = [*map(str, command)]
        done = subprocess.run(
            words,
            cwd=self.clone,
            env=self.env,
            input=stdin,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(f"`{shlex.join(words)}` failed in {self.clone}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def git(self, *arguments: object) -> str:
        return self.run("git", *arguments).strip()

    def commit(self, message: str) -> None:
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "-m", message)

    def write(self, path: str, text: str) -> None:
        (self.clone / path).parent.mkdir(parents=True, exist_ok=True)
        (self.clone / path).write_text(text, encoding="utf-8")

    def replace_files(self, files: Files) -> None:
        """Make these the only source files in the work tree, as a person's editor would."""
        for suffix in LANGUAGES:
            for file in [*self.clone.rglob(f"*{suffix}")]:
                file.unlink()
        for path, blocks in files.items():
            self.write(path, text_of(blocks))

    def install_hooks(self) -> None:
        for stage in _HOOKS:
            hook = self.clone / ".git/hooks" / stage
            command = shlex.join([str(self.gate), "hook", "--stage", stage])
            hook.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            hook.chmod(0o755)

    def make_change(self, project: Project) -> None:
        """Let the agent write its files and functions, and a person write the other new files."""
        for path, blocks in project.after.items():
            if model := blocks[0].model:
                self._call_tool("Write", model, path, text_of(blocks), content=text_of(blocks))
            elif path not in project.before:
                self.write(path, text_of(blocks))
            else:
                self._add_functions(path, project)

    def _add_functions(self, path: str, project: Project) -> None:
        blocks = project.after[path]
        for number, block in enumerate(blocks):
            if block.model:
                rest = (each for each in blocks[number + 1 :] if not each.model)
                # The agent quotes the end of the previous block, to say where its text goes.
                anchor = "".join(blocks[number - 1].text.splitlines(keepends=True)[-6:])
                texts = {"old_string": anchor, "new_string": anchor + block.text}
                new = text_of([*blocks[: number + 1], *rest])
                self._call_tool("Edit", block.model, path, new, **texts)

    def _call_tool(self, tool: str, model: str, path: str, text: str, **arguments: str) -> None:
        file = self.clone / path
        call = {
            "session_id": model,
            "model": model,
            "cwd": str(self.clone),
            "permission_mode": "default",
            "tool_name": tool,
            "tool_input": {"file_path": str(file), **arguments},
        }
        response = {"originalFile": file.read_text(encoding="utf-8") if file.exists() else None}
        if tool == "Write":
            self._send(call | {"hook_event_name": "PreToolUse"})
        self.write(path, text)
        self._send(call | {"hook_event_name": "PostToolUse", "tool_response": response})

    def _send(self, event: dict[str, object]) -> None:
        self.run(self.gate, "agent", "hook", "claude", stdin=json.dumps(event))
