"""The texts that a shell command spells out, found in one pass over its lines."""

import re
from bisect import bisect_right
from typing import NamedTuple

# Patterns are compiled at their first use, since an agent's hook needs few of them.
_OPENING = r"""(?<!<)<<-?[ \t]*\\?(['"]?)([A-Za-z_][\w.-]{0,99})\1"""
_TARGET = r"""(?:(?<![<\d-])>>?|\btee(?: +-\w+)?[ \t])[ \t]*+("[^"\n]+"|'[^'\n]+'|[^\s<>|;&()]+)"""
_ECHOED = r"""\b(?:echo|printf)(?: +-\w+| +'%s\\n')? +(?:'([^']*)'|"((?:[^"\\]|\\.)*+)")"""


class Heredoc(NamedTuple):
    opening: str
    """The line that it belongs to."""
    body: str


def split_command(command: str) -> tuple[str, list[Heredoc]]:
    """The command without its here-documents, and those."""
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
    return "\n".join(bare), found


def redirections(command: str) -> list[str]:
    targets = (target.strip("\"'") for target in re.findall(_TARGET, command))
    return [target for target in targets if not target.startswith("/dev/")]


def echoed(command: str) -> str:
    """What its `echo` and `printf` commands print, a line each."""
    return "\n".join(single or double for single, double in re.findall(_ECHOED, command))
