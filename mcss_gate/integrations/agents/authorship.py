"""Which of a file's new lines a call accounts for, and which model wrote them."""

from collections.abc import Mapping

from mcss_gate.authors import UNKNOWN
from mcss_gate.integrations.agents.ledger import OTHERS, RECORDED, Writer
from mcss_gate.integrations.toolcalls import Edit
from mcss_gate.receipts import lexer
from mcss_gate.receipts.fingerprints import Passage

_LEAST_PART_OF_A_LINE = 4


def lines_in_edit(passage: Passage, added: set[int], edit: Edit) -> set[int]:
    """A person may have saved the file too, while the agent waited for leave to write."""
    pieces = [lexer.tokens_by_line(new) for _, new in edit.replacements]
    lines = {_joined(line) for piece in pieces for line in piece} | {_joined([])}
    whole = _joined([token for piece in pieces for line in piece for token in line])
    # An edit may begin or end in the middle of a line. A word or two would be found anywhere.
    outer = (line for piece in pieces for line in (piece[0], piece[-1]))
    ends = {_joined(line) for line in outer if len(line) >= _LEAST_PART_OF_A_LINE}

    def is_spoken(line: bytes) -> bool:
        return line in lines or line in whole or any(end in line for end in ends)

    return {number for number in added if is_spoken(_joined(passage.lines[number]))}


def lines_said(passage: Passage, added: set[int], origins: Mapping[int, Writer]) -> set[int]:
    """By whole windows, since the call may have had nothing to do with this file."""
    return added - passage.lines_beyond({each for each in origins if origins[each] != OTHERS})


def by_writer(
    passage: Passage, lines: set[int], origins: Mapping[int, Writer], typist: Writer
) -> dict[Writer, set[int]]:
    """Lines that another model said first are that model's. The rest are of the one at work."""
    found = {}
    for writer in sorted(set(origins.values()) - {OTHERS, RECORDED, typist}):
        if not writer.endswith(f" {UNKNOWN}"):
            rest = lines & passage.lines_beyond({w for w in origins if origins[w] == writer})
            found[writer], lines = lines - rest, rest
    return found | {typist: lines}


def _joined(tokens: list[bytes]) -> bytes:
    return b" %s " % b" ".join(tokens)


def undone(text: str, edit: Edit) -> str | None:
    """The file before the edit, where its old and new text tell that."""
    text = text.replace("\r\n", "\n")
    for old, new in reversed(edit.replacements):
        new = new.replace("\r\n", "\n")
        if new not in text or (not old and new.strip() == text.strip()):
            return None  # a whole file says nothing of what it replaced
        text = text.replace(new, old, 1) if new else text
    return text
