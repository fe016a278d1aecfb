"""A file may give an error reporter its own list of the names to hide."""

import ast
import re
from functools import cached_property

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.stored_text import StoredText
from mcss_gate.watermark.safety.syntax import last_name

_SCRUBS = re.compile(r"(?i)scrub|(?<!in)(?<!case_)(?<!case)sensitive|deny_?list|redact")
_MAY_SCRUB = re.compile(rf"{_SCRUBS.pattern}|deny|mask|sanit|bl[oa]cklist")


class ScrubberLists(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return variable.name.lower() in self._listed

    @cached_property
    def _listed(self) -> set[str]:
        visibility, stored = self.file.visibility, StoredText(self.file)
        found: set[str] = set()
        if any(map(_SCRUBS.search, visibility.vocabulary)):  # the list may be built anywhere
            found.update(filter(str.isidentifier, visibility.strings))
        for name, words in (*stored.of_globals.items(), *stored.of_attributes.items()):
            if _MAY_SCRUB.search(name):
                found |= words
        for call in self.file.outline.calls:
            named = [(last_name(call.func), each) for each in call.args]
            named += [(f"{last_name(call.func)} {each.arg}", each.value) for each in call.keywords]
            for name, value in named:
                if type(value) is not ast.Call and _MAY_SCRUB.search(name):
                    found |= stored.words_in(value)
        return {word.lower() for word in found}
