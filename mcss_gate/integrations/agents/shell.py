"""Which files a shell command names, and which words of the model's it may put in them."""

import binascii
import os
import re
import time
from typing import NamedTuple

from mcss_gate.filetypes import PYTHON_SUFFIX_PATTERN
from mcss_gate.integrations.agents import worktree
from mcss_gate.integrations.heredocs import echoed, redirections, split_command

_MOST_NAMES = 50
_FRESH_NS = 600 * 10**9
_PYTHON_PATH = re.compile(
    rf"""(?<=["'])[^"'\n<>|;&=]{{1,300}}{PYTHON_SUFFIX_PATTERN}(?=\\?["'])"""
    rf"""|(?<![^\s"'=<>|;&(),])[^\s"'=<>|;&(),]{{1,300}}{PYTHON_SUFFIX_PATTERN}"""
)
_WORD = r"""("[^"\n]+"|'[^'\n]+'|[^\s<>|;&()]+)"""
_FOLDER = re.compile(rf"\b(?:cd|pushd)[ \t]+{_WORD}")
_INTERPRETER = r"\b(?:python[\d.]*|node|perl|ruby|(?:ba|z|da)?sh|uv run)"
_SCRIPT = re.compile(rf"(?:{_INTERPRETER}[ \t]+|(?:^|[;&|\n])[ \t]*+(?=\.?/)){_WORD}")
_BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{40,}+\n?)++[A-Za-z0-9+/]*+={0,2}")


class Command(NamedTuple):
    spoken: list[str]
    """Itself, what it echoes or decodes, and the scratch scripts that it runs."""
    named: list[str]
    scripts: list[str]


def read_command(command: str, folder: str) -> Command:
    bare, _ = split_command(command)
    folders = [folder]
    for name in _FOLDER.findall(bare)[:_MOST_NAMES]:
        folders.append(resolve(name, folders[-1]))

    def places(names: list[str]) -> list[str]:
        unique = list(dict.fromkeys(names))[:_MOST_NAMES]
        return list(dict.fromkeys(resolve(name, each) for name in unique for each in folders))

    scripts = {p: text for p in places(_SCRIPT.findall(bare)) if (text := _scratch_script(p))}
    spoken = [command, *scripts.values()]
    named = places([*redirections(bare), *_PYTHON_PATH.findall("\n".join(spoken))])
    decoded = map(_decoded, _BASE64.findall(command)) if "64" in command else ()
    return Command([*spoken, echoed(bare), *decoded], named, list(scripts))


def resolve(name: str, folder: str) -> str:
    return os.path.realpath(os.path.join(folder, os.path.expanduser(name.strip("\"'"))))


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
