"""`a < b and b < c` should be one chain; `b > a and b < c` goes unremarked."""

import ast
from functools import cached_property
from itertools import pairwise

from mcss_gate.canon.outline import Form, Occurrence
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import LintReason


class ChainableComparisons(LintReason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        return occurrence.form is Form.ORDERING and occurrence.node in self._chainable

    @cached_property
    def _chainable(self) -> set[ast.AST]:
        chainable: set[ast.AST] = set()
        for joined in self.file.nodes(ast.BoolOp):
            tests = [value for value in joined.values if type(value) is ast.Compare]
            for one, other in pairwise(tests if type(joined.op) is ast.And else ()):
                if _names(one) & _names(other):
                    chainable |= {one, other}
        return chainable


def _names(comparison: ast.Compare) -> set[str]:
    sides = (comparison.left, *comparison.comparators)
    return {side.id for side in sides if type(side) is ast.Name}
