"""Adding our hooks to an agent's settings and removing them, without changing anything else."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcss_gate.agents import agent_named, clones
from mcss_gate.agents.commands import HookCommand, options_in, words_of
from mcss_gate.agents.json_text import JsonText, Place
from mcss_gate.agents.launcher import launcher_path, launcher_script, launcher_users
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.files import is_work_tree, replace_file
from mcss_gate.shapes import strings_in
from mcss_gate.source.decoding import Decoded, decode_text

__all__ = ["Installation", "launcher_path", "launcher_script", "launcher_users"]

_WINDOWS_FIELDS = ("commandWindows", "powershell")


class Installation:
    def __init__(self, name: str, project: Path | None, is_private: bool = False) -> None:
        """Without a project, the hooks cover all projects. Private ones go in the user's file."""
        self._name = name
        self._project = project
        self._agent = agent_named(name)
        self._template = self._agent.hooks(HookCommand([name]))
        self.file = self._agent.settings_file(None if is_private else project)
        is_shared = project is not None and self.file == self._agent.settings_file(None)
        self.within = self._installed_path(project) if project and is_shared else None
        """The project's path, if its hooks are in a file that all projects share."""

    def _installed_path(self, project: Path) -> str:
        """A clone that was moved keeps its hooks, so the agent need not approve them again."""
        paths = self.projects()
        gone = (path for path in paths if not is_work_tree(Path(path)))
        former = (path for path in gone if clones.has_marker(self._name, project, path))
        return str(project) if str(project) in paths else next(former, str(project))

    def projects(self) -> list[str]:
        """Return the path of each project that has its own hooks in this file."""
        try:
            commands = self._commands()
        except (ConfigError, OSError):
            return []
        paths = (options_in(words).get("--within") for words in commands)
        return list(dict.fromkeys(filter(None, paths)))

    def marker(self) -> tuple[Path, bytes] | None:
        """Return the file by which the hooks recognise a moved clone, and its content."""
        if not (self.within and self._project and is_work_tree(self._project)):
            return None
        file = clones.marker_file(self._name, self._project)
        return (file, clones.marker_for(self.within)) if file.parent.is_dir() else None

    def install(self, options: list[str]) -> bool:
        """Add or update the hooks, and return whether that changed the settings."""
        old = self._read()
        has_changed = self._write(old, self._with_hooks(old, self._words(options)))
        if marker := self.marker():
            replace_file(*marker)
        return has_changed

    def planned(self, options: list[str]) -> bytes:
        """Return the file as `install` would leave it."""
        old = self._read()
        return old.encode(self._with_hooks(old, self._words(options)))

    def _words(self, options: list[str]) -> list[str]:
        return [self._name, *options, *(["--within", self.within] if self.within else [])]

    def is_outdated(self) -> bool:
        """Return whether `install` with the same options would change the file."""
        old = self._read()
        return self._with_hooks(old, self.options()[0]) != old.text

    def _with_hooks(self, old: Decoded, words: list[str]) -> str:
        is_for_a_team = self.file != self._agent.settings_file(None)
        wanted = self._agent.hooks(HookCommand(words, warns_if_missing=is_for_a_team))
        if isinstance(wanted, str):
            if old.text and not self.options():
                raise ConfigError(f"{self.file} is not ours, and was left as it is")
            return wanted
        settings = self._parse(old)
        for event, [entry] in wanted["hooks"].items():
            self._add_windows_command(settings, event, entry)
        # These stay, since an agent may ask for approval again when a hook so much as moves.
        sound = [e for e, [entry] in wanted["hooks"].items() if self._has(settings, e, entry)]
        self._remove_from(settings, sound)
        for name, value in wanted.items():
            if name not in settings.value:
                settings.append((), {} if name == "hooks" else value, name)
        for event, [entry] in wanted["hooks"].items():
            if event not in settings.value["hooks"]:
                settings.append(("hooks",), [], event)
            elif not isinstance(settings.value["hooks"][event], list):
                raise ConfigError(f"{self.file} was left as it is: hooks.{event} is not a list")
            if event not in sound:
                settings.append(("hooks", event), entry)
        return settings.text

    def _add_windows_command(self, settings: JsonText, event: str, entry: dict[str, Any]) -> None:
        """Upgrade an older release's hook in place, because Codex's approval is by position."""
        [wanted] = entry.get("hooks", [entry])
        for place in [place for place in self._places(settings) if place[1] == event]:
            hook = settings.value
            for step in place:
                hook = hook[step]
            if isinstance(hook, dict) and isinstance(hook.get("hooks"), list) and hook["hooks"]:
                place, hook = (*place, "hooks", 0), hook["hooks"][0]
            for name in _WINDOWS_FIELDS:
                if name in wanted and isinstance(hook, dict) and name not in hook:
                    settings.append(place, wanted[name], name)

    def uninstall(self) -> bool:
        """Remove the hooks, and return whether there were any."""
        has_hooks = bool(self.options())
        was_copy = self._remove_marker() and not has_hooks
        if not has_hooks:
            return was_copy
        old = self._read()
        if not isinstance(self._template, str):
            settings = self._parse(old)
            self._remove_from(settings)
            if self.file.is_symlink() or not re.fullmatch(
                r'\s*{\s*("version": 1)?\s*}\s*', settings.text
            ):
                return self._write(old, settings.text)
        self.file.unlink()
        with suppress(OSError):
            self.file.parent.rmdir()
        return True

    def _remove_marker(self) -> bool:
        """Remove the marker, unless it is for the hooks of another work tree of this clone.

        In a copy of a clone, this alone turns the hooks off.
        """
        if not (marker := self.marker()) or not marker[0].exists():
            return False
        others = (path for path in self.projects() if path != self.within)
        if any(clones.marker_file(self._name, path) == marker[0] for path in others):
            return False
        marker[0].unlink()
        return True

    def options(self) -> list[list[str]]:
        """Return the words of each of this installation's commands in the file."""
        commands = self._commands()
        return [words for words in commands if options_in(words).get("--within") == self.within]

    def _commands(self) -> list[list[str]]:
        """Return the words of all our commands for this agent, whichever project they are for."""
        old = self._read()
        if isinstance(self._template, str):
            found = re.findall(r'(?m)^const command = (".*");$', old.text)
            texts = [JsonText(each).value for each in found]
        else:
            texts = list(strings_in(self._parse(old).value.get("hooks")))
        return [words for words in map(words_of, texts) if words[:1] == [self._name]]

    def problem(self) -> str | None:
        """Why hooks that are there would not do their work."""
        if isinstance(wanted := self._template, str):
            return None
        settings = self._parse(self._read())
        if settings.value.get("disableAllHooks") is True:
            return "has disableAllHooks set"
        found = [place[1] for place in self._places(settings)]
        needed = wanted["hooks"].keys() - self._agent.LATER_HOOKS
        is_sound = needed <= set(found) and len(found) == len(set(found))
        return None if is_sound else "lacks or repeats some of our hooks"

    def _has(self, settings: JsonText, event: str, entry: dict[str, Any]) -> bool:
        """Whether our hook is there once, with that command and those variables."""
        places = [place for place in self._places(settings) if place[1] == event]
        there = settings.value["hooks"][event][places[0][2]] if len(places) == 1 else None
        return set(strings_in(entry.get("hooks", entry))) <= set(strings_in(there))

    def _is_ours(self, command: str) -> bool:
        words = words_of(command)
        return words[:1] == [self._name] and options_in(words).get("--within") == self.within

    def _places(self, settings: JsonText) -> Iterator[Place]:
        """A group of hooks is ours if all in it are."""
        for event, entries in settings.value.get("hooks", {}).items():
            for number, entry in enumerate(entries if isinstance(entries, list) else ()):
                inner = entry.get("hooks") if isinstance(entry, dict) else None
                hooks: list[Any] = inner if isinstance(inner, list) and inner else [entry]
                ours = [
                    n for n, each in enumerate(hooks) if any(map(self._is_ours, strings_in(each)))
                ]
                if len(ours) == len(hooks):
                    yield "hooks", event, number
                else:
                    yield from (("hooks", event, number, "hooks", n) for n in ours)

    def _remove_from(self, settings: JsonText, but: Container[str] = ()) -> None:
        while place := next((p for p in self._places(settings) if p[1] not in but), None):
            settings.remove(place)
            if not settings.value["hooks"][place[1]]:
                settings.remove(place[:2])
            if not settings.value["hooks"]:
                settings.remove(place[:1])

    def _read(self) -> Decoded:
        try:
            return decode_text(self.file.read_bytes() if self.file.exists() else b"")
        except SourceError as error:
            raise ConfigError(f"{self.file} was left as it is: {error}") from None

    def _parse(self, old: Decoded) -> JsonText:
        try:
            settings = JsonText(old.text if old.text.strip() else "{}\n")
        except ValueError as error:
            raise ConfigError(f"{self.file} was left as it is: it is not JSON ({error})") from None
        if (
            not isinstance(settings.value, dict)
            or type(settings.value.get("hooks", {})) is not dict
        ):
            raise ConfigError(f"{self.file} was left as it is: it and its `hooks` must be objects")
        return settings

    def _write(self, old: Decoded, text: str) -> bool:
        if text != old.text:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            replace_file(self.file, old.encode(text))
        return text != old.text
