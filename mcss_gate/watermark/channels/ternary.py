"""An if statement that assigns one target in both branches, or a conditional expression."""

import ast

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.forms import Choice
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.operands import operand
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class Ternary(Channel):
    name = "ternary"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.LINTED, Odds.EVEN)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        choice: Choice = occurrence.node
        text, statement = file.text, choice.statement
        indent = text.indent(statement)
        parts = (choice.test, choice.body, choice.orelse)
        if indent is None or text.after(statement):
            return None
        if any(part.lineno != part.end_lineno for part in (choice.target, *parts)):
            return None
        target = text.span(choice.target)
        test, body, orelse = (operand(part, text) for part in parts)
        if type(statement) is ast.If:
            pieces = [target, " = ", *body, " if ", *test, " else ", *orelse]
            return Edit(text.span(statement), pieces)
        outer = text.line_end(statement) + indent
        inner = outer + text.indent_step(indent)
        first = ["if ", *test, ":", inner, target, " = ", *body]
        return Edit(text.span(statement), [*first, outer, "else:", inner, target, " = ", *orelse])
