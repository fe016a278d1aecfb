"""The windows of what a model was shown: prompts, and what its tools printed."""

import re

from mcss_gate.receipts.fingerprints import fingerprints_in

# A line's number as `cat -n`, grep and agents' readers print it, or a diff's sign.
_MARGIN = re.compile(r"(?m)^(?:[ \t]*+L?\d++(?:[\t:|→-]|\. )|[^\s:]{1,300}?[:-]\d++[:-]|[+>-])")
_REMOVED, _ADDED = re.compile(r"(?m)^-.*\n"), re.compile(r"(?m)^\+.*\n")


def windows_shown(text: str) -> set[int]:
    """As it stands, without margins, and as each side of a diff."""
    sides = {_REMOVED.sub("", text), _ADDED.sub("", text)} if "\n@@" in text else {text}
    readings = {text, *(_MARGIN.sub("", side) for side in sides)}
    return {window for reading in readings for window in fingerprints_in(reading)}
