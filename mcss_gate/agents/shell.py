"""Which files a shell command names, and which words of the model's it may put in them."""

import binascii
import os
import re
import time
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.agents import worktree
from mcss_gate.agents.worktree import resolve
from mcss_gate.filetypes import PYTHON_SUFFIX_PATTERN
from mcss_gate.source.bare import BareText, bare
from mcss_gate.toolcalls.heredocs import echoed, redirections, split_command

if TYPE_CHECKING:
    from mcss_gate.agents.substitutions import Substitution

_MOST_FOLDERS = 50
_MOST_OTHER_FILES = 50
_LEAST_PART = 4
_MOST_PLACES = 10_000
_FRESH_NS = 600 * 10**9
# Compiled at their first use, since most calls have no command.
_PYTHON_PATH = (
    rf"""(?<=["'])[^"'\n<>|;&=]{{1,300}}{PYTHON_SUFFIX_PATTERN}(?=\\?["'])"""
    rf"""|(?<![^\s"'=<>|;&(),])[^\s"'=<>|;&(),]{{1,300}}{PYTHON_SUFFIX_PATTERN}"""
)
_IN_PLACE = r"\b(?:g?sed|perl)\b[^\n]{0,500}?\s(?:-[A-Za-z0]{0,4}i|--in-place)"
_MAY_WRITE = r"\b(?:python[\d.]*|node|ruby|awk|patch|git apply)\b"
_ANY_PATH = r"""[^\s"'=<>|;&(),]{1,300}+"""
_PLAIN_ECHO = r"""\becho +([^\n"'<>|;&$`]+)>"""
_WORD = r"""("[^"\n]+"|'[^'\n]+'|[^\s<>|;&()]+)"""
_FOLDER = rf"\b(?:cd|pushd|git -C|(?:Set|Push)-Location(?: -\w*Path)?)[ \t]+{_WORD}"
_INTERPRETER = r"\b(?:python[\d.]*|node|perl|ruby|(?:ba|z|da)?sh|uv run)"
_SCRIPT = rf"(?:{_INTERPRETER}[ \t]+|(?:^|[;&|\n])[ \t]*+(?=\.?/)){_WORD}"
_BASE64 = r"(?:[A-Za-z0-9+/]{40,}+\n?)++[A-Za-z0-9+/]*+={0,2}"
_QUOTED = r"""(?s)'[^']*+'|"(?:[^"\\]|\\.)*+"|\\."""
# At the start of a statement, & is PowerShell's call operator.
_DETACHES = r"[^&<>|;=({\s][ \t]*&(?![&>])(?!(?s:.*)\bwait\b)"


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
    literals: str = ""
    """What it has in quotes, here-documents and scripts."""
    substitutions: "Sequence[Substitution]" = ()

    def lines_spelled(
        self, path: str, text: BareText, added: set[int], before: list[int]
    ) -> set[int]:
        """The new lines of a file that it has word for word, or whose new part it has."""
        is_named, old = path in self.named, set(before)
        words = self.literals if is_named else ""
        lines, whole = set(BareText(words.replace("\\n", "\n")).lines), bare(words)

        def is_spelled(number: int) -> bool:
            line = text.lines[number]
            if is_named and (line in lines or (len(line) >= _LEAST_PART and line in whole)):
                return True
            fitting = (each for each in self.substitutions if old and each.spelled in line)
            return any(is_named or each.explains(text.written[number], old) for each in fitting)

        return set(filter(is_spelled, added))


def read_command(command: str, folder: str) -> Command:
    if not command:
        return Command([], [], [], [])
    shell, heredocs = split_command(command)
    folders = [folder]
    for name in (
        re.findall(_FOLDER, shell)[:_MOST_FOLDERS]
        if _has(shell, "cd", "pushd", "-C", "-Location")
        else ()
    ):
        folders.append(resolve(name, folders[-1]))
    folders = list(dict.fromkeys(folders))

    def places(names: list[str]) -> list[str]:
        """Beyond the limit, git tells what has changed."""
        unique = list(dict.fromkeys(names))[: _MOST_PLACES // len(folders)]
        return list(dict.fromkeys(resolve(name, each) for name in unique for each in folders))

    scripts = {p: text for p in places(re.findall(_SCRIPT, shell)) if (text := _scratch_script(p))}
    spoken = [command, *scripts.values()]
    words = "\n".join(spoken)
    named = places([*redirections(shell), *re.findall(_PYTHON_PATH, words)])
    is_in_place = _has(shell, "sed", "perl") and bool(re.search(_IN_PLACE, shell))
    substitutions: Sequence[Substitution] = ()
    if is_in_place or scripts or re.search(_MAY_WRITE, shell):
        from mcss_gate.agents.substitutions import substitutions_in

        substitutions = substitutions_in(words, is_in_place)
        named = list(dict.fromkeys([*named, *_files_among(words, folders)]))
    spoken.append(echoed(shell))
    spoken += map(_decoded, re.findall(_BASE64, command)) if "64" in command else ()
    quoted = [each[1:-1] for each in re.findall(_QUOTED, shell)] if named else []
    quoted += re.findall(_PLAIN_ECHO, shell) if named else ()
    steps = (re.sub(_QUOTED, "''", shell) if _has(shell, "\n", ";", "&") else "").strip()
    return Command(
        spoken,
        named,
        list(scripts),
        folders,
        may_commit := _has(command, "git", "jj") and bool(re.search(r"\b(?:git|jj)\b", command)),
        may_commit or _has(steps, "\n", ";", "&&"),
        "&" in steps and bool(re.search(_DETACHES, steps)),
        "\n".join([*quoted, *(body for _, body in heredocs), *spoken[1:]]),
        substitutions,
    )


def _files_among(words: str, folders: list[str]) -> list[str]:
    """The words that name a file, with or without a diff's prefix."""
    names = list(dict.fromkeys(re.findall(_ANY_PATH, words)))[: _MOST_PLACES // len(folders)]
    paths = (os.path.join(up, name.removeprefix("b/")) for name in names for up in folders)
    files = (os.path.realpath(path) for path in paths if os.path.isfile(path))
    return list(islice(filter(worktree.is_worth_a_look, files), _MOST_OTHER_FILES))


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
