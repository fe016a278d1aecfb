"""Some libraries read their caller's source or frame, and take keys and labels from it."""

import re
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import last_name

_PACKAGES = word_set(
    "icecream ycecream varname sorcery devtools executing snoop pysnooper birdseye nameof "
    "handcalcs latexify"
)
# As in `autoname_elements()` and `register_globals=True`.
_TAKES_NAMES = re.compile(r"auto_?name|(?:^|_)(?:varname|argname|nameof)$|\w_(?:locals|globals)$")


class SourceReaders(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return self._reads_source or self._takes_names

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form is not None and self._reads_source

    @cached_property
    def _reads_source(self) -> bool:
        return not _PACKAGES.isdisjoint(self.file.visibility.modules)

    @cached_property
    def _takes_names(self) -> bool:
        calls = self.file.outline.calls
        words = {last_name(call.func) for call in calls} | self.file.visibility.keywords
        return any(map(_TAKES_NAMES.search, words))
