"""Developers who run commands in this process, and the lines that each command names."""

import io
import json
import os
import shutil
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

from benchmarks.agreement import AUDIT
from mcss_gate.agents.hook import run_hook
from mcss_gate.cli import dispatch
from tests.support import PROJECT, Repo

MODEL = "claude-opus-4-5"
TRAILER = f"\n\nAssisted-by: claude:{MODEL}"


class Developer(Repo):
    """A clone on a machine with its own receipts and cache.

    With `real_hooks`, git runs the hooks. Otherwise this class calls them as git would.
    """

    def __init__(self, path, real_hooks):
        super().__init__(path, init=False)
        self.real_hooks = real_hooks
        self.home = path.with_name(f"{path.name}-home")
        self.home.mkdir()
        self.env = {
            "MCSS_GATE_RECEIPTS": str(self.home / "receipts.sqlite"),
            "MCSS_GATE_CACHE_DIR": str(self.home / "cache"),
        }
        self._push_report = self.home / "pre-push.json"
        if real_hooks:
            for name in ("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push"):
                shutil.copy(PROJECT / "hooks" / name, path / ".git/hooks")
            hook = path / ".git/hooks/pre-push"
            option = f'--report "json={self._push_report}"'
            hook.write_text(hook.read_text().replace('"$@"', f'{option} "$@"'))

    def attempt(self, *arguments, env=None):
        return super().attempt(*arguments, env=self.env | (env or {}))

    def read(self, path):
        return (self.path / path).read_text()

    def _call(self, function, words, stdin):
        out, err = (io.TextIOWrapper(io.BytesIO(), write_through=True) for _ in range(2))
        with (
            chdir(self.path),
            patch.dict(os.environ, self.env),
            patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()))),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            try:
                status = function([*map(str, words)])
            except SystemExit as stop:
                status = stop.code
        return status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode()

    def command(self, *words, stdin="", statuses=(0, 1)):
        status, out, err = self._call(dispatch.main, words, stdin)
        assert status in statuses, out + err
        return out

    def report(self, *words, **options):
        return json.loads(self.command(*words, "--format", "json", **options))

    def audit(self, *words, **options):
        output = self.home / "audit"
        self.command(*AUDIT, "--jobs", "1", "--output", output, *words, **options)
        return json.loads((output / "audit.json").read_text())

    def event(self, name, model, **fields):
        event = {"hook_event_name": name, "cwd": str(self.path), "permission_mode": "default"}
        event |= {"session_id": model, "model": model} | fields
        self._call(run_hook, ["claude"], json.dumps(event))
        log = self.home / "hooks.log"
        assert not log.exists(), log.read_text()

    def agent_writes(self, path, text, model=MODEL):
        file = self.path / path
        call = {"tool_name": "Write", "tool_input": {"file_path": str(file), "content": text}}
        response = {"originalFile": file.read_text() if file.exists() else None}
        self.event("PreToolUse", model, **call)
        self.write({path: text})
        self.event("PostToolUse", model, tool_response=response, **call)

    def agent_edits(self, path, old, new, model=MODEL):
        response = {"originalFile": self.read(path)}
        self.person_edits(path, old, new)
        edit = {"file_path": str(self.path / path), "old_string": old, "new_string": new}
        self.event("PostToolUse", model, tool_name="Edit", tool_input=edit, tool_response=response)

    def agent_runs_git(self, *arguments, model=MODEL):
        call = {"tool_name": "Bash", "tool_input": {"command": " ".join(["git", *arguments])}}
        self.event("PreToolUse", model, **call)
        self.event("PostToolUse", model, tool_response=self.git(*arguments), **call)

    def person_edits(self, path, old, new):
        assert self.read(path).count(old) == 1
        self.write({path: self.read(path).replace(old, new)})

    def commit_anyway(self, message="Change", judge=False):
        """Commit everything, with the hook's trailers. Return whether the hooks refused it.

        Without real hooks, commit-msg is asked only if `judge` is set.
        """
        self.git("add", "--all")
        file = self.home / "message"
        file.write_text(f"{message}\n")
        is_refused = True
        if not self.real_hooks:
            self.command("hook", "--stage", "prepare-commit-msg", file)
            hook = ("hook", "--stage", "commit-msg", file)
            is_refused = judge and self.report(*hook)["outcome"] != "pass"
        elif self.attempt("commit", "--quiet", "--file", file).returncode == 0:
            return False
        self.git("commit", "--quiet", "--allow-empty", "--no-verify", "--file", file)
        return is_refused

    def push_anyway(self, branch):
        """Push HEAD and its notes, even if pre-push refuses. Return that hook's report."""
        ref = f"refs/heads/{branch}"
        if self.real_hooks:
            self._push_report.unlink(missing_ok=True)
            done = self.attempt("push", "origin", f"HEAD:{ref}")
            report = json.loads(self._push_report.read_text())
            assert (done.returncode == 0) == (report["outcome"] == "pass"), done.text
        else:
            old = self.git(
                "for-each-ref", "--format=%(objectname)", f"refs/remotes/origin/{branch}"
            )
            line = f"HEAD {self.git('rev-parse', 'HEAD')} {ref} {old or '0' * 40}\n"
            url = self.git("remote", "get-url", "origin")
            report = self.report("hook", "--stage", "pre-push", "origin", url, stdin=line)
        self.git("push", "--quiet", "--no-verify", "origin", f"HEAD:{ref}")
        if report["outcome"] != "pass":
            self.command("notes", "push", statuses=[0])
        return report


class Project:
    """A host's repository, which starts empty."""

    def __init__(self, folder, real_hooks=False):
        self._folder, self._real_hooks = folder, real_hooks
        self.host = Repo(folder / "host.git", "--bare", "--template=")

    def clone(self, name, *options):
        self.host.clone(self._folder / name, *options)
        developer = Developer(self._folder / name, self._real_hooks)
        developer.command("notes", "fetch", statuses=[0])
        return developer


def scanned_lines(report):
    """Return the model of each line that a scan or a hook names."""
    return {
        (span["path"], number): finding["model"]
        for finding in reversed(report["receipts"] + report["declared"])  # the first one counts
        for span in finding["locations"]
        for number in range(span["start_line"], span["end_line"] + 1)
    }
