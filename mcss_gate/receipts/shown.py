"""The windows of what a model was shown: prompts, and what its tools printed."""

import re
from itertools import groupby

from mcss_gate.receipts.fingerprints import WINDOW, fingerprints_of
from mcss_gate.receipts.lexer import tokens_of

# A line's number as `cat -n`, grep and agents' readers print it, or a diff's sign.
_MARGIN = r"(?m)^(?:[ \t]*+L?\d++(?:[\t:|→-]|\. )|[^\s:]{1,300}?[:-]\d++[:-]|[+>-])"
_REMOVED = r"(?m)^-.*\n"
_ADDED = r"(?m)^\+.*\n"


def windows_shown(text: str, words: set[bytes] | None = None) -> set[int]:
    """As it stands, without margins, and as each side of a diff; if given, only of these words."""
    sides = {re.sub(_REMOVED, "", text), re.sub(_ADDED, "", text)} if "\n@@" in text else {text}
    readings = {text, *(re.sub(_MARGIN, "", side) for side in sides)}
    return {window for reading in readings for window in windows_of(reading, words)}


def windows_of(text: str, words: set[bytes] | None = None) -> list[int]:
    tokens = tokens_of(text)
    if words is None:
        return fingerprints_of(tokens)
    runs = (list(run) for is_wanted, run in groupby(tokens, words.__contains__) if is_wanted)
    return [window for run in runs if len(run) >= WINDOW for window in fingerprints_of(run)]
