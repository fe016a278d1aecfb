"""Blocks of source, judged by indentation alone, for text that does not parse."""

import re
import sys

_CONTINUES_A_BLOCK = re.compile(r"(else|elif|except|finally)\b|[)\]}]")
_BLOCK_START = re.compile(r"(async\s+def|def|class)\s|@\w")


def indent(line: str) -> int:
    expanded = line.expandtabs()
    return len(expanded) - len(expanded.lstrip(" "))


def starts_statement(line: str) -> bool:
    code = line.strip()
    return bool(code) and not code.startswith("#") and not _CONTINUES_A_BLOCK.match(code)


def block_around(lines: list[str], failed: int) -> tuple[int, int]:
    """The innermost definition around a line, else its top-level statement, as a slice."""
    start, depth = 0, sys.maxsize
    for index in range(failed, -1, -1):
        line = lines[index]
        if starts_statement(line) and indent(line) < depth:
            start, depth = index, indent(line)
            if depth == 0 or _BLOCK_START.match(line.lstrip()):
                break
    else:
        start, depth = 0, 0
    end = next(
        (
            index
            for index in range(failed + 1, len(lines))
            if starts_statement(lines[index])
            and indent(lines[index]) <= depth
            and not lines[index].lstrip().startswith(('"""', "'''"))
        ),
        len(lines),
    )
    while start and lines[start - 1].lstrip().startswith("@"):
        start -= 1
    return start, end
