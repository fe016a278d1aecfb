"""Finding the syntax errors of a large file without parsing all of it again for each.

A window is a run of lines, behind stand-ins for the headers that are open where it starts. If it
parses with a `pass` after it, then a statement may start there, and so may the next window.
"""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.source.blocks import block_around, indent, starts_statement
from mcss_gate.source.compiling import UnparsedError, parse

WINDOW_CHARACTERS = 20_000
_LEFT_OPEN = re.compile(r"never closed|unterminated triple|\bEOF\b")
_TRY = re.compile(r"\s*try\s*:\s*(#|$)")


class _Start(NamedTuple):
    first: int
    headers: list[str]


def errors_by_window(lines: list[str]) -> Iterator[UnparsedError]:
    """The caller blanks each error's block in `lines`. Only a whole parse proves none is left."""
    starts = [_Start(0, [])]
    end = _reach(lines, 0, 0)
    while True:
        start = starts[-1]
        try:
            headers = _read(lines, start, end)
        except UnparsedError as error:
            line = error.line - len(start.headers) + start.first
            first, last = block_around(lines, min(max(line, 1), len(lines)) - 1)
            if end == len(lines) or (last < end and not _LEFT_OPEN.search(error.cause)):
                yield _in_place(error, start)
                while starts[-1].first > first:
                    starts.pop()
                # Step up to the block, so that what lies before it is not read for the next.
                end = first if first > starts[-1].first else _reach(lines, first, last)
                continue
            headers = None  # the cut may be to blame
        if headers is None:
            end = _reach(lines, start.first, end)
        elif end == len(lines):
            return
        else:
            starts.append(_Start(end, headers))
            end = _reach(lines, end, end)


def _reach(lines: list[str], start: int, end: int) -> int:
    """A later end, for a window at least twice as long."""
    wanted = max(WINDOW_CHARACTERS, sum(map(len, lines[start:end])))
    while end < len(lines) and (wanted > 0 or not starts_statement(lines[end])):
        wanted -= len(lines[end])
        end += 1
    return end


def _window(lines: list[str], start: _Start, end: int) -> list[str]:
    window = start.headers + lines[start.first : end]
    if end == len(lines):
        return window
    ending, depth = [f"{_margin(lines[end])}pass\n"], indent(lines[end])
    for line in reversed(window):
        if not depth:
            break
        if indent(line) < depth and line.strip() and not line.lstrip().startswith(("#", ")")):
            depth = indent(line)
            if _TRY.match(line):
                ending.append(f"{_margin(line)}finally: pass\n")
    return window + ending


def _read(lines: list[str], start: _Start, end: int) -> list[str] | None:
    """The headers for a window that starts at `end`; None if none can."""
    window = _window(lines, start, end)
    block = parse("".join(window)).body
    if end == len(lines):
        return []
    cut = len(start.headers) + end - start.first + 1
    headers: list[str] = []
    node = block[-1]
    while type(node) is not ast.Pass or node.lineno != cut:
        margin = _margin(window[node.lineno - 1])
        handlers = [handler.body for handler in getattr(node, "handlers", ())]
        blocks = [getattr(node, name, []) for name in ("body", "orelse", "finalbody")] + handlers
        block = next((b for b in blocks if b and b[0].lineno <= cut <= (b[-1].end_lineno or 0)), [])
        if not block:
            return None
        if isinstance(node, ast.Try | ast.TryStar) and block is node.body:
            headers.append(f"{margin}try:\n")
        elif isinstance(node, ast.Try | ast.TryStar):
            star = "*" * isinstance(node, ast.TryStar)
            headers += [f"{margin}try: pass\n", f"{margin}except{star} Exception:\n"]
        elif _margin(window[block[0].lineno - 1]) != margin:  # else an elif follows
            headers.append(f"{margin}if 1:\n")
        node = block[-1]
    # The `pass` fixes the innermost block's indentation.
    return [*headers, window[cut - 1]]


def _in_place(error: UnparsedError, start: _Start) -> UnparsedError:
    """The error with the file's line numbers, which its message may quote too."""
    shift = start.first - len(start.headers)
    cause = re.sub(r"(?<=\bline )\d+", lambda found: str(int(found[0]) + shift), error.cause)
    return UnparsedError(error.line + shift, cause)


def _margin(line: str) -> str:
    return line[: len(line) - len(line.lstrip(" \t\f"))]
