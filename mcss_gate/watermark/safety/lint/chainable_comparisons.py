"""`a < b and b < c` should be one chain; `b > a and b < c` goes unremarked.

So it is with `a == b or a == c`, which should be an `in` (SIM109).
"""

import ast
from collections import Counter
from functools import cached_property
from itertools import pairwise

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class ChainableComparisons(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is Form.EQUALITY:
            return occurrence.node in self._alternatives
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

    @cached_property
    def _alternatives(self) -> set[ast.AST]:
        found: set[ast.AST] = set()
        for joined in (each for each in self.file.nodes(ast.BoolOp) if type(each.op) is ast.Or):
            tests = [each for each in joined.values if type(each) is ast.Compare]
            counts = Counter(name for test in tests for name in _names(test))
            found.update(test for test in tests if any(counts[n] > 1 for n in _names(test)))
        return found


def _names(comparison: ast.Compare) -> set[str]:
    sides = (comparison.left, *comparison.comparators)
    return {side.id for side in sides if type(side) is ast.Name}
