"""A new name could capture, or be taken for, something else."""

from collections import defaultdict
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.channels.territory import Territory
from mcss_gate.watermark.safety.reason import Reason, Request
from mcss_gate.watermark.schemes.sequential.renamable import READS_NAMES_IN_TEXT


class NameClashes(Reason):
    def __init__(self, file: ParsedFile, request: Request) -> None:
        super().__init__(file, request)
        self._territories: dict[str, Territory] = {}

    def refuses_name(self, identifier: str, variable: Variable) -> bool:
        seen = self.file.visibility
        if identifier in seen.quoted:
            return True
        # A synonym is a common word, and its site has made sure of its own function's text.
        if self.request.style != "natural" or seen.modules & READS_NAMES_IN_TEXT:
            if identifier in seen.keywords or identifier in seen.text_words:
                return True
        if identifier not in self._units_naming:
            return False
        if identifier not in self._territories:
            self._territories[identifier] = Territory(self._units_naming[identifier])
        return variable.unit in self._territories[identifier]

    @cached_property
    def _units_naming(self) -> dict[str, list[Unit]]:
        found = defaultdict(list)
        for unit in self.file.outline.units:
            for name, mentions in unit.mentions.items():
                if mentions:
                    found[name].append(unit)
        return found
