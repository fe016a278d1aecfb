"""The texts that a shell command spells out, found in one pass over its lines."""

import re
from bisect import bisect_right
from typing import NamedTuple

from mcss_gate.toolcalls import powershell

# Patterns are compiled at their first use, since an agent's hook needs few of them.
_OPENING = r"""(?<!<)<<-?[ \t]*\\?(['"]?)([A-Za-z_][\w.-]{0,99})\1"""
_TARGET = r"""(?:(?<![<\d-])>>?|\btee(?: +-\w+)?[ \t])[ \t]*+("[^"\n]+"|'[^'\n]+'|[^\s<>|;&()]+)"""
_ECHOED = r"""\b(?:echo|printf)(?: +-\w+| +'%s\\n')? +(?:'([^']*)'|"((?:[^"\\]|\\.)*+)")"""


class Heredoc(NamedTuple):
    opening: str
    """The line that it belongs to."""
    body: str


def split_command(command: str) -> tuple[str, list[Heredoc]]:
    """Return the command without its here-documents and here-strings, and a list of those."""
    command, here_strings = powershell.split_here_strings(command)
    lines = command.split("\n")
    numbers: dict[str, list[int]] = {}
    for number, line in enumerate(lines):
        numbers.setdefault(line.strip().rstrip("'\")"), []).append(number)
    bare, found, number = [], [], 0
    while number < len(lines):
        bare.append(line := lines[number])
        ends = numbers.get(opening[2], []) if (opening := re.search(_OPENING, line)) else []
        if (later := bisect_right(ends, number)) < len(ends):
            found.append(Heredoc(line, "".join(f"{x}\n" for x in lines[number + 1 : ends[later]])))
            number = ends[later]
        number += 1
    return "\n".join(bare), found + [Heredoc(*each) for each in here_strings]


def redirections(command: str) -> list[str]:
    targets = (target.strip("\"'") for target in re.findall(_TARGET, command))
    files = [each for each in targets if not each.startswith("/dev/") and each != "$null"]
    return files + powershell.written_files(command)


def echoed(command: str) -> str:
    """Return what its `echo`, `printf` and `Set-Content` commands write, a line each."""
    texts = [single or double for single, double in re.findall(_ECHOED, command)]
    return "\n".join(texts + powershell.written_strings(command))
