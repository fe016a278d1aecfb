"""A checker narrows by `x == "a"` and `x in ("a", "b")`, but not by their other spellings."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.proofs.inference import TUPLE, UNKNOWN
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import last_name

_HAS_NO_FIXED_LENGTH = word_set("str bytes list dict set List Dict Set")


class Narrowing(TypeReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node, form = occurrence.node, occurrence.form
        if not self.types.is_typed:
            return False
        if form is Form.SEQUENCE:
            # A loop over a tuple keeps the type of each item. A list's are joined.
            return node not in self._sought or self._is_used_again(self._sought[node], occurrence)
        if form not in (Form.EQUALITY, Form.ORDERING):
            return False
        sides = node.left, node.comparators[0]
        return any(
            self._narrows(subject, other, occurrence) for subject, other in (sides, sides[::-1])
        )

    def _narrows(self, subject: ast.expr, other: ast.expr, occurrence: Occurrence) -> bool:
        scope = occurrence.scope
        if not isinstance(other, ast.Constant | ast.Name | ast.UnaryOp):
            return False
        match subject:
            case ast.Call(ast.Name("len"), [sized]):
                declared = self.types.annotation(scope.resolve(getattr(sized, "id", "")))
                held = self.file.inference.type_of(sized, scope)
                if last_name(declared) in _HAS_NO_FIXED_LENGTH or not held & (UNKNOWN | TUPLE):
                    return False
                return self._is_used_again(sized, occurrence)
        if occurrence.form is Form.ORDERING or not self._is_used_again(subject, occurrence):
            return False
        is_text = type(getattr(other, "value", None)) in (str, bytes)
        return is_text or bool(self.file.inference.type_of(subject, scope) & UNKNOWN)

    def _is_used_again(self, node: ast.expr, occurrence: Occurrence) -> bool:
        """Whether it is a name or a part of one, which later code could need narrowed."""
        match node:
            case ast.Call(ast.Name("type"), [inner]) | ast.NamedExpr(inner):
                node = inner
        while isinstance(node, ast.Attribute | ast.Subscript):
            node = node.value
        if type(node) is not ast.Name:
            return False
        unit, statement = occurrence.scope.unit, occurrence.statement
        last = unit.mentions[node.id][-2:]
        if unit.children or statement.shape.startswith(("if", "while")):
            return True  # what follows may be unreachable, or the cases exhausted
        return last[-1][1] is not statement or (len(last) > 1 and last[0][1] is statement)

    @cached_property
    def _sought(self) -> dict[ast.AST, ast.expr]:
        """For what follows `in`, what precedes it."""
        return {each.comparators[0]: each.left for each in self.file.nodes(ast.Compare)}
