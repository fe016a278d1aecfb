"""Edits that leave the syntax tree as it is."""

from mcss_gate.source.edits import Edit, Piece, Span, Text
from mcss_gate.watermark.canon.natural.gaps import Space
from mcss_gate.watermark.canon.natural.site import WRAP, NaturalSite
from mcss_gate.watermark.canon.natural.wraps import STEP, Brackets
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.safety.settings import Settings


def respell(site: NaturalSite, text: Text, settings: Settings) -> Edit | None:
    """To the site's other spelling. None where the project's formatter would undo that."""
    assert isinstance(site.subject, Occurrence)
    node, newline = site.subject.node, text.line_end(site.statement.node)
    if isinstance(node, Space):
        return _gap(node, text, newline)
    if site.channel == WRAP:
        return _pack(node, newline, settings) if site.symbol else _spread(node, newline, settings)
    whole = text.span(node)
    if site.symbol:
        return Edit(whole, [Span(whole.start + 1, whole.end - 1)])
    fits = len(text.line(node.lineno)) + 2 <= settings.line_length
    return Edit(whole, ["(", whole, ")"]) if fits else None


def _gap(space: Space, text: Text, newline: str) -> Edit:
    end = text.lines(space.after, space.after).end
    following = space.after + space.blank_lines + 1
    return Edit(
        Span(end, text.lines(following, following).start), [newline * (2 - bool(space.blank_lines))]
    )


def _spread(brackets: Brackets, newline: str, settings: Settings) -> Edit | None:
    outer = newline + " " * brackets.indent
    inner = outer + " " * STEP
    pieces: list[Piece] = [piece for item in brackets.items for piece in (inner, item, ",")]
    return Edit(brackets.inside, [*pieces, outer]) if settings.keeps_commas else None


def _pack(brackets: Brackets, newline: str, settings: Settings) -> Edit | None:
    pieces: list[Piece] = [piece for item in brackets.items for piece in (", ", item)][1:]
    if brackets.width <= settings.line_length:
        return Edit(brackets.inside, pieces)
    if brackets.is_collection or brackets.width <= settings.join_length:
        return None
    outer = newline + " " * brackets.indent
    fits = brackets.items_width <= settings.line_length
    return Edit(brackets.inside, [outer + " " * STEP, *pieces, outer]) if fits else None
