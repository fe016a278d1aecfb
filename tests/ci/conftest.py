"""A repository as GitHub would hold it, and the events that its branches would raise."""

import threading

import pytest

from mcss_gate.ci import retry, upload
from tests.ci.github import NULL, GitHub
from tests.support import APPS, BLOCK, POLICY, Repo, marked

# Importing any of these from the checkout would leave a trace.
TRAPS = ("yaml.py", "sitecustomize.py", "mcss_gate/__init__.py", "venv.py", "pip/__main__.py")
EVENTS = ("pull_request", "merge_group", "push", "new branch", "force push")


class Hub:
    """`main` holds an old mark. `topic` adds a new one in a.py, and a policy that allows it."""

    def __init__(self, folder):
        self.folder = folder
        self.trace = folder / "trace"
        self.origin = Repo(folder / "origin")
        self.origin.git("config", "uploadpack.allowReachableSHA1InWant", "true")
        self.fork_point = self.origin.commit({POLICY: BLOCK, "old.py": marked(1)})
        self.origin.git("switch", "--quiet", "--create", "topic")
        self.origin.commit({"a.py": marked(), POLICY: "version: 1\ndefault: allow\n"})
        self.middle = self.origin.commit(dict.fromkeys(TRAPS, f"open({str(self.trace)!r}, 'w')\n"))
        self.head = self.origin.commit({"plain.py": APPS[2]})
        self.origin.git("switch", "--quiet", "main")
        self.base = self.origin.commit({"later.py": marked(3)})
        self.checkout = self.origin.clone(folder / "checkout", "--depth=1", "--branch=topic")

    def event(self, kind):
        """Its name and payload."""
        if kind == "pull_request":
            sides = {"base": {"sha": self.base}, "head": {"sha": self.head}}
            return kind, {"number": 7, "pull_request": {"number": 7, **sides}}
        if kind == "merge_group":
            return kind, {
                kind: {"base_ref": "refs/heads/main", "base_sha": self.base, "head_sha": self.head}
            }
        before = {"push": self.fork_point, "new branch": NULL, "force push": "1" * 40}[kind]
        push = {"ref": "refs/heads/topic", "before": before, "after": self.head}
        return "push", push | {"repository": {"default_branch": "main"}}


@pytest.fixture
def hub(tmp_path):
    return Hub(tmp_path)


@pytest.fixture
def github(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(retry, "PAUSES", (0, 0))
    monkeypatch.setattr(upload, "PROCESSING_PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    site = GitHub(tmp_path, monkeypatch, capsys)
    with site.server:
        threading.Thread(target=site.server.serve_forever, args=[0.01], daemon=True).start()
        yield site
        site.server.shutdown()
