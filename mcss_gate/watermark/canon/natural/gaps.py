"""A blank line, or none, between two statements of a block."""

import ast
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcss_gate.watermark.canon.natural.site import GAP, LOOSE_GAP, NaturalSite, two_way_site, window
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Statement

# Formatters own the gaps beside an _OTHER. The rest are in order: simple ones, then compound.
_OTHER, _BINDING, _STORE, _CALL, _ASSERT, _RETURN, _IF, _BLOCK = range(8)
_KINDS: dict[type, int] = {
    **dict.fromkeys((ast.Assign, ast.AnnAssign, ast.AugAssign), _BINDING),
    **dict.fromkeys((ast.For, ast.AsyncFor, ast.While, ast.With, ast.AsyncWith), _BLOCK),
    **dict.fromkeys((ast.Try, ast.TryStar, ast.Match), _BLOCK),
    ast.Expr: _CALL,
    ast.Assert: _ASSERT,
    ast.Return: _RETURN,
    ast.If: _IF,
}
_COMPOUND = frozenset(node for node, kind in _KINDS.items() if kind >= _IF)
_SPACED_BY_FORMATTERS = (
    ast.FunctionDef,
    ast.AsyncFunctionDef,
    ast.ClassDef,
    ast.Import,
    ast.ImportFrom,
)
_PLAIN_COMMENT = re.compile(rb"[ \t]*# ?(?![-=#*~_%+ ]|fmt:)")
_ALIKE_CHARACTERS = 8
_LONG_BLOCK, _LONGER_BLOCK = 4, 6
_FIRST_PARTS: dict[type, str] = {ast.AnnAssign: "target", ast.AugAssign: "target", ast.Call: "func"}


class Space(NamedTuple):
    """A blank line, or none, after line `after`. Comments may follow."""

    after: int
    blank_lines: int


def gap_sites(outline: Outline, lines: list[bytes]) -> Iterator[NaturalSite]:
    for block in outline.blocks:
        if type(block[0].unit.node) is not ast.ClassDef:
            yield from _in_block(block, outline.statements, lines)
    yield from _before_handlers(outline.statements, lines)


def _in_block(
    block: list[Statement], statements: list[Statement], lines: list[bytes]
) -> Iterator[NaturalSite]:
    size, is_in_module = len(block), block[0].unit.parent is None
    before, earlier = _OTHER, block[0]
    paragraph = 0  # statements since the last comment, docstring, import or definition
    run: int | None = None  # the index at which a run of parallel blocks had its first gap
    for statement in block:
        node = statement.node
        kind = _KINDS.get(type(node), _OTHER)
        if kind == _BINDING:
            target = node.targets[0] if type(node) is ast.Assign else node.target
            kind += type(target) is ast.Attribute or type(target) is ast.Subscript
        elif kind == _CALL and type(node.value) is ast.Constant:
            kind = _OTHER
        if before and kind:
            end, index = earlier.node.end_lineno, statement.index
            if earlier.end_line > end:  # a list and the loop that fills it
                before, end = _BLOCK, earlier.end_line
            is_commented = statement.line > end + 1 and b"#" in lines[statement.line - 2]
            is_parallel = before >= _IF and not is_commented and _are_parallel(earlier, statement)
            run = (run or index) if is_parallel else None
            if is_commented:
                # A comment may gain a blank line, and is then no site. It never loses one.
                is_glued = bool(lines[end].strip())
                eighths, paragraph = 4 if is_glued and not is_in_module else 0, 0
            elif before >= _IF:
                eighths = 3 if is_parallel else _after_compound(earlier, index, size)
            elif before != kind:
                eighths = _between_kinds(kind, earlier.node, node, paragraph)
            else:
                eighths = 0
            channel = GAP  # but a table of constants is spaced by meaning
            if is_in_module and (not eighths or (kind == _BINDING and _root(node).isupper())):
                channel, eighths = LOOSE_GAP, 6 if is_commented or before >= _IF else 2
            if eighths and (space := _space(earlier.node, end, node, lines)):
                text = _surroundings(statements, run or index)
                yield two_way_site(channel, eighths, space.blank_lines, text, statement, space)
        else:
            run = None
        paragraph = paragraph + 1 if kind else 0
        before, earlier = kind, statement


def _before_handlers(statements: list[Statement], lines: list[bytes]) -> Iterator[NaturalSite]:
    """Between the long body of a `try` and its only `except`."""
    for statement in [each for each in statements if each.shape == "try"]:
        node = statement.node
        if len(node.body) < _LONG_BLOCK or len(node.handlers) != 1 or node.orelse or node.finalbody:
            continue
        last, index = node.body[-1], statement.index
        if _KINDS.get(type(last)) and (
            space := _space(last, last.end_lineno, node.handlers[0], lines)
        ):
            text = "except\n" + window(statements, index + 3, 2)
            yield two_way_site(GAP, 4, space.blank_lines, text, statement, space)


def _surroundings(statements: list[Statement], index: int) -> str:
    if statements[index].shape == "try":
        return window(statements, index + 2, 3)
    return window(statements, index + 1, 2)


def _after_compound(earlier: Statement, index: int, size: int) -> int:
    if earlier.depth == 1:
        return 0
    longer = (index - earlier.index > 2) + (index - earlier.index > 6)
    return longer + (4 if size >= _LONGER_BLOCK else 3 if size >= _LONG_BLOCK else 2)


def _between_kinds(kind: int, earlier: Any, node: Any, paragraph: int) -> int:
    opens_paragraph = kind == _BINDING or (kind >= _IF and _has_several(node))
    if paragraph < 2:
        return opens_paragraph and kind != _BINDING
    if kind in (_STORE, _CALL) and _root(node) == _root(earlier):
        return 0  # it goes on with the same object
    return 2 + (paragraph > 2 and opens_paragraph)


def _root(node: Any) -> str:
    """The name with which a simple statement begins; for `self`, its attribute."""
    attribute = ""
    while type(node) is not ast.Name:
        if type(node) is ast.Attribute:
            attribute = node.attr
        if type(node) is ast.Assign:
            node = node.targets[0]
        elif not (node := getattr(node, _FIRST_PARTS.get(type(node), "value"), None)):
            return ""
    return attribute if node.id == "self" else node.id


def _are_parallel(one: Statement, other: Statement) -> bool:
    """People space these evenly: short `if`s in a row, and statements that begin alike."""
    if type(one.node) is type(other.node) is ast.If and other.index - one.index <= 2:
        return True
    return one.shape[:_ALIKE_CHARACTERS] == other.shape[:_ALIKE_CHARACTERS]


def _has_several(node: Any) -> bool:
    return _last_block(node) is not getattr(node, "body", None) or len(node.body) > 1


def _space(earlier: ast.stmt, end: int, node: Any, lines: list[bytes]) -> Space | None:
    """None unless at most one blank line, and then plain comments, is all that lies between."""
    first, start = end, node.lineno - 1
    if start < end or lines[end - 1].endswith(b"\\"):
        return None
    if first < start and not lines[first].strip(b" \t"):
        first += 1
    indent = node.col_offset
    for line in lines[first:start]:
        if line.find(b"#") != indent or not _PLAIN_COMMENT.match(line):
            return None
    if lines[start][:indent].strip(b" \t"):
        return None
    while type(earlier) in _COMPOUND:
        earlier = _last_block(earlier)[-1]
        if type(earlier) in _SPACED_BY_FORMATTERS:
            return None
    return Space(end, first - end)


def _last_block(node: Any) -> list[ast.stmt]:
    last = node.cases[-1] if type(node) is ast.Match else node
    if type(node) is ast.Try or type(node) is ast.TryStar:
        return node.finalbody or node.orelse or node.handlers[-1].body
    block: list[ast.stmt] = getattr(last, "orelse", None) or last.body
    return block
