"""A long call, signature or collection: packed, or one item a line with a trailing comma.

Formatters keep a trailing comma, and add none where the items fit on one line.
"""

import ast
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mcss_gate.source.edits import Span, Text
from mcss_gate.watermark.canon.forms import is_dotted_name
from mcss_gate.watermark.canon.natural.site import (
    LINE_LENGTH,
    WRAP,
    NaturalSite,
    two_way_site,
    window,
)
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Statement

_DEFS = (ast.FunctionDef, ast.AsyncFunctionDef)
_WITH_VALUES = frozenset((ast.Assign, ast.AnnAssign, ast.Expr, ast.Return, ast.Raise))
_DEF_HEAD = re.compile(rb"(?:async +)?def +\w+\(")
_DEF_END = re.compile(rb"[\s,/]*\)")
_STARRED = re.compile(rb"\*[^,]|\*\*")
_SKELETON = re.compile(r"(?:[^(\[{]*=)?([^(\[{=]*[(\[{])")
_NARROWEST_DICT, _NARROWEST_LIST = 50, 64
_WIDEST_HEAD = 72
STEP = 4


class Brackets(NamedTuple):
    """What lies between a statement's last pair of brackets, or a signature's."""

    inside: Span
    items: list[Span]
    indent: int
    width: int
    """Of the statement or signature, were it on one line."""
    is_collection: bool

    @property
    def items_width(self) -> int:
        """Of the items on a line of their own."""
        return self.indent + STEP + sum(end - start + 2 for start, end in self.items) - 2


def wrap_sites(outline: Outline, text: Text) -> Iterator[NaturalSite]:
    statements = outline.statements
    firsts: dict[int, int] = {}
    for statement in statements:
        node = statement.node
        kind = type(node)
        if kind in _WITH_VALUES:
            if node.end_col_offset < _NARROWEST_DICT and node.lineno == node.end_lineno:
                continue
            is_typed = getattr(statement.unit.node, "returns", None) is not None
            if not (found := _in_value(node, is_typed, text)):
                continue
            called = window(statements, _first_of_run(statements, statement.index, firsts) + 1, 1)
        elif kind in _DEFS and node.returns and (found := _in_signature(node, text)):
            called = f"{node.name}\n{statement.shape}"
        else:
            continue
        eighths, brackets = found
        has_comma = b"," in text.data[brackets.items[-1].end : brackets.inside.end]
        yield two_way_site(WRAP, eighths, has_comma, called, statement, brackets)


def _in_value(node: Any, is_typed: bool, text: Text) -> tuple[int, Brackets] | None:
    """Those who annotate a function's result also write trailing commas. Others seldom do."""
    value: Any = node.exc if type(node) is ast.Raise else node.value
    if type(value) is ast.Await:
        value = value.value
    kind: type = type(value)
    if kind is ast.Call:
        narrowest, eighths = LINE_LENGTH + 1, 2 * (is_typed + (len(value.keywords) > 1))
        count = len(value.args) + len(value.keywords)
    elif kind is ast.Dict and None not in value.keys:
        narrowest, eighths, count = _NARROWEST_DICT, 2 + is_typed, len(value.keys)
    elif kind is ast.List and not any(map(_is_number, value.elts)):
        narrowest, eighths, count = _NARROWEST_LIST, 2, len(value.elts)
    else:
        return None
    if not eighths or count < 2:
        return None
    if node.lineno == node.end_lineno and node.end_col_offset < narrowest:
        return None
    own = text.span(value)
    if kind is ast.Call:
        opening = text.span(value.func).end
        if not _is_plain_callee(value.func) or text.data[opening : opening + 1] != b"(":
            return None
        parts = sorted(map(text.span, value.args + value.keywords))
    elif kind is ast.List:
        opening, parts = own.start, [*map(text.span, value.elts)]
    else:
        opening, parts = own.start, [*map(text.span, value.keys, value.values)]
    if own.end != text.span(node).end:
        return None
    brackets = _brackets(node, Span(opening + 1, own.end - 1), parts, text, kind is not ast.Call)
    return (eighths, brackets) if brackets and brackets.width >= narrowest else None


def _in_signature(node: Any, text: Text) -> tuple[int, Brackets] | None:
    line = text.line(node.lineno)
    if len(line) <= LINE_LENGTH and line.endswith(b":"):
        return None
    arguments = node.args
    head = _DEF_HEAD.match(text.data, text.span(node).start)
    positional = arguments.posonlyargs + arguments.args
    named = positional + arguments.kwonlyargs
    if head is None or arguments.vararg or arguments.kwarg or len(named) < 2:
        return None
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    parts = [*map(text.span, named, defaults + arguments.kw_defaults)]
    end = _DEF_END.match(text.data, parts[-1].end)
    if end is None or text.data[parts[-1].end : end.end()].count(b"/"):
        return None
    brackets = _brackets(node, Span(head.end(), end.end() - 1), parts, text, False)
    return (3, brackets) if brackets and brackets.width > LINE_LENGTH else None


def _brackets(
    node: Any, inside: Span, parts: list[Span], text: Text, is_collection: bool
) -> Brackets | None:
    """None unless the items would fit on one line, with no comment in the way."""
    data = text.data
    if sum([end - start for start, end in parts]) > LINE_LENGTH:
        return None
    start = text.span(node).start
    head, tail = data[start - node.col_offset : inside.start], text.rest_of_line(inside.end)
    is_whole = tail.endswith(b":") and b"#" not in tail if type(node) in _DEFS else len(tail) == 1
    if (
        not is_whole
        or head[: node.col_offset].strip(b" ")
        or node.col_offset % STEP
        or len(head) > _WIDEST_HEAD
    ):
        return None
    items = _items(inside, parts, data)
    if items is None or len(head.splitlines()) > 1 or not (head + tail).isascii():
        return None
    width = len(head) + sum([end - start + 2 for start, end in items]) - 2 + len(tail)
    brackets = Brackets(inside, items, node.col_offset, width, is_collection)
    return brackets if (width if is_collection else brackets.items_width) <= LINE_LENGTH else None


def _items(inside: Span, parts: list[Span], data: bytes) -> list[Span] | None:
    """The parts with their own brackets, and a signature's bare `*` and `/`."""
    commas, position = [inside.start - 1], inside.start
    for start, end in (*parts, (inside.end, inside.end)):
        between = data[position:start]
        if b"#" in between or b"\\" in between:
            return None
        commas += [position + at for at, byte in enumerate(between) if byte == ord(",")]
        position = end
    items = []
    for start, end in zip(commas, [*commas[1:], inside.end], strict=True):
        piece = data[start + 1 : end]
        if item := piece.strip():
            if not item.isascii() or len(item.splitlines()) > 1 or _STARRED.match(item):
                return None
            start = end - len(piece.lstrip())
            items.append(Span(start, start + len(item)))
    return items


def _is_plain_callee(node: ast.expr) -> bool:
    """A formatter may rather split a longer chain at its dots."""
    if type(node) is ast.Attribute and type(node.value) is ast.Call:
        return getattr(node.value.func, "id", "") == "super" and not node.value.args
    return is_dotted_name(node)


def _is_number(node: ast.expr) -> bool:
    return type(node) is ast.Constant and type(node.value) in (int, float)


def _first_of_run(statements: list[Statement], index: int, firsts: dict[int, int]) -> int:
    """People wrap parallel statements alike, so those share an anchor. `firsts` has known runs."""
    first, skeleton = index, _skeleton(statements[index].shape)
    while first and first not in firsts and _skeleton(statements[first - 1].shape) == skeleton:
        first -= 1
    firsts[index] = firsts.get(first, first)
    return firsts[index]


def _skeleton(shape: str) -> str:
    """From the last `=` before the first bracket, up to and with that bracket."""
    found = _SKELETON.match(shape)
    return found[1] if found else ""
