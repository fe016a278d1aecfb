"""Which files a shell command names, and which words of the model's it may put in them."""

import binascii
import re
import time
from typing import NamedTuple

from mcss_gate.filetypes import PYTHON_SUFFIX_PATTERN
from mcss_gate.integrations.agents import worktree
from mcss_gate.integrations.agents.worktree import resolve
from mcss_gate.integrations.heredocs import echoed, redirections, split_command

_MOST_FOLDERS = 50
_MOST_PLACES = 10_000
_FRESH_NS = 600 * 10**9
# Compiled at their first use, since most calls have no command.
_PYTHON_PATH = (
    rf"""(?<=["'])[^"'\n<>|;&=]{{1,300}}{PYTHON_SUFFIX_PATTERN}(?=\\?["'])"""
    rf"""|(?<![^\s"'=<>|;&(),])[^\s"'=<>|;&(),]{{1,300}}{PYTHON_SUFFIX_PATTERN}"""
)
_WORD = r"""("[^"\n]+"|'[^'\n]+'|[^\s<>|;&()]+)"""
_FOLDER = rf"\b(?:cd|pushd|git -C)[ \t]+{_WORD}"
_INTERPRETER = r"\b(?:python[\d.]*|node|perl|ruby|(?:ba|z|da)?sh|uv run)"
_SCRIPT = rf"(?:{_INTERPRETER}[ \t]+|(?:^|[;&|\n])[ \t]*+(?=\.?/)){_WORD}"
_BASE64 = r"(?:[A-Za-z0-9+/]{40,}+\n?)++[A-Za-z0-9+/]*+={0,2}"
_QUOTED = r"""(?s)'[^']*+'|"(?:[^"\\]|\\.)*+"|\\."""
_DETACHES = r"(?<![&<>|])&(?![&>])(?!(?s:.*)\bwait\b)"


class Command(NamedTuple):
    spoken: list[str]
    """Itself, what it echoes or decodes, and the scratch scripts that it runs."""
    named: list[str]
    scripts: list[str]
    folders: list[str]
    may_commit: bool = False
    goes_on: bool = False
    """Whether it has more than one step, so that it may be long in ending after it has written."""
    detaches: bool = False
    """Whether it leaves a process behind, with `&`."""


def read_command(command: str, folder: str) -> Command:
    if not command:
        return Command([], [], [], [])
    bare, _ = split_command(command)
    folders = [folder]
    for name in (
        re.findall(_FOLDER, bare)[:_MOST_FOLDERS] if _has(bare, "cd", "pushd", "-C") else ()
    ):
        folders.append(resolve(name, folders[-1]))
    folders = list(dict.fromkeys(folders))

    def places(names: list[str]) -> list[str]:
        """Beyond the limit, git tells what has changed."""
        unique = list(dict.fromkeys(names))[: _MOST_PLACES // len(folders)]
        return list(dict.fromkeys(resolve(name, each) for name in unique for each in folders))

    scripts = {p: text for p in places(re.findall(_SCRIPT, bare)) if (text := _scratch_script(p))}
    spoken = [command, *scripts.values()]
    named = places([*redirections(bare), *re.findall(_PYTHON_PATH, "\n".join(spoken))])
    decoded = map(_decoded, re.findall(_BASE64, command)) if "64" in command else ()
    steps = (re.sub(_QUOTED, "", bare) if _has(bare, "\n", ";", "&") else "").strip()
    return Command(
        [*spoken, echoed(bare), *decoded],
        named,
        list(scripts),
        folders,
        may_commit := _has(command, "git", "jj") and bool(re.search(r"\b(?:git|jj)\b", command)),
        may_commit or _has(steps, "\n", ";", "&&"),
        "&" in steps and bool(re.search(_DETACHES, steps)),
    )


def _has(text: str, *parts: str) -> bool:
    return any(part in text for part in parts)


def _scratch_script(path: str) -> str | None:
    """One that was made just now, and outside any repository."""
    is_fresh = worktree.changed_at(path) > time.time_ns() - _FRESH_NS
    text = worktree.text_of(path) if is_fresh and worktree.root_of(path) is None else None
    return text if text and "\0" not in text else None


def _decoded(text: str) -> str:
    try:
        return binascii.a2b_base64(text).decode()
    except ValueError:
        return ""
