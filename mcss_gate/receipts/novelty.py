"""What is new in a text. Models echo and copy what they are shown, and that is not theirs."""

from collections.abc import Container, Iterable

from mcss_gate.receipts.fingerprints import WINDOW, Passage

Windows = dict[int, int]
"""For each fingerprint, a bit for each of its tokens that is only context: somebody else's."""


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
