"""Leaving out the definitions that a commit did not touch, so that a version is quick to read."""

import re
from bisect import bisect_left
from collections.abc import Sequence

_DEFINITION = re.compile(r"([ \t]*)(?:(?:async[ \t]+)?def|class)[ \t]")
_TRIPLE_QUOTES = re.compile(r"\"\"\"|'''")


def excerpt(lines: Sequence[str], wanted: Sequence[int]) -> str:
    """Return the text without the functions and classes that have none of the wanted lines.

    `wanted` is sorted. Line numbers stay as they were, and so do the anchors of what is kept,
    because an anchor depends only on its own function. Definitions are found by indentation, so
    odd code can give a text that does not parse. The caller must then read the whole file.
    """
    kept, indents = list(lines), _indents(lines)
    starts = list(indents)
    position, first_decorator, last_gap = 0, None, None
    while position < len(starts):
        start, position = starts[position], position + 1
        if lines[start].lstrip().startswith("@"):
            first_decorator = start if first_decorator is None else first_decorator
        elif header := _DEFINITION.match(lines[start]):
            top, first_decorator = start if first_decorator is None else first_decorator, None
            after = position
            while after < len(starts) and indents[starts[after]] > indents[start]:
                after += 1
            end = starts[after] if after < len(starts) else len(lines)
            if not _has_code(
                lines, wanted[bisect_left(wanted, top + 1) : bisect_left(wanted, end + 1)]
            ):
                kept[top:end] = ["\n"] * (end - top)
                if last_gap != (top, header[1]):  # one stub stands for a run of definitions
                    kept[top] = f"{header[1]}def _(): pass\n"
                position, last_gap = after, (end, header[1])
    return "".join(kept)


def _has_code(lines: Sequence[str], numbers: Sequence[int]) -> bool:
    return any(lines[n - 1].lstrip()[:1] not in "#" for n in numbers if n <= len(lines))


def _indents(lines: Sequence[str]) -> dict[int, int]:
    """Return the indentation of each line that could begin a statement, by its index."""
    indents, open_quotes = {}, ""
    for index, line in enumerate(lines):
        text = line.lstrip()
        if not open_quotes and text[:1] not in "#)]}":
            indents[index] = len(line) - len(text)
        if '"""' in text or "'''" in text:
            for quotes in _TRIPLE_QUOTES.findall(text):
                open_quotes = "" if quotes == open_quotes else open_quotes or quotes
    return indents
