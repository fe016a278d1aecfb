"""A loop that appends to a new list, or the comprehension that builds it."""

from mcss_gate.source.edits import Edit, Piece
from mcss_gate.watermark.canon.forms import Collection, same_expression
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.comprehensions import plain_names
from mcss_gate.watermark.channels.base import Channel, Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.operands import operand
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class ListComprehension(Channel):
    name = "list_comp"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        found: Collection = occurrence.node
        copies = len(plain_names(found.item) or ()) > 1 or same_expression(
            found.element, found.item
        )
        family = Family.LINTED if copies else Family.QUIET
        return Traits(family, Odds.COMMON if occurrence.spelling else Odds.UNCOMMON)

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        found: Collection = occurrence.node
        text, first, last = file.text, found.first, found.loop or found.first
        indent = text.indent(first)
        if indent is None:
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
