"""Agents' hooks, and their latest trouble."""

import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.installing import Installation, launcher_path
from mcss_gate.config.keyring import load_keyring
from mcss_gate.connection import Connection, recording_token
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.errors import GateError
from mcss_gate.git.runner import Git
from mcss_gate.receipts.places import log_path

_RECENT_SECONDS = 7 * 86400
_MOST_ERRORS = 3


def checks(root: Path, is_only_source: bool) -> Iterator[Check]:
    found = [each for name in NAMES for scope in (root, None) for each in _agent(name, scope)]
    found += (each for name in NAMES for each in _agent(name, root, is_private=True))
    found += _gaps(root)
    yield from dict.fromkeys(found)
    if not found and is_only_source:
        text = "none is hooked up and watermarks are off, so only declarations can be found"
        yield warning("agents", text, "Run `mcss-gate agent install NAME`, or name a service.")
    elif not found:
        yield ok("agents", "none is hooked up; `mcss-gate agent install NAME` does that")
    elif not _can_start():
        remedy = "Run `mcss-gate agent install NAME` again, which renews the launcher."
        yield fault("agents", "their hooks cannot start mcss-gate, so they record nothing", remedy)
    for line in _latest_trouble():
        yield warning("agents", line, f"{log_path()} has the rest. Delete it once that is mended.")


def _agent(name: str, project: Path | None, is_private: bool = False) -> Iterator[Check]:
    installation = Installation(name, project, is_private)
    again = f"mcss-gate agent install {name}" + " --user" * (project is None)
    try:
        commands = installation.options()
        problem = commands and installation.problem()
        is_outdated = commands and installation.is_outdated()
    except GateError as error:
        yield warning("agents", str(error), "Mend that file: the agent cannot read it either.")
        return
    if not commands:
        return
    options = dict(zip(commands[0][1::2], commands[0][2::2], strict=False))
    try:
        if service := options.get("--service"):
            Connection(service, recording_token(), retries=False).ask(
                "/v1/receipts", {"receipts": []}
            )
        if "--mark" in options and ("--keyring" in options or not service):
            load_keyring(options.get("--keyring"))
    except GateError as error:
        yield fault(
            "agents", f"{name}: {error}", f"Mend that, or run `{again}` with other options."
        )
    if problem:
        yield fault("agents", f"{installation.file} {problem}", f"Undo that, and run `{again}`.")
        return
    yield ok("agents", f"{name} is hooked up in {installation.file}")
    if is_outdated:
        given = shlex.join(w for pair in options.items() if pair[0] != "--within" for w in pair)
        text = f"{installation.file} has the hooks of another release, which may miss some code"
        yield warning("agents", text, f"Run `{f'{again} {given}'.strip()}`.")


def _gaps(root: Path) -> Iterator[Check]:
    """Folders of this repository in which an agent would start without the project's hooks."""
    listing = Git(root).ask("worktree", "list", "--porcelain") or b""
    entries = [each for each in os.fsdecode(listing).split("\n\n") if "\nHEAD " in each]
    trees = [Path(each.partition("\n")[0].removeprefix("worktree ")) for each in entries]
    trees = list(dict.fromkeys([root, *filter(Path.is_dir, trees)]))
    for name in NAMES:
        hooked = [tree for tree in trees if _is_hooked(name, tree)]
        if not hooked or _is_hooked(name, None):
            continue
        if Installation(name, root).within:  # such hooks cover every work tree
            yield from _agent(name, hooked[0])
            continue
        everywhere = f"run `mcss-gate agent install {name} --user`."
        if bare := [str(tree) for tree in trees if tree not in hooked]:
            text = f"{name} has no hooks in these work trees: {', '.join(bare)}"
            yield warning("agents", text, f"Commit its settings to their branches, or {everywhere}")
        if agent_named(name).NEEDS_THE_TOP and root in hooked and root in Path.cwd().parents:
            text = f"{name} runs no hook if it is started in a subfolder, such as this one"
            yield warning("agents", text, f"Start it at the top, or {everywhere}")


def _is_hooked(name: str, project: Path | None) -> bool:
    try:
        return bool(Installation(name, project).options())
    except GateError:
        return False


def _can_start() -> bool:
    path = os.pathsep.join((str(launcher_path().parent), os.environ.get("PATH", "")))
    program = shutil.which("mcss-gate", path=path)
    try:
        command = [program or "", "agent", "--help"]
        return subprocess.run(command, capture_output=True, timeout=60, check=False).returncode == 0
    except (OSError, subprocess.SubprocessError):
        return False


def _latest_trouble() -> list[str]:
    try:
        lines = log_path().read_text("utf-8", errors="replace").splitlines()
    except OSError:
        return []
    since = time.strftime("%Y-%m-%d", time.gmtime(time.time() - _RECENT_SECONDS))
    distinct = {line.partition(" ")[2]: line for line in lines if line >= since}
    return sorted(distinct.values())[-_MOST_ERRORS:]
