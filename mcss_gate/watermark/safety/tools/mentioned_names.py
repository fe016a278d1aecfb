"""Text that speaks of a variable by name would go stale."""

import re
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason, Request

_QUOTED = re.compile(r"`[^`\n]+`|\*\*\w+\*\*|\bvariables? \W?\w+|\w+\W? variable\b")
_REMARK = re.compile(r"#[^\r\n]*|(\"\"\"|''').*?\1", re.DOTALL)
# In a sentence, these are words and not names.
_ENGLISH = word_set(
    "address answer array average button buffer column command connection content contents "
    "context coordinates current cursor description distance element error expression extension "
    "file frequency image index match message metadata observation out output package parameters "
    "percent position previous process queue request response result segment source value vector "
    "velocity vertices a"
)


class MentionedNames(Reason):
    """A name that its own function's comments mention is no site. This looks further afield."""

    @classmethod
    def applies_to(cls, request: Request) -> bool:
        return request.style == "natural"

    def keeps_name(self, variable: Variable) -> bool:
        name = variable.name
        is_word = name in _ENGLISH or name + "s" in variable.unit.mentions
        return name in self._as_code or (name in self._in_prose and not is_word)

    @cached_property
    def _in_prose(self) -> set[str]:
        return set(re.findall(r"\w+", self.request.prose))

    @cached_property
    def _as_code(self) -> set[str]:
        remarks = [found[0] for found in _REMARK.finditer(self.file.text.data.decode())]
        text = "\n".join([self.request.prose, *remarks])
        return set(re.findall(r"\w+", " ".join(_QUOTED.findall(text))))
