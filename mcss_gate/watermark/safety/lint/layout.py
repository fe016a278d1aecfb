"""What black and ruff have laid out stays as they would lay it out, and no line grows too long.

No formatter is called. A formatter breaks a statement only where it does not fit. So a statement on
one line may change as long as it fits, and a wrapped one may grow as long as each of its lines
fits. If it shrank, it might be joined.
"""

import ast
from collections import Counter
from collections.abc import Callable
from functools import cache, cached_property

from mcss_gate.source.edits import Edit, Piece, Span
from mcss_gate.watermark.canon.forms import ExitValue
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.lines import Lines, width
from mcss_gate.watermark.safety.reason import LintReason, Rewrite
from mcss_gate.watermark.safety.syntax import blocks

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
_WHOLE_STATEMENTS = (Form.UPDATE, Form.COLLECTION, Form.CHOICE, Form.EXIT_VALUE)
Growth = dict[int, int]
"""By line, the columns that it gains."""


class Layout(LintReason):
    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        gain = len(identifier) - len(variable.name)
        growth = {line: gain * count for line, count in self._mentions(variable).items()}
        return not self._lines.can_take(growth, Counter())

    def sift(self, rewrites: list[Rewrite]) -> list[Rewrite]:
        """Rewrites share the room on a line. One that replaces a statement has it to itself."""
        grown: Counter[int] = Counter()
        replaced: set[int] = set()
        kept = []
        for rewrite in sorted(rewrites, key=lambda each: not _replaces_lines(each)):
            if _replaces_lines(rewrite):
                edit = self._laid_out(rewrite)
                if edit and replaced.isdisjoint(changed := self._lines.changed_by(edit)):
                    replaced.update(() if _sets_own_layout(rewrite) else changed)
                    kept.append(rewrite._replace(edits=[edit, *rewrite.edits[1:]]))
            elif (growth := self._growth(rewrite)) is not None:
                if replaced.isdisjoint(growth) and self._lines.can_take(growth, grown):
                    grown.update(growth)
                    kept.append(rewrite)
        return kept

    @cached_property
    def _lines(self) -> Lines:
        return Lines(self.file, self.request.settings)

    @cached_property
    def _mentions(self) -> Callable[[Variable], Counter[int]]:
        return cache(lambda variable: Counter(self.lines_naming(variable)))

    def _growth(self, rewrite: Rewrite) -> Growth | None:
        """Of a rewrite within lines. None if a formatter might not leave its result alone."""
        subject, text = rewrite.site.subject, self.file.text
        growth: Counter[int] = Counter()
        if isinstance(subject, Occurrence) and type(subject.node) is ast.If:
            return self._swapped_header(subject.node, rewrite.edits[0])
        for edit in rewrite.edits:
            line = text.line_at(edit.span.start)
            if line != text.line_at(edit.span.end):
                return None
            growth[line] += text.size_of(edit) - (edit.span.end - edit.span.start)
        if isinstance(subject, Occurrence) and self._upsets_formatter(subject, rewrite.edits[0]):
            return None
        return growth

    def _upsets_formatter(self, occurrence: Occurrence, edit: Edit) -> bool:
        line = self.file.text.line_at(edit.span.start)
        if not self._lines.is_wrapped(line) or occurrence.form is Form.SEQUENCE:
            return False
        # Where a statement breaks depends on where its brackets and operators stand.
        return not self._lines.is_a_whole_part(line, edit.span)

    def _swapped_header(self, node: ast.If, edit: Edit) -> Growth | None:
        if self._lines.is_wrapped(node.lineno) or type(getattr(node.test, "operand", 0)) is (
            ast.NamedExpr
        ):
            return None
        if any(map(_has_spaced_edge, (node.body, node.orelse))):
            return None
        text = self.file.text
        old = text.read(Span(edit.span.start, text.lines(node.lineno, node.lineno).end))
        header = Edit(edit.span, edit.pieces[: edit.pieces.index(":") + 1])
        return {node.lineno: width(text.preview(header)) - width(old)}

    def _laid_out(self, rewrite: Rewrite) -> Edit | None:
        """A statement's new lines as a formatter would give them, or None."""
        occurrence, edit, lines = rewrite.site.subject, rewrite.edits[0], self._lines
        assert isinstance(occurrence, Occurrence)
        if _sets_own_layout(rewrite):
            return edit if all(map(lines.adds_no_long_line, rewrite.edits)) else None
        found, name = occurrence.node, edit.pieces[0]
        if type(found) is ExitValue and type(found.final) is ast.Raise and isinstance(name, str):
            if found.naming is None and lines.is_wrapped(found.final.lineno):
                return self._wrapped_message(found, name, edit)
        statement = occurrence.statement
        if any(map(lines.is_wrapped, range(statement.line, statement.end_line + 1))):
            return edit if self._only_renames(found, edit) else None
        if occurrence.form is Form.UPDATE:  # `x**2` is hugged, and `x **= 2` is not
            is_power = type(found.op if occurrence.spelling else found.value.op) is ast.Pow
            return edit if not is_power and lines.all_fit(edit, lines.narrowest) else None
        return edit if lines.adds_no_long_line(edit) else None

    def _only_renames(self, found: object, edit: Edit) -> bool:
        """`msg = (` and its like, above a message that was wrapped anyway."""
        if type(found) is not ExitValue or found.naming is None or found.name is None:
            return False
        name = edit.pieces[0]
        if not isinstance(name, str):
            return False
        growth = dict.fromkeys(
            (found.naming.lineno, found.slot.lineno), len(name) - len(found.name)
        )
        return self._lines.can_take(growth, Counter())

    def _wrapped_message(self, found: ExitValue, name: str, edit: Edit) -> Edit | None:
        """Out of its call, a message goes on one line if it fits, and else in brackets."""
        text, lines, final, value = self.file.text, self._lines, found.final, found.value
        assert type(final) is ast.Raise and final.exc is not None
        call, own = text.span(final.exc), text.span(value)
        if (value.lineno, value.end_lineno) != (final.lineno + 1, (final.end_lineno or 0) - 1):
            return None
        if b"#" in text.data[own.end : edit.span.end] or not lines.is_plain_text(value):
            return None
        rest = edit.pieces[len(edit.pieces) - 4 :]  # the raise, and what follows it
        newline = text.line_end(final) + (text.indent(final) or "")
        flat = Edit(edit.span, [name, " = ", own, newline, *rest])
        if value.lineno == value.end_lineno and lines.all_fit(flat, lines.narrowest):
            return flat
        if value.lineno == value.end_lineno and lines.all_fit(flat, lines.joined):
            return None  # the project's formatters disagree
        opening = text.data.index(b"(", call.start)
        closing = Span(own.end + (text.data[own.end : own.end + 1] == b","), call.end)
        if value.lineno != value.end_lineno and closing.start != own.end:
            return None  # that comma may be all that keeps the parts apart
        message: list[Piece] = [Span(opening, own.end), closing]
        wrapped = Edit(edit.span, [name, " = ", *message, newline, *rest])
        return wrapped if lines.all_fit(wrapped, lines.narrowest) else None


def _replaces_lines(rewrite: Rewrite) -> bool:
    subject = rewrite.site.subject
    return isinstance(subject, Occurrence) and subject.form in (None, *_WHOLE_STATEMENTS)


def _sets_own_layout(rewrite: Rewrite) -> bool:
    """As format 2's gaps and wraps do."""
    return getattr(rewrite.site.subject, "form", True) is None


def _has_spaced_edge(block: list[ast.stmt]) -> bool:
    """Formatters put blank lines around a definition, and those would not travel with it."""
    last = block[-1]
    while not isinstance(last, _DEFINITIONS) and (inner := list(blocks(last))):
        last = inner[-1][-1]
    return isinstance(block[0], _DEFINITIONS[:3]) or isinstance(last, _DEFINITIONS)
