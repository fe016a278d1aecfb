"""What is new in a text. Models echo and copy what they are shown, and that is not theirs."""

from collections.abc import Container, Iterable, Sequence
from zlib import crc32

from mcss_gate.receipts.fingerprints import WINDOW, Passage

Windows = dict[int, int]
"""For each fingerprint, a bit for each of its tokens that is only context: somebody else's."""
# Beyond this a diff may take seconds, so a line is new only if the old text lacks it.
_MOST_COMPARISONS = 10_000_000


def line_hashes(text: str) -> list[int]:
    """Without white space, so that a line which is only indented anew is the same line."""
    lines = text.removeprefix("\ufeff").encode(errors="surrogatepass").splitlines()
    return [crc32(b"".join(line.split())) for line in lines]


def added_lines(before: Sequence[int], after: Sequence[int]) -> set[int]:
    """Their numbers, from two lists of line hashes."""
    most = min(len(before), len(after))
    head = next((n for n in range(most) if before[n] != after[n]), most)
    tail = next((n for n in range(most - head) if before[~n] != after[~n]), most - head)
    old, new = before[head : len(before) - tail], after[head : len(after) - tail]
    added = set(range(head + 1, head + len(new) + 1))
    if len(old) * len(new) > _MOST_COMPARISONS:
        known = set(old)
        return {number for number in added if after[number - 1] not in known}
    if not set(old).isdisjoint(new):
        from difflib import SequenceMatcher

        for _, start, size in SequenceMatcher(None, old, new).get_matching_blocks():
            added.difference_update(range(head + start + 1, head + start + size + 1))
    return added


def lines_added_to(versions: Iterable[str], text: str) -> set[int]:
    """Those that no earlier version has."""
    after = line_hashes(text)
    added = (added_lines(line_hashes(version), after) for version in versions)
    return set(range(1, len(after) + 1)).intersection(*added)


def windows_on(passage: Passage, lines: Container[int], known: Container[int]) -> Windows:
    """The telling ones that touch these lines, and are not known from elsewhere."""
    is_own = [line in lines for line in passage.line_of]
    windows: Windows = {}
    for start, fingerprint in enumerate(passage.windows):
        own = is_own[start : start + WINDOW]
        if any(own) and fingerprint not in known and passage.is_telling(start):
            context = 0 if all(own) else sum(1 << n for n, each in enumerate(own) if not each)
            windows[fingerprint] = windows.get(fingerprint, context) & context
    return windows


class Written:
    """The new text of one answer or one tool call, gathered a file or block at a time."""

    def __init__(self, known: set[int]) -> None:
        self.known = known
        self.windows: Windows = {}
        self.line_count = 0

    def add(self, passage: Passage, added: Iterable[int] | None = None) -> set[int]:
        """The lines that count, of those that were `added`."""
        lines = passage.lines_beyond(self.known)
        if added is not None:
            lines.intersection_update(added)
        self.line_count += len(lines)
        for fingerprint, context in windows_on(passage, lines, self.known).items():
            self.windows[fingerprint] = self.windows.get(fingerprint, context) & context
        return lines
