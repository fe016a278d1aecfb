"""`isinstance(x, (int, float))` or `isinstance(x, (float, int))`."""

from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Odds, Page, Traits
from mcss_gate.source.edits import Edit, Span
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot


class TypeOrder(Channel):
    name = "type_order"
    form = Form.TYPE_PAIR

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        names = ["isinstance", *(part.id for part in spot.node.elts)]
        if not all(evidence.is_builtin(name, spot.scope) for name in names):
            return None
        return Traits(Family.QUIET, Odds.EVEN)

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        first, second = map(page.text.span, spot.node.elts)
        between = Span(first.end, second.start)
        if "#" in page.text.read(page.text.span(spot.node)):
            return None
        return Edit(Span(first.start, second.end), [second, between, first])
