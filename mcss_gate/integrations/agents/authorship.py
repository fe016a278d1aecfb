"""Which of a file's new lines an edit accounts for."""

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
