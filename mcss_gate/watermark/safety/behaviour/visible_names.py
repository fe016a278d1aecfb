"""The program could see the name: by frames, text, annotations or keywords.

These are the rules of the sequential pool, which every scheme keeps to.
"""

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason


class VisibleNames(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return not self.renamable.allows(variable)
