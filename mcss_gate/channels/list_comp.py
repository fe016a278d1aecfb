"""A loop that appends to a new list, or the comprehension that builds it."""

import ast
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits
from mcss_gate.channels.operands import operand
from mcss_gate.source.edits import Edit, Piece
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.expressions import SHAPED_CALLS
from mcss_gate.source.forms import Collection, same_expression
from mcss_gate.source.names import word_set
from mcss_gate.source.outline import Form, Spot
from mcss_gate.source.scopes import Unit

# These mean something else in a comprehension's own scope, or capture its variable.
_SCOPE_SENSITIVE = (
    ast.Lambda,
    ast.GeneratorExp,
    ast.Yield,
    ast.YieldFrom,
    ast.Await,
    ast.NamedExpr,
)
_FRAME_SENSITIVE = word_set("super __class__ _getframe currentframe warn")
_READ_THEIR_CALLER = word_set("stack query eval")


class ListComprehension(Channel):
    name = "list_comp"
    form = Form.COLLECTION

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        found: Collection = spot.node
        unit, built = spot.scope.unit, found.target.id
        items = _plain_names(found.item)
        if spot.statement.guarded or items is None or built in items:
            return None
        if not SHAPED_CALLS.isdisjoint(items):
            return None  # as a loop's variable it would hide the builtin that other sites call
        if isinstance(found.first.value, ast.Call) and not evidence.is_builtin("list", unit):
            return None
        for root in filter(None, (found.iterable, found.condition, found.element)):
            for part in ast.walk(root):
                word = getattr(part, "id", None) or getattr(part, "attr", None)
                if getattr(part, "attr", None) in _READ_THEIR_CALLER:
                    return None
                if type(part) in _SCOPE_SENSITIVE or word in _FRAME_SENSITIVE:
                    return None
                if type(part) is ast.Call and _is_recursive(part, unit):
                    return None
                if getattr(part, "is_async", False) or getattr(part, "id", None) == built:
                    return None
        if any(evidence.liveness.is_shared(name, unit) for name in (built, *items)):
            return None
        if not all(evidence.liveness.dies_with_loop(name, spot.statement) for name in items):
            return None
        copies = len(items) > 1 or same_expression(found.element, found.item)
        family = Family.LINTED if copies else Family.QUIET
        return Traits(family, Odds.COMMON if spot.spelling else Odds.UNCOMMON, not unit.is_function)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        found: Collection = spot.node
        if type(found.element) is ast.Starred:
            return None  # `[*row for row in rows]` extends, where the loop would append
        text, first, last = page.text, found.first, found.loop or found.first
        indent = text.indent(first)
        items = _plain_names(found.item) or []
        if indent is None or not all(page.pins.allow_rescoping(n, spot.scope.unit) for n in items):
            return None
        trailing = text.after(last)
        if trailing.startswith(b";") or (trailing and found.loop):
            return None
        parts = (found.item, found.iterable, found.condition, found.element)
        if any(part and part.lineno != part.end_lineno for part in parts):
            return None
        target, element = text.span(found.target), operand(found.element, text, above=-1)
        header = ["for ", text.span(found.item), " in ", *operand(found.iterable, text)]
        test: list[Piece] = ["if ", *operand(found.condition, text)] if found.condition else []
        if found.loop:
            clauses = [*header, " ", *test] if test else header
            return Edit(text.span(first, last), [target, " = [", *element, " ", *clauses, "]"])
        # A comment at the end of the line stays on the line that names the list.
        whole, comment = text.with_rest_of_line(first)
        newline, step = text.line_end(first) + indent, text.indent_step(indent)
        pieces = [target, " = []", comment, newline, *header, ":", newline, step]
        if test:
            pieces += [*test, ":", newline, step * 2]
        return Edit(whole, [*pieces, target, ".append(", *element, ")"])


def _is_recursive(call: ast.Call, unit: Unit) -> bool:
    """Before Python 3.12 a comprehension is a frame, and would halve how deep this can go."""
    callee = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
    return unit.is_function and callee == getattr(unit.node, "name", None)


def _plain_names(target: ast.expr) -> list[str] | None:
    parts = [part for part in ast.walk(target) if isinstance(part, ast.expr)]
    if any(type(part) not in (ast.Name, ast.Tuple, ast.List) for part in parts):
        return None
    return [part.id for part in parts if type(part) is ast.Name]
