"""Adding our hooks to an agent's settings, and taking them out. All else there stays as it is."""

import re
import shlex
import sys
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcss_gate import version
from mcss_gate.agents import agent_named
from mcss_gate.agents.json_text import JsonText, Place
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.files import replace_file
from mcss_gate.receipts.places import log_path
from mcss_gate.shapes import strings_in
from mcss_gate.source.decoding import Decoded, decode_text

# Settings are shared with a team, so they name no path of one machine. `|| true` is for those who
# have no mcss-gate: to some agents, any other status means "block the tool".
_START = 'PATH="$HOME/.local/share/mcss-gate/bin:$PATH"; ! command -v mcss-gate >/dev/null || '
_COMMAND = _START + "mcss-gate agent hook {} || true"
# A project's hooks reach colleagues who lack mcss-gate. Each is told once: by the first to mkdir.
_IF_MISSING = (
    "; command -v mcss-gate >/dev/null || ! {{ mkdir -p {folder} && mkdir {folder}/{name}; }} "
    "2>/dev/null || {telling}"
)
_TOLD = '"$HOME/.local/share/mcss-gate/told"'
_MISSING = (
    "This project records what coding agents write, but mcss-gate is not installed here, so "
    "nothing is recorded. Install it, and run mcss-gate setup."
)
_SHOW_A_MESSAGE = ("claude", "gemini", "opencode")
# A command with anything else in it is the user's own.
_WORDS = r"""\w+(?:[^;&|'"]|'[^']*'|"'")*?"""
_OURS = re.compile(
    rf"(?:{re.escape(_START)})?mcss-gate agent hook ({_WORDS})(?: \|\| true)?"
    r"(?:; command -v mcss-gate >/dev/null \|\| ! {[^}]*} 2>/dev/null \|\| echo '[^']*'(?: >&2)?)?"
)
# Its environment may be deleted, and it stands first on the PATH.
_LAUNCHER = """#!/bin/sh
[ -x {python} ] && [ -f {package} ] && exec {python} -P -m mcss_gate "$@"
IFS=:
for folder in $PATH; do
    other=$folder/mcss-gate
    case $other in /*/.local/share/mcss-gate/bin/mcss-gate | [!/]*) continue ;; esac
    [ -x "$other" ] && ! [ "$other" -ef "$0" ] && exec "$other" "$@"
done
log={log}
trouble='nothing is recorded: the environment that the hooks start mcss-gate from is gone'
mkdir -p "${{log%/*}}"
grep -qs "^$(date -u +%F).* $trouble" "$log" || echo "$(date -u +%FT%TZ) $trouble" >>"$log"
[ "$2" = hook ] || echo "mcss-gate: $trouble; install it, and run mcss-gate setup" >&2
[ "$2" = hook ] || [ "$1" = hook ]
"""


def launcher_path() -> Path:
    return Path.home() / ".local/share/mcss-gate/bin/mcss-gate"


def launcher_users() -> Path:
    """A folder with a file for each set-up that needs the launcher."""
    return launcher_path().parents[1] / "set-up"


def launcher_script() -> bytes:
    """An agent's PATH seldom has the environment that mcss-gate is installed in."""
    places = {"python": sys.executable, "package": version.__file__, "log": log_path()}
    script = _LAUNCHER.format_map({name: shlex.quote(str(each)) for name, each in places.items()})
    return script.encode(errors="surrogateescape")


def write_launcher() -> None:
    for folder in (launcher_path().parent, launcher_users()):
        folder.mkdir(parents=True, exist_ok=True)
    (launcher_users() / "agent-install").touch()
    replace_file(launcher_path(), launcher_script())
    launcher_path().chmod(0o755)


class Installation:
    def __init__(self, name: str, project: Path | None, is_private: bool = False) -> None:
        """With no project, it is for all of the user's. A private one is in the user's file."""
        self._name = name
        self._agent = agent_named(name)
        self.file = self._agent.settings_file(None if is_private else project)
        is_shared = project is not None and self.file == self._agent.settings_file(None)
        self.within = str(project) if is_shared else None
        """The project, where its hooks stand in a file that all projects share."""

    def install(self, options: list[str]) -> bool:
        """Whether that changed anything."""
        old = self._read()
        return self._write(old, self._with_hooks(old, self._words(options)))

    def planned(self, options: list[str]) -> bytes:
        """The file as `install` would leave it."""
        old = self._read()
        return old.encode(self._with_hooks(old, self._words(options)))

    def _words(self, options: list[str]) -> list[str]:
        return [self._name, *options, *(["--within", self.within] if self.within else [])]

    def _command(self, words: list[str]) -> str:
        command = _COMMAND.format(shlex.join(words))
        if self.file == self._agent.settings_file(None):
            return command
        shown = f"""echo '{{"systemMessage": "{_MISSING}"}}'"""
        telling = shown if self._name in _SHOW_A_MESSAGE else f"echo '{_MISSING}' >&2"
        return command + _IF_MISSING.format(folder=_TOLD, name=self._name, telling=telling)

    def is_outdated(self) -> bool:
        """Whether `install` with the same options would change it."""
        old = self._read()
        return self._with_hooks(old, self.options()[0]) != old.text

    def _with_hooks(self, old: Decoded, words: list[str]) -> str:
        wanted = self._agent.hooks(self._command(words))
        if isinstance(wanted, str):
            if old.text and not self.options():
                raise ConfigError(f"{self.file} is not ours, and was left as it is")
            return wanted
        settings = self._parse(old)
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

    def uninstall(self) -> bool:
        """Whether there was anything to take out."""
        if not self.options():
            return False
        old = self._read()
        if not isinstance(self._agent.hooks(""), str):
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

    def options(self) -> list[list[str]]:
        """The words of each of our commands that is there."""
        old = self._read()
        if isinstance(self._agent.hooks(""), str):
            found = re.findall(r'(?m)^const command = (".*");$', old.text)
            texts = [JsonText(each).value for each in found]
        else:
            texts = list(strings_in(self._parse(old).value.get("hooks")))
        return [_words_of(text) for text in texts if self._is_ours(text)]

    def problem(self) -> str | None:
        """Why hooks that are there would not do their work."""
        if isinstance(wanted := self._agent.hooks(""), str):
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
        words = _words_of(command)
        within = dict(zip(words[1::2], words[2::2], strict=False)).get("--within")
        return words[:1] == [self._name] and within == self.within

    def _places(self, settings: JsonText) -> Iterator[Place]:
        """A group of hooks is ours if all in it are."""
        for event, entries in settings.value.get("hooks", {}).items():
            for number, entry in enumerate(entries if isinstance(entries, list) else ()):
                inner = entry.get("hooks") if isinstance(entry, dict) else None
                hooks: list[Any] = inner if isinstance(inner, list) and inner else [entry]
                own = [
                    n for n, each in enumerate(hooks) if any(map(self._is_ours, strings_in(each)))
                ]
                if len(own) == len(hooks):
                    yield "hooks", event, number
                else:
                    yield from (("hooks", event, number, "hooks", n) for n in own)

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


def _words_of(command: str) -> list[str]:
    found = _OURS.fullmatch(command)
    try:
        return shlex.split(found[1]) if found else []
    except ValueError:
        return []
