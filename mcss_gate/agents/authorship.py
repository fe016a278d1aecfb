"""Which of a file's new lines a call accounts for, and which model wrote them."""

from bisect import bisect_left
from collections.abc import Container, Mapping
from itertools import groupby

from mcss_gate.agents.ledger import Writer
from mcss_gate.authors import UNKNOWN
from mcss_gate.receipts import lexer
from mcss_gate.receipts.fingerprints import WINDOW, Passage
from mcss_gate.source.bare import BareText, bare
from mcss_gate.source.lines import added_lines, line_hashes
from mcss_gate.toolcalls.writes import Edit

_LEAST_PART_OF_A_LINE = 4
_MOST_STOCK_LINES = 5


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


def lines_spelled(text: BareText, added: set[int], edit: Edit, hashes: list[int]) -> set[int]:
    """Those that an edit has in its new text, however short, or in which it replaces a part."""
    whole, whole_lines = bare(edit.new_text), set(BareText(edit.new_text).lines)
    # Searching the whole text for every line would take quadratic time.
    found = {n for n in added if text.lines[n] in whole_lines or text.lines[n] in whole}
    if found != added:
        reverted = b"\n".join(text.written[1:]).decode(errors="surrogatepass")
        for old, new in reversed(edit.replacements):
            reverted = reverted.replace(new.replace("\r\n", "\n"), old) if new else reverted
        found |= added & added_lines(line_hashes(reverted), hashes)
    return found


def lines_proved(text: BareText, spelled: set[int], edit: Edit, staged: list[int]) -> set[int]:
    """Where only the staged file is known, a person's lines since then look added too."""
    from mcss_gate.agents.substitutions import Substitution

    old = BareText("\n".join(old for old, _ in edit.replacements)).counts
    new, known = BareText(edit.new_text).counts, set(staged)
    parts = [Substitution(*pair, b"") for pair in edit.replacements if all(pair)]
    return {
        number
        for number in spelled
        if new[text.lines[number]] > old[text.lines[number]]
        or any(part.explains(text.written[number], known) for part in parts)
    }


def lines_copied(passage: Passage, known: Container[int]) -> set[int]:
    """Those that lie whole in one unbroken stretch of known text."""
    copied, start, line_of = set[int](), 0, [0, *passage.line_of, 0]
    for is_known, run in groupby(passage.windows, known.__contains__):
        end = start + len(list(run))
        if is_known:
            cut = {line_of[start], line_of[end + WINDOW]}
            copied.update(set(line_of[start + 1 : end + WINDOW]) - cut)
        start = end
    return copied


def stock_lines(text: BareText, own: set[int], repeated: set[int]) -> set[int]:
    """Short stretches amid a model's own lines that the file has elsewhere too, as tests do."""
    stock: set[int] = set()
    for run in text.runs(repeated.intersection(text.worded)):
        start = bisect_left(text.worded, run[0])
        beside = text.worded[max(start - 1, 0) : start + len(run) + 1]
        if len(run) <= _MOST_STOCK_LINES and len(own.intersection(beside)) == 2:
            stock.update(run)
    return stock


def with_tokenless(passage: Passage, added: set[int], own: set[int], spelled: set[int]) -> set[int]:
    """Imports and a licence have no tokens, so they count only if the call spells them out."""
    tokenless = {number for number in added if not passage.lines[number]}
    own, others = own - tokenless, added - tokenless - own
    return own | (tokenless & spelled) if own or not others else own


def by_writer(
    passage: Passage, lines: set[int], origins: Mapping[int, Writer], typist: Writer
) -> dict[Writer, set[int]]:
    """Lines that another model said first are that model's. The rest are of the one at work."""
    found = {}
    for writer in sorted(set(origins.values()) - {typist}):
        if not writer.endswith(f" {UNKNOWN}"):
            beyond = passage.lines_beyond({w for w in origins if origins[w] == writer})
            # Lines with no tokens stay with the typist, unless that has no others.
            if own := {number for number in lines - beyond if passage.lines[number]}:
                found[writer] = own if lines & beyond else lines
                lines = lines - found[writer]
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
        if new and text.count(new) > 1:
            return None
        text = text.replace(new, old, 1) if new else text
    return text
