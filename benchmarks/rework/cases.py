"""The history of each kind of rework in each setting, from the first commit to a fresh clone."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.rework import changes
from benchmarks.rework.machines import POLICY, Machine
from benchmarks.rework.sources import Files, Project


class Kind(NamedTuple):
    change: Callable[[Files], Files] = dict
    reverts: bool = False
    relands: bool = False


KINDS = {
    "none": Kind(),
    "format": Kind(changes.reformat),
    "indent": Kind(changes.indent_all),
    "move-within": Kind(changes.move_within),
    "move-between": Kind(changes.move_between),
    "split": Kind(changes.split),
    "rename": Kind(changes.rename),
    "revert": Kind(reverts=True),
    "reland": Kind(relands=True),
    "all": Kind(changes.everything, reverts=True, relands=True),
}
SETTINGS = {
    "later": "In later commits, by a colleague who has nothing installed",
    "uncommitted": "By the author, before the agent's work is first committed",
    "squashed": "By that colleague on the branch, which is then squashed with a title only",
}


class Cases:
    def __init__(self, project: Project, folder: Path, gate: Path) -> None:
        self._project, self._folder, self._gate = project, folder, gate
        self._pushed = folder / "pushed/host.git"

    def prepare(self) -> None:
        """Push the change without rework, for the settings in which a colleague reworks it."""
        self._publish(self._start(self._pushed))

    def play(self, name: str, setting: str, reworked: Files) -> Machine:
        """Build one history, and return a new machine that has a clone of it and its notes."""
        kind, host = KINDS[name], self._folder / f"{setting}-{name}/host.git"
        if setting == "uncommitted":
            machine = self._start(host)
            self._rework_uncommitted(machine, kind, reworked)
            self._publish(machine)
        else:
            shutil.copytree(self._pushed, host)
            machine = Machine(host.with_name("colleague"), host, self._gate)
            machine.git("switch", "--quiet", "topic")
            self._rework_committed(machine, kind, reworked)
            machine.git("push", "--quiet", "origin", "topic")
        tip = "topic"
        if setting == "squashed":
            tip = machine.git("-C", host, "commit-tree", "topic^{tree}", "-p", "main", "-m", "Add")
        machine.git("-C", host, "update-ref", "refs/heads/main", tip)
        machine.git("-C", host, "branch", "-D", "topic")
        machine.git("-C", host, "gc", "--quiet", "--prune=now")
        reader = Machine(host.with_name("reader"), host, self._gate)
        reader.run(self._gate, "notes", "fetch")
        return reader

    def _start(self, host: Path) -> Machine:
        """Create the host, and return the author's machine with the change not yet committed."""
        subprocess.run(["git", "init", "--quiet", "--bare", "-b", "main", host], check=True)
        author = Machine(host.with_name("author"), host, self._gate)
        author.write(".mcss-gate.yaml", POLICY)
        author.replace_files(self._project.before)
        author.commit("Start")
        author.git("push", "--quiet", "origin", "HEAD:refs/heads/main")
        author.install_hooks()
        author.git("switch", "--quiet", "--create", "topic")
        author.make_change(self._project)
        return author

    def _publish(self, author: Machine) -> None:
        author.commit("Add the feature")
        author.git("push", "--quiet", "origin", "topic")

    def _rework_committed(self, colleague: Machine, kind: Kind, reworked: Files) -> None:
        if kind.reverts:
            colleague.git("revert", "--no-edit", "HEAD")
            self._commit_other_work(colleague, "first")
            colleague.git("revert", "--no-edit", "HEAD~")
        if kind.relands:
            colleague.replace_files(self._project.before)
            colleague.commit("Postpone the feature")
            self._commit_other_work(colleague, "second")
        if kind.relands or reworked != self._project.after:
            colleague.replace_files(reworked)
            colleague.commit("Prepare the release")

    def _rework_uncommitted(self, author: Machine, kind: Kind, reworked: Files) -> None:
        """There is no commit to revert yet, so the work is stashed, or discarded and restored."""
        if kind.reverts:
            author.git("stash", "--include-untracked")
            self._commit_other_work(author, "first")
            author.git("stash", "pop")
        if kind.relands:
            author.replace_files(self._project.before)
            self._commit_other_work(author, "second")
        author.replace_files(reworked)

    def _commit_other_work(self, machine: Machine, name: str) -> None:
        machine.write(f"{name}.txt", f"This is the {name} unrelated change.\n")
        machine.commit("Do other work")
