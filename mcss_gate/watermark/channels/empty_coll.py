"""`[]` or `list()`, and the same for `{}` and `()`."""

from mcss_gate.source.edits import Edit
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.equivalence import EMPTY_CLASSES
from mcss_gate.watermark.channels.base import Channel, Family, Traits, Wanted, odds_of
from mcss_gate.watermark.channels.parsed_file import ParsedFile


class EmptyCollection(Channel):
    name = "empty_coll"

    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        return Traits(Family.LINTED, odds_of(not occurrence.spelling))

    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        spelled = (
            occurrence.shape if occurrence.spelling else f"{EMPTY_CLASSES[occurrence.shape]}()"
        )
        return Edit(file.text.span(occurrence.node), [spelled])
