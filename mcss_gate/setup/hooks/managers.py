"""Registering the gate with the project's hook manager: husky, lefthook, pre-commit or prek."""

import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mcss_gate.githooks import managers
from mcss_gate.githooks.routes import OTHER, Routes, has_config_hooks, is_our_script
from mcss_gate.githooks.scripts import STAGES, USER_HOOKS, call_at, line_for_script
from mcss_gate.programs import find_program
from mcss_gate.setup.hooks.settings_text import with_addition
from mcss_gate.setup.plan import FileChange, Installer, Plan
from mcss_gate.shapes import field, items

_FIRST_PREK_WITH_CONFIG_HOOKS = (0, 6)
_HUSKY_PREAMBLE = re.compile(r"(?:#![^\n]*\n)?(?:\s*\. [^\n]*husky\.sh[^\n]*\n)?")
_OTHER_LANGUAGE = re.compile(r"#!(?![^\n]*\b(?:ba|da|z)?sh\b)")


def plan_registration(routes: Routes, may_edit_tree: bool, plan: Plan) -> list[str]:
    """Plan to register the gate, and return the stages at which the manager will then run it.

    A git that has hooks in its configuration needs no manager, and gets no hook file. prek is the
    exception, because it keeps its own hooks in that configuration too.
    """
    registration = _Registration(routes, may_edit_tree, plan)
    if has_config_hooks():
        is_prek = routes.pre_commit_file and _prek_uses_config(routes)
        return registration.with_pre_commit(find_program("prek")) if is_prek else []
    if routes.husky:
        return registration.with_husky(routes.husky)
    if any(managers.lefthook_file(routes.root, is_local) for is_local in (False, True)):
        return registration.with_lefthook()
    if routes.pre_commit_file:
        return registration.with_pre_commit(_pre_commit_program(routes))
    return []


class _Registration:
    def __init__(self, routes: Routes, may_edit_tree: bool, plan: Plan) -> None:
        self._routes, self._may_edit_tree, self._plan = routes, may_edit_tree, plan

    def with_husky(self, folder: Path) -> list[str]:
        """Put the gate first in each script, where no early `exit` can skip it."""
        running = []
        for stage in self._unregistered("husky") if self._may_edit_tree else ():
            file = folder / stage
            text = self._plan.text_of(file) or "#!/bin/sh\n"
            if file.is_symlink() or _OTHER_LANGUAGE.match(text):
                continue
            text += "\n" * (not text.endswith("\n"))
            preamble = _HUSKY_PREAMBLE.findall(text)[0]
            text = preamble + line_for_script(stage) + text.removeprefix(preamble)
            data = text.encode(errors="surrogateescape")
            self._plan.write(FileChange(file, data, f"runs the gate at {stage}", not file.exists()))
            running += [stage] * self._routes.user_folder.is_relative_to(folder)
        return running

    def with_lefthook(self) -> list[str]:
        """Use the shared settings where possible, and otherwise the user's local ones."""
        routes, root = self._routes, self._routes.root
        # lefthook would rename the user's hook at a new stage, and never run it again.
        stages = [
            stage
            for stage in self._unregistered("lefthook")
            if routes.lefthook_jobs(stage) or not self._has_user_hook(stage)
        ]
        additions = [([s, "commands"], {"mcss-gate": _lefthook_command(s)}) for s in stages]
        shared = managers.lefthook_file(root)
        if not (shared and self._may_edit_tree and self._add(shared, additions, stages)):
            local = managers.lefthook_file(root, is_local=True)
            is_tracked = local and routes.repository.run("ls-files", "--", str(local))
            if is_tracked or not self._add(local or root / "lefthook-local.yml", additions, stages):
                stages = []
            elif stages and not local:
                self._exclude("/lefthook-local.yml")
        program = find_program("lefthook")
        return self._install("lefthook", stages, program and [program, "install"], "{}")

    def with_pre_commit(self, program: str | None) -> list[str]:
        file, settings = self._routes.pre_commit_file, self._routes.pre_commit_settings
        assert file is not None
        stages = list(filter(self._suits_pre_commit, self._unregistered("pre-commit")))
        repo = {"repo": "local", "hooks": list(map(_pre_commit_hook, stages))}
        if not (
            settings and self._may_edit_tree and self._add(file, [(["repos"], [repo])], stages)
        ):
            stages = []
        is_usual = file.parent == self._routes.root
        command = [program, "install"] if program and is_usual else None
        return self._install("pre-commit", stages, command, "--hook-type={}")

    def _suits_pre_commit(self, stage: str) -> bool:
        """Return whether pre-commit can run the gate at this stage, without side effects.

        At a stage that the project does not use yet, all its other hooks would start to run. It
        passes on only the first ref of a push, and its file filters hide the message's file.
        """
        settings = self._routes.pre_commit_settings
        if stage in ("pre-commit", "pre-push"):
            return stage == "pre-commit"
        is_used = stage in items(settings, "default_install_hook_types")
        is_used |= "pre-commit" in self._routes.managers_at(stage)
        return is_used and not (field(settings, "files") or field(settings, "exclude"))

    def _unregistered(self, manager: str) -> list[str]:
        def is_registered(stage: str) -> bool:
            routes = self._routes.to_gate(stage)
            return any(each.via in (manager, OTHER) and each.entry.is_reliable for each in routes)

        return [stage for stage in STAGES if not is_registered(stage)]

    def _has_user_hook(self, stage: str) -> bool:
        file = self._routes.user_folder / stage
        if is_our_script(file):
            return os.path.lexists(file.parent.with_name(USER_HOOKS) / stage)
        return os.path.lexists(file) and "lefthook" not in self._routes.managers_at(stage)

    def _add(self, file: Path, additions: list[tuple[list[str], Any]], stages: list[str]) -> bool:
        """Plan to add to a settings file. Return False if its layout does not allow that."""
        text: str | None = self._plan.text_of(file)
        for keys, value in additions if stages else ():
            text = None if text is None else with_addition(text, keys, value, file.suffix)
        if stages and text is not None:
            data = text.encode(errors="surrogateescape")
            self._plan.write(FileChange(file, data, f"runs the gate at {', '.join(stages)}"))
        return text is not None

    def _exclude(self, pattern: str) -> None:
        file = self._routes.git_folder / "info/exclude"
        lines = [*self._plan.text_of(file).splitlines(), pattern, ""]
        self._plan.write(FileChange(file, "\n".join(lines).encode(errors="surrogateescape"), ""))

    def _install(
        self, manager: str, added: list[str], command: Sequence[str] | None, option: str
    ) -> list[str]:
        """Plan to run the manager's installer, but only where it has no hook to rename."""
        routes = self._routes
        earlier = (s for s in STAGES if any(route.via == manager for route in routes.to_gate(s)))
        registered = sorted({*earlier, *added}, key=STAGES.index)
        running = [stage for stage in registered if manager in routes.managers_at(stage)]
        free = [
            stage
            for stage in registered
            if stage not in running
            and (has_config_hooks() or not os.path.lexists(routes.user_folder / stage))
        ]
        if command and free and (has_config_hooks() or not routes.hooks_path):
            self._plan.installers.append(Installer([*command, *map(option.format, free)], free))
            running += free
        return running


def _lefthook_command(stage: str) -> dict[str, Any]:
    call = call_at(stage, ' "{1}"')
    if stage not in ("pre-commit", "pre-push"):
        return {"run": call}
    # lefthook skips these stages when it sees no files, so we list one that always exists.
    command = {"files": "git rev-parse --git-path HEAD", "run": f": {{files}}; {call}"}
    return command | ({"use_stdin": True} if stage == "pre-push" else {})


def _pre_commit_hook(stage: str) -> dict[str, Any]:
    return {
        "id": f"mcss-gate-{stage}",
        "name": "mcss-gate",
        "entry": f"sh -c '{call_at(stage)}' --",
        "language": "system",
        "stages": [stage],
        "always_run": True,
        "pass_filenames": stage.endswith("-msg"),
        "verbose": True,
    }


def _pre_commit_program(routes: Routes) -> str | None:
    is_toml = routes.pre_commit_file and routes.pre_commit_file.suffix == ".toml"
    is_prek = is_toml or "PREK" in managers.text_in_file(routes.user_folder / "pre-commit")
    return (None if is_prek else find_program("pre-commit")) or find_program("prek")


def _prek_uses_config(routes: Routes) -> bool:
    """Return whether the project's manager is a prek that installs into git's configuration."""
    if any("PREK" in command for command in routes.config_hooks("pre-commit").values()):
        return True
    prek = find_program("prek")
    if not prek or prek != _pre_commit_program(routes) or any(routes.managers_at("pre-commit")):
        return False
    answer = subprocess.run([prek, "--version"], capture_output=True, text=True, check=False)
    version = tuple(map(int, re.findall(r"\d+", answer.stdout)[:2]))
    return version >= _FIRST_PREK_WITH_CONFIG_HOOKS
