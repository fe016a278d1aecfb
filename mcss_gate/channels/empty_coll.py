"""`[]` or `list()`, and the same for `{}` and `()`."""

from collections.abc import Mapping

from mcss_gate.channels.base import Channel, Family, Page, Traits, odds_of
from mcss_gate.source.edits import Edit
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.outline import Form, Spot

_CLASSES = {"[]": "list", "{}": "dict", "()": "tuple"}


class EmptyCollection(Channel):
    name = "empty_coll"
    form = Form.EMPTY

    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        if not evidence.is_builtin(_CLASSES[spot.shape], spot.scope):
            return None
        return Traits(Family.LINTED, odds_of(not spot.spelling))

    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        if not spot.spelling and spot.node in page.evidence.outline.indices:
            return None  # a type checker reads Callable[[], int] by its spelling
        spelled = spot.shape if spot.spelling else f"{_CLASSES[spot.shape]}()"
        return Edit(page.text.span(spot.node), [spelled])
