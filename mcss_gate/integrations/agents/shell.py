"""Which files a shell command may write, and in whose words.

A command also fetches, copies and formats, and a person may save a file while it runs. So a line
counts only if the command spells it out, or if a program of the command's own made it.
"""

import os
import re
from typing import NamedTuple

from mcss_gate.integrations.agents import worktree
from mcss_gate.integrations.toolcalls import redirections, without_heredocs

_MOST_NAMES = 50
_PYTHON_PATH = re.compile(
    r"""(?<=["'])[^"'\n<>|;&=]{1,300}\.(?:py[iw]?|ipynb)(?=\\?["'])"""
    r"""|(?<![^\s"'=<>|;&(),])[^\s"'=<>|;&(),]{1,300}\.(?:py[iw]?|ipynb)\b"""
)
_WORD = r"""("[^"]+"|'[^']+'|[^\s<>|;&()]+)"""
_FOLDER = re.compile(rf"\b(?:cd|pushd)\s+{_WORD}")
_INTERPRETER = r"\b(?:python[\d.]*|node|perl|ruby|(?:ba|z|da)?sh)"
_SCRIPT = re.compile(rf"(?:{_INTERPRETER}\s+|\buv run\s+|(?:^|[;&|\n])\s*(?=\.?/)){_WORD}")
_OWN_PROGRAM = re.compile(
    rf"{_INTERPRETER}\s+(?:-[ce]\s|-?\s*<<)|\b(?:sed|perl)\b[^\n|;&]*\s(?:-\w*i|--in-place)"
    r"|\b(?:echo|printf)\b[^|]*\|\s*base64\b|\bbase64\b[^\n|;&]*<<"
)
_FETCHES = re.compile(
    r"://|\b(?:curl|wget|scp|rsync|unzip|tar|urlopen|urlretrieve|copytree)\b"
    r"|\bgit\b.{0,40}\b(?:checkout|restore|show|pull|merge|rebase|stash|apply|cherry-pick|revert|reset)\b"
)


class Command(NamedTuple):
    spoken: str
    """With the text of the scratch scripts that it runs."""
    named: list[str]
    computed: list[str]
    """Those of them that its own program may write, in other words than it has."""


def read_command(command: str, folder: str) -> Command:
    bare = without_heredocs(command)
    folders = [folder]
    for name in _FOLDER.findall(bare)[:_MOST_NAMES]:
        folders.append(resolve(name, folders[-1]))

    def places(names: list[str]) -> list[str]:
        unique = list(dict.fromkeys(names))[:_MOST_NAMES]
        return list(dict.fromkeys(resolve(name, each) for name in unique for each in folders))

    scripts = {
        path: text
        for path in places(_SCRIPT.findall(bare))
        if (text := worktree.text_of(path)) and "\0" not in text
        if worktree.staged_text(path) is None
    }
    spoken = "\n".join([command, *scripts.values()])
    named = places([*redirections(bare), *_PYTHON_PATH.findall(spoken)])
    computes = (scripts or _OWN_PROGRAM.search(bare)) and not _FETCHES.search(spoken)
    return Command(spoken, named, [path for path in named if computes and path not in scripts])


def resolve(name: str, folder: str) -> str:
    return os.path.realpath(os.path.join(folder, os.path.expanduser(name.strip("\"'"))))
