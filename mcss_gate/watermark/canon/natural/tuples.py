"""`return a, b` or `return (a, b)`."""

import ast
from collections import defaultdict
from collections.abc import Iterator

from mcss_gate.source.edits import Text
from mcss_gate.watermark.canon.natural.site import (
    LINE_LENGTH,
    TUPLE_BRACKETS,
    NaturalSite,
    two_way_site,
    window,
)
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Statement, Unit


def tuple_sites(outline: Outline, text: Text) -> Iterator[NaturalSite]:
    """Where a function returns a tuple once: people spell several alike."""
    by_unit: defaultdict[Unit, list[Statement]] = defaultdict(list)
    for statement in outline.statements:
        if type(statement.node) is ast.Return and type(statement.node.value) is ast.Tuple:
            by_unit[statement.unit].append(statement)
    for statement, *others in by_unit.values():
        node, index = statement.node, statement.index
        parts = node.value.elts
        if others or node.lineno != node.end_lineno or len(parts) < 2:
            continue
        bare, line = text.span(parts[0], parts[-1]), text.line(node.lineno)
        whole = text.span(node)
        around = text.data[whole.start : bare.start], text.data[bare.end : whole.end]
        if around in ((b"return ", b""), (b"return (", b")")):
            has_brackets = bool(around[1])
            is_starred = any(type(part) is ast.Starred for part in parts)
            is_own = text.span(node.value) != bare and _are_bare(parts, text)
            if is_starred or has_brackets != is_own or len(line) + 2 * (not is_own) > LINE_LENGTH:
                continue
            called = window(outline.statements, index + 1, 2)
            yield two_way_site(TUPLE_BRACKETS, 2, has_brackets, called, statement, node.value)


def _are_bare(parts: list[ast.expr], text: Text) -> bool:
    """In `(a), (b)` the outer brackets are not the tuple's."""
    return b")" not in text.data[text.span(parts[0]).end : text.span(parts[1]).start]
