"""The statements of any text that are Python, however much of it is not."""

import re
from typing import NamedTuple

from mcss_gate.source.logical_lines import Lexer, in_place_of, parses

_MOST_DEPTH = 20
_LEADING = re.compile(r"\A(?:[ \t\f]|\\\n(?!\Z))*")
_CLAUSE = re.compile(r"(?:else|elif|except|finally)\b")
_FUNCTION = re.compile(r"(?:async\s+)?def\s")


class _Line(NamedTuple):
    indent: int
    text: str
    """A logical line without its indentation, and a line feed for each empty line after it."""


def salvage(text: str) -> str:
    """Valid Python with the same line numbers, in which all else has given way to `pass`."""
    lexer, start = Lexer(text), 0
    found: list[tuple[int, list[str]]] = [(0, [])]
    while start < len(text):
        end = start
        while end == start or text[end - 1] != "\n":
            end = lexer.line_at(end).end
        line, start = text[start:end], end
        code = _LEADING.sub("", line)
        found[-1][1].append("\n" * line[: -len(code)].count("\n"))
        if code.startswith(("#", "\n")):
            found[-1][1].append("\n")
        else:
            margin = line[: len(line) - len(line.lstrip(" \t"))]
            found.append((len(margin.expandtabs()), [code]))
    before, *lines = (_Line(indent, "".join(parts)) for indent, parts in found)
    return before.text + _block(lines, 0)


def _block(lines: list[_Line], depth: int) -> str:
    kept = []
    for statement in _split(lines, with_clauses=True):
        if parses(_indented(statement, 0)):
            kept.append(_indented(statement, depth))
        else:
            kept += [_clause(clause, depth) for clause in _split(statement, with_clauses=False)]
    return "".join(kept)


def _split(lines: list[_Line], with_clauses: bool) -> list[list[_Line]]:
    """Each line with those that are indented under it; decorators and clauses too, if asked."""
    groups: list[list[_Line]] = []
    for line in lines:
        is_inside = groups and line.indent > groups[-1][0].indent
        if is_inside or (groups and with_clauses and _belongs(line, groups[-1])):
            groups[-1].append(line)
        else:
            groups.append([line])
    return groups


def _belongs(line: _Line, group: list[_Line]) -> bool:
    goes_on = _CLAUSE.match(line.text) is not None or group[-1].text.startswith("@")
    return goes_on and line.indent == group[0].indent


def _clause(lines: list[_Line], depth: int) -> str:
    head, *body = lines
    margin = " " * depth
    if parses(_indented(lines, 0)):
        return _indented(lines, depth)
    if not body or depth == _MOST_DEPTH:
        return margin + in_place_of("".join(line.text for line in lines), "pass")
    opening = head.text
    if not parses(f"{opening} pass\n"):
        opening = in_place_of(opening, "def _():" if _FUNCTION.match(opening) else "if _:")
    return margin + opening + _block(body, depth + 1)


def _indented(lines: list[_Line], depth: int) -> str:
    return "".join(" " * (depth + line.indent - lines[0].indent) + line.text for line in lines)
