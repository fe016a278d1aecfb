"""The ways by which each git hook of a clone leads to the gate, as its files and settings say.

`doctor` goes further, and has git run the hooks.
"""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository, git_version
from mcss_gate.git.runner import decode_path
from mcss_gate.githooks import managers
from mcss_gate.githooks.managers import Entry, text_in_file
from mcss_gate.githooks.scripts import (
    FORWARDING_FOLDERS,
    HEADER,
    STAGES,
    USER_HOOKS,
    config_hook_name,
    line_for_script,
)

CONFIG, SCRIPT, OTHER = "git's configuration", "setup's script", "a script of yours"
FIRST_GIT_WITH_CONFIG_HOOKS = (2, 54)


class Route(NamedTuple):
    via: str
    """CONFIG, SCRIPT, OTHER or the name of a hook manager."""
    entry: Entry = Entry()
    is_installed: bool = True
    """False if a manager's settings have the gate, but git does not run that manager."""


def git_is_at_least(version: tuple[int, int]) -> bool:
    return tuple(map(int, git_version().split(".")[:2])) >= version


def has_config_hooks() -> bool:
    """Return whether this git runs the hooks that its configuration names."""
    return git_is_at_least(FIRST_GIT_WITH_CONFIG_HOOKS)


def is_our_script(file: Path) -> bool:
    return not file.is_symlink() and text_in_file(file).startswith(HEADER)


class Routes:
    """A snapshot of one clone's hooks. Make a new one after changing them."""

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self.root = repository.root
        self.git_folder = Path(common_git_folder(self.root))
        self.folder = Path(os.path.abspath(repository.git_path("hooks")))
        """The folder from which git runs hooks."""
        self.is_forwarding = FORWARDING_FOLDERS in self.folder.as_posix()
        paths = self._config("--path", "--get-all", "core.hooksPath")
        self.hooks_path = next((p for p in reversed(paths) if FORWARDING_FOLDERS not in p), None)
        """The user's own `core.hooksPath`."""
        self.user_folder = self.root / (self.hooks_path or self.git_folder / "hooks")
        """The folder from which git would run hooks without our forwarding."""

    def to_gate(self, stage: str) -> list[Route]:
        return list(self._routes(stage))

    def reaches_gate(self, stage: str) -> bool:
        return any(route.is_installed for route in self._routes(stage))

    def has_later_hook(self, stage: str) -> bool:
        """Return whether somebody else's script runs after the gate at this stage."""
        ways = {route.via for route in self._routes(stage)}
        if self.husky and not ways.isdisjoint((CONFIG, "husky")):
            rest = text_in_file(self.husky / stage).replace(line_for_script(stage), "")
            return any(line.strip() and not line.startswith("#") for line in rest.splitlines())
        return CONFIG in ways and bool(self.scripts(stage))

    def config_hooks(self, stage: str) -> dict[str, str]:
        """Return the commands that git's configuration runs at this stage, by name."""
        settings = dict(self._hook_settings)
        names = (
            key[5:-6]
            for key, value in self._hook_settings
            if key.endswith(".event") and value == stage
        )
        return {
            name: settings.get(f"hook.{name}.command", "")
            for name in names
            if has_config_hooks()
            and not any(_is_false(settings.get(f"hook.{key}.enabled")) for key in (name, stage))
        }

    def managers_at(self, stage: str) -> set[str | None]:
        """Return the hook managers that git runs at this stage."""
        commands = [*self.config_hooks(stage).values(), *map(text_in_file, self.scripts(stage))]
        return set(map(managers.manager_of, commands))

    def scripts(self, stage: str) -> list[Path]:
        """Return the files that run at this stage: git's hook, and those that it calls."""
        files = [self.folder / stage]
        if self.is_forwarding:
            files.append(self.user_folder / stage)
        if managers.manager_of(text_in_file(files[-1])) == "pre-commit":
            files.append(files[-1].with_suffix(".legacy"))
        if not self.is_forwarding and is_our_script(files[-1]):
            moved = self.user_folder.with_name(USER_HOOKS)
            files.append(moved / (files[-1].name if (moved / files[-1].name).exists() else stage))
        ends = (number for number, file in enumerate(files) if not os.access(file, os.X_OK))
        return files[: next(ends, None)]

    @cached_property
    def husky(self) -> Path | None:
        return managers.husky_folder(self.root, self.user_folder)

    @cached_property
    def pre_commit_file(self) -> Path | None:
        commands = [value for _, value in self._hook_settings]
        commands += (text_in_file(self.user_folder / stage) for stage in STAGES)
        launchers = "\n".join(c for c in commands if managers.manager_of(c) == "pre-commit")
        return managers.pre_commit_file(self.root, launchers, is_prek="PREK" in launchers)

    @cached_property
    def pre_commit_settings(self) -> Any:
        return managers.settings_in(self.pre_commit_file)

    def lefthook_jobs(self, stage: str) -> dict[str, Any]:
        shared, local = (managers.lefthook_jobs(each, stage) for each in self._lefthook_settings)
        return shared | local

    @cached_property
    def _lefthook_settings(self) -> list[Any]:
        files = (managers.lefthook_file(self.root, is_local) for is_local in (False, True))
        return list(map(managers.settings_in, files))

    def _routes(self, stage: str) -> Iterator[Route]:
        for name, command in self.config_hooks(stage).items():
            if entry := managers.script_entry(command):
                yield Route(CONFIG if name == config_hook_name(stage) else OTHER, entry)
        scripts, husky_script = self.scripts(stage), self.husky and self.husky / stage
        for file in scripts:
            if file != husky_script and (entry := managers.script_entry(text_in_file(file))):
                yield Route(SCRIPT) if is_our_script(file) else Route(OTHER, entry)
        if husky_script and (entry := managers.script_entry(text_in_file(husky_script))):
            is_installed = husky_script in scripts or husky_script.parent / "_" / stage in scripts
            yield Route("husky", entry, is_installed)
        if entry := managers.lefthook_entry(self.lefthook_jobs(stage), stage):
            yield Route("lefthook", entry, "lefthook" in self.managers_at(stage))
        if entry := managers.pre_commit_entry(self.pre_commit_settings, stage):
            yield Route("pre-commit", entry, "pre-commit" in self.managers_at(stage))

    @cached_property
    def _hook_settings(self) -> list[tuple[str, str]]:
        entries = self._config("--get-regexp", r"^hook\.")
        return [entry.partition("\n")[::2] for entry in entries]

    def _config(self, *arguments: str) -> list[str]:
        return decode_path(self.repository.attempt("config", "-z", *arguments)[1]).split("\0")[:-1]


def _is_false(value: str | None) -> bool:
    return value is not None and value.lower() in ("false", "no", "off", "0")
