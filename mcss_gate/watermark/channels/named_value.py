"""A returned value or an error's message, in place or named on the line before; and that name.

    return total / count              raise ValueError("empty")

    result = total / count            msg = "empty"
    return result                     raise ValueError(msg)

Short methods have few variables, but nearly all of them return or raise.
"""

import ast
import re

from mcss_gate.source.edits import Edit, Piece, Span, Text
from mcss_gate.watermark.canon.forms import ExitValue
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.parsed_file import ParsedFile

_ASSIGNS = re.compile(rb"[^=]*=[ \t]*")


class NamedValue(Channel):
    name = "named_value"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.QUIET, odds_of(not occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        found: ExitValue = occurrence.node
        text, name = file.text, wanted_name(found, wanted)
        if name is None:
            return _inline(found, text)
        if found.naming is None:
            return _hoist(found, name, text)
        target, slot = text.span(found.naming.targets[0]), text.span(found.slot)
        return Edit(Span(target.start, slot.end), [name, Span(target.end, slot.start), name])


class ValueName(NamedValue):
    name = "value_name"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.QUIET, Odds.UNUSUAL if occurrence.node.name_index else Odds.COMMON)


def wanted_name(found: ExitValue, wanted: Wanted) -> str | None:
    """None if the value is to stand in place."""
    return found.possible_names[wanted[ValueName.name]] if wanted[NamedValue.name] else None


def _hoist(found: ExitValue, name: str, text: Text) -> Edit | None:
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


def _inline(found: ExitValue, text: Text) -> Edit | None:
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
