"""A returned value or an error's message, in place or named on the line before; and that name.

    return total / count              raise ValueError("empty")

    result = total / count            msg = "empty"
    return result                     raise ValueError(msg)

Short methods have few variables, but nearly all of them return or raise.
"""

import ast
import re
from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits, odds_of
from mcss_gate.source.edits import Edit, Piece, Span, Text
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.forms import MESSAGE_NAMES, RESULT_NAMES, Handover
from mcss_gate.source.outline import Form, Spot
from mcss_gate.source.scopes import Unit

_ASSIGNS = re.compile(rb"[^=]*=[ \t]*")


class NamedValue(Channel):
    name = "named_value"
    form = Form.HANDOVER

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        found: Handover = spot.node
        if found.name is not None and not _is_spare(found.name, spot.scope.unit, evidence):
            return None
        if type(found.final) is ast.Raise and type(found.value) is ast.JoinedStr:
            # The fields would run before the exception's class is looked up.
            error = found.final.exc.func  # type: ignore[union-attr]
            if type(error) is not ast.Name:
                return None
        return Traits(Family.QUIET, self.odds(spot))

    def odds(self, spot: Spot) -> Odds:
        return odds_of(not spot.spelling)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        found: Handover = spot.node
        unit, text = spot.scope.unit, page.text
        if page.pins.sees_locals(unit):
            return None
        if not wanted[NamedValue.name]:
            return _inline(found, text)
        name = _names(found)[wanted[ValueName.name]]
        if not _is_spare(name, unit, page.evidence) or name in page.pins.quoted:
            return None
        if found.naming is None:
            return _hoist(found, name, text)
        target, slot = text.span(found.naming.targets[0]), text.span(found.slot)
        return Edit(Span(target.start, slot.end), [name, Span(target.end, slot.start), name])


class ValueName(NamedValue):
    name = "value_name"
    width = 2

    def read(self, spot: Spot) -> int | None:
        return None if spot.node.name is None else _names(spot.node).index(spot.node.name)

    def odds(self, spot: Spot) -> Odds:
        return Odds.UNUSUAL if self.read(spot) else Odds.COMMON


def _names(found: Handover) -> tuple[str, ...]:
    return RESULT_NAMES if type(found.final) is ast.Return else MESSAGE_NAMES


def _is_spare(name: str, unit: Unit, evidence: Evidence) -> bool:
    """Whether the function uses `name` for handing over, if at all."""
    if len(unit.mentions.get(name, ())) != 2 * unit.carriers.get(name, 0):
        return False
    return not evidence.liveness.is_shared(name, unit)


def _hoist(found: Handover, name: str, text: Text) -> Edit | None:
    final = found.final
    indent = text.indent(final)
    if indent is None or text.after(final).startswith(b";"):
        return None
    newline, own = text.line_end(final) + indent, text.span(final)
    whole, comment = text.with_rest_of_line(final)
    if type(final) is ast.Return:
        start = own.start + len("return")
        space = "" if text.data[start : start + 1] in b" \t" else " "
        returned = Span(start, whole.end)
        return Edit(whole, [name, " =", space, returned, newline, "return ", name])
    call, value = text.span(final.exc), text.span(found.value)  # type: ignore[union-attr]
    callee = text.span(final.exc.func)  # type: ignore[union-attr]
    if text.data[callee.end : callee.end + 1] != b"(" or callee.start != call.start:
        return None
    message: list[Piece] = [value]
    if found.value.lineno != found.value.end_lineno:
        closing = text.data[value.end : call.end].lstrip(b",").decode()
        if "#" in closing or "," in closing:
            return None
        message = [Span(callee.end, value.end), closing]
    raised: list[Piece] = [Span(own.start, callee.end), f"({name})", Span(call.end, own.end)]
    return Edit(whole, [name, " = ", *message, newline, *raised, comment])


def _inline(found: Handover, text: Text) -> Edit | None:
    naming, final = found.naming, found.final
    if naming is None or text.indent(naming) is None or text.indent(final) is None:
        return None
    own, slot, last = text.span(naming), text.span(found.slot), text.span(final)
    equals = _ASSIGNS.match(text.data, own.start)
    if equals is None:
        return None
    value = Span(equals.end(), own.end)
    if type(final) is ast.Raise and value != text.span(found.value):
        if not text.read(value).startswith("("):
            return None
        value = Span(value.start + 1, value.end - 1)  # the call's brackets do the job of its own
    pieces: list[Piece] = [Span(last.start, slot.start), value, Span(slot.end, last.end)]
    return Edit(Span(own.start, last.end), pieces)
