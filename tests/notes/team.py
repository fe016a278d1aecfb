"""Developers with clones of one host's repository, each with a store of their own."""

import json
import shutil

from tests.support import POLICY, PROJECT, Repo, gate, run

NOTES = "refs/notes/mcss-gate"
SENDING = "version: 2\ndefault: require-disclosure\nwatermarks: off\nnotes: push\n"
MODEL = "claude-opus-4-5"
APP = "".join(f"export const setting{n} = load('name-{n}', {n});\n" for n in range(1, 13))
RETRY = "const attempts = Number(process.env.ATTEMPTS);\nretry(fetchOrders, attempts);\n"
OWN = "console.log('typed by a person');\n"
TRAILER = f"Add\n\nAssisted-by: claude:{MODEL}"


def after(number):
    """The end of that line of APP."""
    return f"'name-{number}', {number});\n"


class Clone(Repo):
    def __init__(self, path):
        super().__init__(path, init=False)
        self.env = {"MCSS_GATE_RECEIPTS": f"{path}-store/receipts.sqlite"}
        self.hook_options = []

    def attempt(self, *arguments, env=None):
        return super().attempt(*arguments, env=self.env | (env or {}))

    def gate(self, *arguments, env=None, **how):
        return super().gate(*arguments, env=self.env | (env or {}), **how)

    def read(self, path):
        return (self.path / path).read_text()

    def install(self, *names):
        for name in names:
            shutil.copy(PROJECT / "hooks" / name, self.path / ".git/hooks")

    def event(self, name, model=MODEL, **fields):
        own = {"hook_event_name": name, "cwd": str(self.path), "permission_mode": "default"}
        payload = json.dumps(own | {"session_id": model, "model": model} | fields)
        env = self.env | {"MCSS_GATE_DEBUG": "1"}
        gate("agent", "hook", "claude", *self.hook_options, stdin=payload, env=env)
        log = self.path.with_name(f"{self.path.name}-store") / "hooks.log"
        assert not log.exists(), log.read_text()

    def agent_edits(self, path, old, new, **how):
        self.write({path: self.read(path).replace(old, new, 1)})
        arguments = {"file_path": path, "old_string": old, "new_string": new}
        self.event("PostToolUse", tool_name="Edit", tool_input=arguments, **how)

    def agent_adds(self, text=RETRY, line=3, path="app.ts", **how):
        self.agent_edits(path, after(line), after(line) + text, **how)

    def agent_writes(self, path, text, **how):
        self.write({path: text})
        arguments = {"file_path": path, "content": text}
        self.event("PostToolUse", tool_name="Write", tool_input=arguments, **how)

    def agent_runs(self, command):
        call = {"tool_name": "Bash", "tool_input": {"command": command}}
        self.event("PreToolUse", **call)
        done = run("bash", "-c", command, cwd=self.path, env=self.env)
        assert done.returncode == 0, done.text
        self.event("PostToolUse", tool_response=done.stdout, **call)

    def person_edits(self, path, old, new):
        assert old in self.read(path)
        self.write({path: self.read(path).replace(old, new, 1)})

    def push(self, *arguments):
        done = self.attempt(
            "push", *(arguments or ("origin", "HEAD")), env={"MCSS_GATE_DEBUG": "1"}
        )
        assert done.returncode == 0, done.text
        return done.text

    def staged(self):
        self.git("add", "--all")
        return spans(self.scan("--staged")["receipts"])

    def blame(self, *arguments):
        done = self.gate("blame", "--format", "json", *(arguments or ["."]))
        assert done.returncode == 0, done.text
        files = json.loads(done.stdout)["files"]
        return [
            (file["path"], each["start_line"], each["end_line"], each["basis"])
            for file in files
            for each in file["ranges"]
        ]


class Team:
    def __init__(self, folder):
        self.folder = folder
        start = Repo(folder / "start")
        start.commit({POLICY: SENDING, "app.ts": APP})
        self.host = start.clone(folder / "host.git", "--bare")

    def join(self, name, hooks=("pre-push",)):
        clone = self.clone(name, fetches=False)
        clone.install(*hooks)
        clone.git("switch", "--quiet", "--create", name)
        return clone

    def clone(self, name, *options, fetches=True):
        clone = Clone(self.host.clone(self.folder / name, *options).path)
        if fetches:
            assert clone.gate("notes", "fetch").returncode == 0
        return clone

    def squash(self, branch, message="Squashed", env=None):
        """As a host does it, with the branch deleted and its commits gone."""
        tree = self.host.git("merge-tree", "--write-tree", "main", branch)
        commit = self.host.git("commit-tree", tree, "-p", "main", "-m", message, env=env)
        self.host.git("update-ref", "refs/heads/main", commit)
        self.host.git("branch", "-D", branch)
        self.host.git("gc", "--quiet", "--prune=now")
        return commit

    def noted(self):
        return sorted(self.host.git("notes", "--ref", NOTES, "list").split()[1::2])

    def note(self, commit):
        return self.host.git("notes", "--ref", NOTES, "show", commit)

    def on_receive(self, script):
        hook = self.host.path / "hooks/pre-receive"
        hook.write_text(f"#!/bin/sh\n{script}\n")
        hook.chmod(0o755)


def spans(findings):
    return sorted((*at.values(), each["basis"]) for each in findings for at in each["locations"])
