"""A scenario: a repository with a change, a policy and receipts; and how it is put on disk."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import mcss_gate
from benchmarks.sameness.machine import Machine
from benchmarks.sameness.material import BEGUN, CHANGED, DAY, KEYRING, RECORDED, plain

Files = Mapping[str, str | None]
"""Texts by path. None deletes a file."""


class Commit(NamedTuple):
    files: Files
    message: str = "Add a feature\n"
    note: str | None = None


class Receipt(NamedTuple):
    text: str
    model: str = "gpt-4.1"
    conversation: str = "first"


class Scenario(NamedTuple):
    name: str
    uses: Sequence[str]
    """Names in `uses.USES`. Each makes one case."""
    policy: Mapping[str, object] | None
    change: Sequence[Commit]
    """The commits of the branch topic."""
    receipts: Sequence[Receipt] = ()
    """Without any there is no store."""
    base: Files | None = None
    """What main holds, beside the policy and one plain file."""
    baselined: Files | None = None
    """The files whose marks main's baseline accepts."""
    on_remote: Files | None = None
    """What another branch of the remote holds."""
    has_key: bool = True


def build(scenario: Scenario, machine: Machine) -> dict[str, str]:
    """Fills the machine's home, and returns the environment that goes with it.

    `shop` is a clone on topic. Its `origin.git` has topic's objects, and not yet the branch.
    `hub.git` has it as the default branch.
    """
    home = machine.home
    home.mkdir()
    (home / "keyring.yaml").write_text(KEYRING)
    base = {"app.py": plain(0), **(scenario.base or {})}
    if scenario.policy is not None:
        base[".mcss-gate.yaml"] = json.dumps({"version": 1, **scenario.policy}, indent=1)
    if scenario.baselined:
        base[".mcss-gate-baseline.yaml"] = _baseline(scenario.baselined, machine)
    history = _commit("heads/main", Commit(base, "Begin\n"), BEGUN, 1)
    if scenario.on_remote:
        history += _commit("heads/other", Commit(scenario.on_remote), CHANGED - DAY, 2, 1)
    for number, commit in enumerate(scenario.change):
        parent = number + 2 if number else 1
        history += _commit("heads/topic", commit, CHANGED + number * DAY, number + 3, parent)
    machine.git("init", "--bare", "--initial-branch=topic", "hub.git", cwd=".")
    machine.git("-c", "fastimport.unpackLimit=0", "fast-import", cwd="hub.git", stdin=history)
    for name in ("origin.git", "shop/.git"):
        shutil.copytree(home / "hub.git", home / name)
    _make_origin(home / "origin.git")
    _make_clone(home / "shop/.git", home / "origin.git")
    machine.git("reset", "--hard")
    _record(scenario.receipts, home / "store/receipts.sqlite")
    return {"MCSS_GATE_KEYRING": str(home / "keyring.yaml")} if scenario.has_key else {}


def _commit(ref: str, commit: Commit, time: int, mark: int, parent: int = 0) -> str:
    """In the language of `git fast-import`."""
    committer = f"committer Ada <ada@example.com> {time} +0000\n"
    text = f"commit refs/{ref}\nmark :{mark}\n{committer}{_data(commit.message)}"
    text += f"from :{parent}\n" if parent else ""
    for path, content in commit.files.items():
        text += f"D {path}\n" if content is None else f"M 644 inline {path}\n{_data(content)}"
    if commit.note:
        text += f"commit refs/notes/ai\n{committer}data 0\nN inline :{mark}\n{_data(commit.note)}"
    return text


def _data(text: str) -> str:
    return f"data {len(text.encode())}\n{text}\n"


def _make_origin(folder: Path) -> None:
    (folder / "refs/heads/topic").unlink()
    (folder / "HEAD").write_text("ref: refs/heads/main\n")


def _make_clone(folder: Path, origin: Path) -> None:
    shutil.copytree(origin / "refs/heads", folder / "refs/remotes/origin")
    (folder / "refs/remotes/origin/HEAD").write_text("ref: refs/remotes/origin/main\n")
    remote = f'[remote "origin"]\nurl = {origin}\nfetch = +refs/heads/*:refs/remotes/origin/*\n'
    (folder / "config").write_text(remote)


def _baseline(files: Files, machine: Machine) -> str:
    folder = machine.home / "accepted"
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text or "")
    machine.python("mcss-gate", "baseline", cwd=folder.name, MCSS_GATE_KEYRING=KEYRING)
    return (folder / ".mcss-gate-baseline.yaml").read_text()


def _record(receipts: Sequence[Receipt], store: Path) -> None:
    if receipts:
        store.parent.mkdir()
        store.with_name(f"{store.name}.key").touch(0o600)
        store.with_name(f"{store.name}.key").write_text("9c0d" * 16 + "\n")
    for number, (text, model, conversation) in enumerate(receipts):
        with patch("time.time", return_value=RECORDED + 60 * number):
            mcss_gate.record(text, model, agent="aider", conversation=conversation, store=store)
