"""A new name could capture, or be taken for, something else."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property

from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.channels.territory import Territory
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.schemes.sequential.renamable import READS_NAMES_IN_TEXT


class NameClashes(Reason):
    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        seen = self.file.visibility
        if identifier in seen.quoted:
            return True
        # A synonym is a common word, and its site has made sure of its own function's text.
        if self.request.style != "natural" or seen.modules & READS_NAMES_IN_TEXT:
            if identifier in seen.keywords or identifier in seen.text_words:
                return True
        return identifier in self._units_naming and variable.unit in self._territory_of(identifier)

    @cached_property
    def _territory_of(self) -> Callable[[str], Territory]:
        return cache(lambda name: Territory(self._units_naming[name]))

    @cached_property
    def _units_naming(self) -> dict[str, list[Unit]]:
        found = defaultdict(list)
        for unit in self.file.outline.units:
            for name, mentions in unit.mentions.items():
                if mentions:
                    found[name].append(unit)
        return found
