"""Carrying out a plan. Every change is atomic, and is in the journal before it is made."""

import os
import subprocess
from collections.abc import Iterator

from mcss_gate.files import replace_file
from mcss_gate.git.repository import Repository
from mcss_gate.githooks.routes import has_config_hooks
from mcss_gate.setup.journal import Journal
from mcss_gate.setup.plan import Installer, Plan

_INSTALLER_SECONDS = 60


def carry_out(plan: Plan, repository: Repository, journal: Journal) -> list[str]:
    """Make the plan's changes, and return a message for each hook manager that failed."""
    for change in plan.files:
        journal.record(change.path, change.data)
        change.path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(change.path, change.data, change.is_program)
    for key, value, _ in plan.settings:
        journal.settings.append([key, value, None])
        journal.save()
        repository.run("config", "--local", "--add", key, value)
    for step in plan.steps:
        step.take()
    return [text for each in plan.installers for text in _install(each, repository, journal)]


def _install(installer: Installer, repository: Repository, journal: Journal) -> Iterator[str]:
    name = os.path.basename(installer.command[0])
    if has_config_hooks():
        journal.prek_stages += installer.stages
        journal.save()
    else:
        files = [f"hooks/{stage}" for stage in installer.stages]
        files += ["info/lefthook.checksum"] * name.startswith("lefthook")
        for file in map(repository.git_path, files):
            if not file.exists():
                journal.record(file, None)
    try:
        subprocess.run(
            installer.command,
            cwd=repository.root,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_INSTALLER_SECONDS,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        yield f"`{name} install` failed, so the gate has hooks of its own. Run it to see why."
