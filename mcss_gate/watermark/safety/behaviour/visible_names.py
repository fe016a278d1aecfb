"""The program could see the name: by frames, text, annotations or keywords.

These are the rules of the sequential pool, which every scheme keeps to.
"""

from functools import cached_property

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.schemes.sequential.renamable import Renamable


class VisibleNames(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return not self._renamable.allows(variable)

    @cached_property
    def _renamable(self) -> Renamable:
        return Renamable(self.file.visibility)
