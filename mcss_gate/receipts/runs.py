"""From the lines that matched to runs of lines, over what is too plain to match."""

from bisect import bisect_left
from collections.abc import Container, Sequence
from typing import NamedTuple

from mcss_gate.receipts.fingerprints import WINDOW, Passage

Run = tuple[int, int]
"""Its first and last line."""
_MOST_BRIDGED = 8
# A file that is a model's in this share has the model's imports too.
_NEARLY_ALL = 0.9


class Runs(NamedTuple):
    passage: Passage
    added: set[int] | None
    new_lines: set[int]
    """Those that are no repeat of older code."""
    explained: Sequence[Container[int]]
    """Windows that are older, or the model's."""

    def through(self, lines: list[int]) -> list[Run]:
        runs = [(lines[0], lines[0])]
        for line in lines[1:]:
            gap = range(runs[-1][1] + 1, line)
            is_short = sum(bool(self.passage.lines[n]) for n in gap) <= _MOST_BRIDGED
            if is_short and all(map(self._says_nothing, gap)):
                runs[-1] = runs[-1][0], line
            else:
                runs.append((line, line))
        filled = [bool(line) for line in self.passage.lines]
        is_whole = sum(sum(filled[a : b + 1]) for a, b in runs) >= _NEARLY_ALL * sum(filled)
        runs[0] = self._edge(runs[0][0], -1, is_whole), runs[0][1]
        return [(self._edge(first, -1), self._edge(last, 1)) for first, last in runs]

    def _says_nothing(self, line: int) -> bool:
        """Whether nothing shows the line to be somebody else's."""
        passage = self.passage
        if self.added is not None and line not in self.added:
            return passage.is_blank(line)
        if not passage.lines[line]:
            return True
        if line not in self.new_lines:
            return self.added is not None
        first = bisect_left(passage.line_of, line)
        last = min(first + len(passage.lines[line]), len(passage.windows))
        return not any(
            passage.is_telling(n) and not any(passage.windows[n] in each for each in self.explained)
            for n in range(max(first - WINDOW + 1, 0), last)
        )

    def _edge(self, line: int, step: int, crosses_blanks: bool = False) -> int:
        """Closing brackets and quotes have no tokens, and nor have imports."""
        edge = line
        while 0 < (line := line + step) < len(self.passage.lines) and not self.passage.lines[line]:
            if self.added is not None and line not in self.added:
                break
            if not self.passage.is_blank(line):
                edge = line
            elif not crosses_blanks:
                break
        return edge
