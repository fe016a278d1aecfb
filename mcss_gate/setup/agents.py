"""Finding this machine's coding agents, and hooking them up."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.commands import options_in
from mcss_gate.agents.installing import Installation
from mcss_gate.errors import ConfigError
from mcss_gate.programs import find_program
from mcss_gate.setup.plan import FileChange, Plan


def agents_here() -> list[str]:
    """Those with a program on the PATH, or a folder of settings."""

    def has_folder(name: str) -> bool:
        folder = agent_named(name).settings_file(None).parent
        return (folder.parent if folder.name in ("hooks", "plugins") else folder).is_dir()

    return [n for n in NAMES if find_program(n) or find_program(f"{n}-agent") or has_folder(n)]


def plan_agents(
    names: Sequence[str], root: Path, service: str | None, may_edit_tree: bool, plan: Plan
) -> None:
    """Plan each agent's hooks. They go in the user's settings if the tree may not be edited."""
    for name in names:
        try:
            if installation := _installation(name, root, service, may_edit_tree):
                _plan_hooks(name, installation, service, plan)
            elif _is_outdated(shared := Installation(name, root)):
                words = shlex.join(shared.options()[0])
                plan.left.append(
                    f"{shared.file} has the hooks of an earlier release, which may fail on "
                    f"Windows. Run `mcss-gate agent install {words}`, and commit that file."
                )
        except ConfigError as error:
            plan.left.append(f"{name} is not hooked up: {error}.")
    if "copilot" in names and not plan.text_of(agent_named("copilot").settings_file(root)):
        plan.left.append(
            "Copilot's cloud agent reads hooks only from .github/hooks, so it records nothing "
            "here. If you use it, run `mcss-gate agent install copilot` and commit that file."
        )
    if not names:
        plan.left.append("No coding agent was found here. Run this again once there is one.")


def _is_outdated(installation: Installation) -> bool:
    return not installation.within and bool(installation.options()) and installation.is_outdated()


def _installation(
    name: str, root: Path, service: str | None, may_edit_tree: bool
) -> Installation | None:
    """Return where the agent's hooks belong, or None if existing hooks cover the project."""
    installation = Installation(name, root)
    if not may_edit_tree and not installation.within:
        existing = installation.options() or Installation(name, None).options()
        if existing and (not service or service in existing[0]):
            return None
        return Installation(name, root, is_private=True)
    if installation.within and Installation(name, None).options() and not service:
        return None  # the user's hooks cover every project
    return installation


def _plan_hooks(name: str, installation: Installation, service: str | None, plan: Plan) -> None:
    options = options_in(next(iter(installation.options()), [name]))
    options |= {"--service": service} if service else {}
    words = [word for pair in options.items() if pair[0] != "--within" for word in pair]
    count = len(plan.files)
    plan.write(FileChange(installation.file, installation.planned(words), f"hooks up {name}"))
    if len(plan.files) > count:
        plan.left.append(f"{name}: {agent_named(name).APPROVAL}")
    if marker := installation.marker():
        plan.write(FileChange(*marker, ""))
