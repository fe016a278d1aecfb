"""Whether the agents' hooks are installed, can start, and really run."""

import os
import shlex
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mcss_gate.agents import NAMES, agent_named, clones, launcher
from mcss_gate.agents.activity import activity_of
from mcss_gate.agents.commands import options_in
from mcss_gate.agents.installing import Installation
from mcss_gate.agents.log import unlogged_marker
from mcss_gate.config.keyring import load_keyring
from mcss_gate.connection import Connection, recording_token
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.errors import GateError
from mcss_gate.files import is_work_tree
from mcss_gate.git.runner import Git
from mcss_gate.receipts.places import log_path
from mcss_gate.version import __version__

_RECENT_SECONDS = 7 * 86400
_MOST_ERRORS = 3


def checks(root: Path, is_only_source: bool) -> Iterator[Check]:
    found = [each for name in NAMES for scope in (root, None) for each in _agent(name, scope)]
    found += (each for name in NAMES for each in _agent(name, root, is_private=True))
    found += _gaps(root)
    for name in NAMES:
        found += _other_paths(name, root)
    yield from dict.fromkeys(found)
    if not found and is_only_source:
        text = "none is hooked up and watermarks are off, so only declarations can be found"
        yield warning("agents", text, "Run `mcss-gate agent install NAME`, or name a service.")
    elif not found:
        yield ok("agents", "none is hooked up; `mcss-gate agent install NAME` does that")
    for name in NAMES:
        yield from _activity(name, root)
    yield from _copilot_cloud(root)
    yield from _launcher(has_agents=bool(found))
    yield from _errors()


def _agent(name: str, project: Path | None, is_private: bool = False) -> Iterator[Check]:
    installation = Installation(name, project, is_private)
    again = f"mcss-gate agent install {name}" + " --user" * (project is None)
    try:
        commands = installation.options()
        problem = commands and installation.problem()
        is_outdated = commands and installation.is_outdated()
    except GateError as error:
        yield warning("agents", str(error), "Fix that file: the agent cannot read it either.")
        return
    if not commands:
        return
    options = options_in(commands[0])
    try:
        if service := options.get("--service"):
            Connection(service, recording_token(), retries=False).ask(
                "/v1/receipts", {"receipts": []}
            )
        if "--mark" in options and ("--keyring" in options or not service):
            load_keyring(options.get("--keyring"))
    except GateError as error:
        yield fault("agents", f"{name}: {error}", f"Fix that, or run `{again}` with other options.")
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


def _is_hooked(name: str, project: Path | None, is_private: bool = False) -> bool:
    return _has_hooks(Installation(name, project, is_private))


def _other_paths(name: str, root: Path) -> Iterator[Check]:
    """Check hooks that name another path, from which this clone may have been moved or copied."""
    if _is_hooked(name, None) or _is_hooked(name, root) or _is_hooked(name, root, is_private=True):
        return
    installation = Installation(name, root, is_private=True)
    paths = installation.projects()
    if covering := [path for path in paths if clones.is_in_project(name, str(root), path)]:
        yield from _agent(name, Path(covering[0]), is_private=True)
        return
    remedy = f"Run `mcss-gate setup --agent {name}` here."
    for path in paths:
        if not is_work_tree(Path(path)):
            text = f"{name} has no hooks for this clone, but has hooks for {path}, which is gone"
        elif set(_first_commits(path)) & set(_first_commits(root)):
            text = f"{name} has no hooks for this clone, only for the one in {path}"
        else:
            continue
        yield warning("agents", text, remedy)
        return
    if clones.marker_file(name, root).exists():
        text = f"{name} had hooks for this clone, but they are no longer in {installation.file}"
        yield warning("agents", text, remedy)


def _first_commits(root: str | Path) -> list[bytes]:
    return (Git(root).ask("rev-list", "--max-parents=0", "HEAD", seconds=10) or b"").split()


def _activity(name: str, root: Path) -> Iterator[Check]:
    """Check that the agent's newest conversation here ran the hooks."""
    installations = (Installation(name, root), Installation(name, None))
    private = Installation(name, root, is_private=True)
    files = [each.file for each in installations if _has_hooks(each)]
    if any(clones.is_in_project(name, str(root), path) for path in private.projects()):
        files.append(private.file)
    # A conversation from before the hooks were installed says nothing about them.
    installed_at = min((file.stat().st_mtime for file in files), default=0)
    conversation, last_hook_at, is_unrecorded = activity_of(name, root, installed_at)
    if conversation and is_unrecorded:
        used = f"{name} was used in {conversation.folder} at {_shown(conversation.written_at)}"
        if not files:
            remedy = f"Run `mcss-gate setup --agent {name}`."
            yield warning("agents", f"{used}, but has no hooks, so nothing was recorded", remedy)
            return
        last = f"the last ran at {_shown(last_hook_at)}" if last_hook_at else "none has ever run"
        remedy = agent_named(name).APPROVAL
        if agent_named(name).NEEDS_THE_TOP and not is_work_tree(Path(conversation.folder)):
            remedy = f"Start it at the top, or run `mcss-gate agent install {name} --user`."
        text = f"{used}, but it skipped our hooks ({last}), so nothing was recorded"
        yield fault("agents", text, f"{remedy} Then send it a prompt, and run this again.")
    elif files and last_hook_at:
        yield ok("agents", f"{name} last ran a hook here at {_shown(last_hook_at)}")
    elif files:
        yield ok("agents", f"{name} has not been used here yet, so its hooks are untested")


def _has_hooks(installation: Installation) -> bool:
    with suppress(GateError):
        return bool(installation.options())
    return False


def _shown(moment: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(moment))


def _copilot_cloud(root: Path) -> Iterator[Check]:
    uses_cloud = any(root.glob(".github/workflows/copilot-setup-steps.y*ml"))
    if uses_cloud and not _is_hooked("copilot", root):
        text = "Copilot's cloud agent records nothing, because .github/hooks lacks our hooks"
        yield warning("agents", text, "Run `mcss-gate agent install copilot`, and commit the file.")


def _launcher(has_agents: bool) -> Iterator[Check]:
    """Check that the hooks start this version of mcss-gate. Git's hooks use the launcher too."""
    if not (has_agents or launcher.launcher_path().exists()):
        return
    started = launcher.started_version()
    renew = f"Run `mcss-gate setup`, which rewrites {launcher.launcher_path()}."
    if started is None and has_agents:
        yield fault("agents", "their hooks cannot start mcss-gate, so they record nothing", renew)
    elif started is None:
        yield warning("launcher", "it cannot start mcss-gate, so hooks that use it fail", renew)
    elif started != __version__:
        text = f"the hooks start mcss-gate {started}, but this is version {__version__}"
        upgrade = "Upgrade this installation, so that it gives the same answers as the hooks."
        yield warning("launcher", text, upgrade if launcher.is_newer(started) else renew)
    else:
        yield ok("launcher", f"the hooks start this version, {started}")


def _errors() -> Iterator[Check]:
    """Report the hooks' latest errors."""
    recently, marker = time.time() - _RECENT_SECONDS, unlogged_marker()
    if marker.exists() and (failed_at := marker.stat().st_mtime) > recently:
        text = (
            f"a hook failed at {_shown(failed_at)} and could not write its log, probably because "
            "the disk was full, so edits from that time may have no receipts"
        )
        remedy = f"Free some space, disclose those edits with a trailer, and delete {marker}."
        yield warning("agents", text, remedy)
    try:
        lines = log_path().read_text("utf-8", errors="replace").splitlines()
    except OSError:
        return
    since = time.strftime("%Y-%m-%d", time.gmtime(recently))
    distinct = {line.partition(" ")[2]: line for line in lines if line >= since}
    for line in sorted(distinct.values())[-_MOST_ERRORS:]:
        yield warning("agents", line, f"{log_path()} has the rest. Delete it once that is fixed.")
