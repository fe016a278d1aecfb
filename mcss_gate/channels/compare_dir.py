"""`a < b` or `b > a`."""

from mcss_gate.channels.comparisons import Mirror
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot


class CompareDirection(Mirror):
    name = "compare_dir"
    form = Form.ORDERING

    def needs_script(self, spot: Spot, evidence: Evidence) -> bool | None:
        # Between unknown objects we assume that `<` and `>` agree, but only on the truth: a
        # query builder or a solver returns an object that shows which way it was asked.
        if spot.node in evidence.outline.tests and not evidence.defines_ordering:
            return False
        return super().needs_script(spot, evidence)
