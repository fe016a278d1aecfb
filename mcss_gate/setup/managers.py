"""The gate's place in the settings of a hook manager: pre-commit, prek, husky or lefthook."""

import re
import shutil
from pathlib import Path
from typing import Any

import yaml

from mcss_gate.githooks.managers import (
    LEFTHOOK_FILES,
    PRE_COMMIT_FILES,
    STAGES,
    stage_states,
)
from mcss_gate.githooks.scripts import call_at
from mcss_gate.setup.plan import FileChange, Plan
from mcss_gate.setup.yaml_text import with_addition
from mcss_gate.shapes import items


class Managers:
    def __init__(self, root: Path, hooks: Path, plan: Plan) -> None:
        """`hooks` is the folder that git takes them from."""
        self._root, self._hooks, self._plan = root, hooks, plan

    def add_gate(self) -> None:
        """To the first manager that the project uses, for the stages that nothing has yet."""
        states = stage_states(self._root, self._hooks, self._plan.text_of)
        missing = [stage for stage in STAGES if not any(states[stage])]
        if (self._root / ".husky").is_dir():
            self._add_to_husky(missing)
        elif file := self._first_of(LEFTHOOK_FILES):
            self._add_to_lefthook(file, missing)
        elif file := self._first_of(PRE_COMMIT_FILES):
            self._add_to_pre_commit(file, missing)

    def install(self) -> list[str]:
        """The stages that are configured and not in place, if the manager's program is here."""
        states = stage_states(self._root, self._hooks, self._plan.text_of)
        stages = [stage for stage in STAGES if states[stage].manager and not states[stage].is_live]
        manager = states[stages[0]].manager if stages else None
        if manager == "lefthook" and (program := self._program("lefthook")):
            self._plan.installers.append([program, "install"])
        elif manager == "pre-commit" and (program := self._program("pre-commit", "prek")):
            self._plan.installers.append(
                [program, "install", *(f"--hook-type={s}" for s in stages)]
            )
        else:
            return []
        return stages

    def _add_to_husky(self, stages: list[str]) -> None:
        for stage in stages:
            file = self._root / ".husky" / stage
            lines = self._plan.text_of(file).splitlines(keepends=True) or ["#!/bin/sh\n"]
            lines[-1] += "\n" * (not lines[-1].endswith("\n"))
            # Last, so that it sees what a formatter has left, unless the script leaves before.
            ends = (n for n, line in enumerate(lines) if re.match(r"(exec|exit)\b", line))
            lines.insert(next(ends, len(lines)), f"({call_at(stage)}) || exit\n")
            data = "".join(lines).encode(errors="surrogateescape")
            self._plan.write(FileChange(file, data, f"runs the gate at {stage}", not file.exists()))

    def _add_to_lefthook(self, file: Path, stages: list[str]) -> None:
        text: str | None = self._plan.text_of(file)
        for stage in stages:
            command: dict[str, Any] = {"run": call_at(stage, ' "{1}"')}
            command |= {"use_stdin": True} if stage == "pre-push" else {}
            text = text and with_addition(text, [stage, "commands"], {"mcss-gate": command})
        self._save(file, text, stages)

    def _add_to_pre_commit(self, file: Path, stages: list[str]) -> None:
        """Only at stages that it has already: at a new one, all the project's hooks would run."""
        text = self._plan.text_of(file)
        try:
            usual = ["pre-commit", *items(yaml.safe_load(text), "default_install_hook_types")]
        except yaml.YAMLError:
            return
        stages = [
            s for s in stages if s in usual or "hook-impl" in self._plan.text_of(self._hooks / s)
        ]
        hooks = [
            {
                "id": f"mcss-gate-{stage}",
                "name": "mcss-gate",
                "entry": f"sh -c '{call_at(stage)}' --",
                "language": "system",
                "stages": [stage],
                "always_run": True,
                "pass_filenames": stage.endswith("-msg"),
                "verbose": True,
            }
            for stage in stages
        ]
        self._save(
            file, with_addition(text, ["repos"], [{"repo": "local", "hooks": hooks}]), stages
        )

    def _save(self, file: Path, text: str | None, stages: list[str]) -> None:
        if stages and text:
            said = f"runs the gate at {', '.join(stages)}"
            self._plan.write(FileChange(file, text.encode(errors="surrogateescape"), said))
        elif stages:
            self._plan.left.append(f"{file.name} could not be added to, so plain hooks stand in.")

    def _first_of(self, names: tuple[str, ...]) -> Path | None:
        return next((self._root / name for name in names if (self._root / name).is_file()), None)

    def _program(self, *names: str) -> str | None:
        """From the PATH alone: a clone's own folders could hold any program."""
        return next(filter(None, map(shutil.which, names)), None)
