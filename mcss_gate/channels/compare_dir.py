"""`a < b` or `b > a`."""

import ast

from mcss_gate.channels.comparisons import Mirror
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot


class CompareDirection(Mirror):
    name = "compare_dir"
    form = Form.ORDERING

    def needs_script(self, spot: Spot, evidence: Evidence) -> bool | None:
        proven = super().needs_script(spot, evidence)
        # Between unknown objects we assume that `<` and `>` agree, but only on the truth: a
        # query builder or a solver returns an object that shows which way it was asked.
        if proven is False or spot.node not in evidence.outline.tests or evidence.defines_ordering:
            return proven
        # A heap or a sort in a library may be handed a class that redefines `<` alone.
        sides = (spot.node.left, spot.node.comparators[0])
        return not any(type(side) is ast.BinOp for side in sides)
