"""Which of a file's new lines a model's words account for."""

from mcss_gate.integrations.toolcalls import Edit
from mcss_gate.receipts import lexer
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in


def lines_in_edit(passage: Passage, added: set[int], edit: Edit) -> set[int]:
    """A person may have saved the file too, while the agent waited for leave to write."""
    pieces = [lexer.tokens_by_line(new) for _, new in edit.replacements]
    lines = {b" ".join(line) for piece in pieces for line in piece} | {b""}
    whole = b" ".join(token for piece in pieces for line in piece for token in line)
    # An edit may begin or end in the middle of a line.
    ends = {b" ".join(line) for piece in pieces for line in (piece[0], piece[-1]) if line}

    def is_spoken(line: bytes) -> bool:
        return line in lines or line in whole or any(end in line for end in ends)

    return {number for number in added if is_spoken(b" ".join(passage.lines[number]))}


def lines_in_command(passage: Passage, added: set[int], spoken: str) -> set[int]:
    """By whole windows, since a command may be long and may have nothing to do with the file."""
    return added - passage.lines_beyond(set(fingerprints_in(spoken)))


def undone(text: str, edit: Edit) -> str | None:
    """The file before the edit, where its old and new text tell that."""
    text = text.replace("\r\n", "\n")
    for old, new in reversed(edit.replacements):
        new = new.replace("\r\n", "\n")
        if new not in text or (not old and new.strip() == text.strip()):
            return None  # a whole file says nothing of what it replaced
        text = text.replace(new, old, 1) if new else text
    return text
