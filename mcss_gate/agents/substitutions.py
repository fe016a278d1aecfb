"""The replacements that a command spells out, for `sed -i`, `perl -i` or a script's `replace`."""

import re
from typing import NamedTuple

from mcss_gate.source.bare import bare
from mcss_gate.source.lines import line_hashes

_MOST = 200
_PART = r"((?:\\.|(?!\1).){0,2000}+)\1"
_OF_SED = re.compile(rf"(?<![A-Za-z])s([/|#@!:,~%]){_PART}{_PART}")
_LITERAL = r"""(?:'([^'\n]{0,2000})'|"([^"\n]{0,2000})")"""
_OF_A_SCRIPT = re.compile(rf"\.replace(?:All)?\(\s*{_LITERAL}\s*,\s*{_LITERAL}")
_COMPUTED = re.compile(r"\\[\dn]|(?<!\\)&|\$\{?\w+\}?")


class Substitution(NamedTuple):
    old: str
    new: str
    spelled: bytes
    """The longest part of the new text that is neither the match nor a variable, bare."""

    def explains(self, line: bytes, before: set[int]) -> bool:
        """Whether it makes this line out of one that has one of these hashes."""
        text = line.decode(errors="surrogatepass")
        reverted = (text.replace(self.new, self.old, count) for count in (-1, 1))
        return any(each != text and before.issuperset(line_hashes(each)) for each in reverted)


def substitutions_in(command: str, is_in_place: bool) -> list[Substitution]:
    found = [
        Substitution(_plain(old), _plain(new), max(map(bare, _COMPUTED.split(new)), key=len))
        for _, old, new in (_OF_SED.findall(command) if is_in_place else ())
    ]
    for old, quoted_old, new, quoted_new in _OF_A_SCRIPT.findall(command):
        found.append(Substitution(old or quoted_old, new or quoted_new, bare(new or quoted_new)))
    return [each for each in found[:_MOST] if each.spelled]


def _plain(text: str) -> str:
    return re.sub(r"\\[b<>]|^\^|(?<!\\)\$$|\\(.)", r"\1", text)
