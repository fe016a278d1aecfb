"""Finding a note's lines again, by their content, in a commit that a squash or a rebase has made.

A line's hash has 16 bits: too few to search for a secret, and enough together with its neighbours'.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar
from zlib import crc32

from mcss_gate.source.bare import BareText

T = TypeVar("T")
# A short line such as `else:` stands before so many others that a pair with it says little.
_LEAST_IN_A_PAIR = 8
_LEAST_LINES = 3
_LEAST_SHARE = 0.25


def hashed_runs(text: BareText, lines: Collection[int]) -> list[str]:
    """Each run of these lines, between the worded line before it and the one after."""
    hashes = _hashes(text)
    runs = text.runs(line for line in text.worded if line in lines)
    starts = ((bisect_left(text.worded, run[0]), len(run)) for run in runs)
    return [" ".join(f"{each:04x}" for each in hashes[n : n + size + 2]) for n, size in starts]


def pairs_in(runs: Iterable[str]) -> set[int]:
    return {a << 16 | b for run in runs for a, b in pairwise(_numbers(run))}


class CarryCandidate:
    """A version of a file whose commit has no note."""

    def __init__(self, text: BareText, earlier: Sequence[BareText]) -> None:
        self._text = text
        self._earlier = earlier
        new, hashes = set(text.new_lines(earlier)), _hashes(text)
        self._sides = {
            line: (hashes[n] << 16 | hashes[n + 1], hashes[n + 1] << 16 | hashes[n + 2])
            for n, line in enumerate(text.worded)
            if line in new
        }
        self.pairs = {pair for sides in self._sides.values() for pair in sides}

    def carried(
        self,
        notes: Sequence[tuple[T, list[str]]],
        counts: Callable[[T], bool],
        added: Callable[[], Collection[int]],
    ) -> dict[int, T]:
        """Each line goes to the note that fits it best, and else to the earliest in the list.

        The two questions are for git, so they are asked only of a match.
        """
        best: dict[int, tuple[int, T]] = {}
        for note, runs in notes:
            claim = self._claim(runs)
            for line, fit in claim.items() if claim and counts(note) else ():
                if line not in best or fit > best[line][0]:
                    best[line] = fit, note
        lines = added() if best else ()
        return self._text.with_filler({n: best[n][1] for n in best if n in lines}, lines)

    def _claim(self, hashed: list[str]) -> dict[int, int]:
        """The lines that one note accounts for, each with how many of its neighbours agree."""
        runs = list(map(_numbers, hashed))
        before = {a << 16 | b for run in runs for a, b in pairwise(run[:-1])}
        after = {a << 16 | b for run in runs for a, b in pairwise(run[1:])}
        fits = {n: (left in before, right in after) for n, (left, right) in self._sides.items()}
        paired = {line for line, fit in fits.items() if any(fit)}
        own = [each for run in runs for each in run[1:-1]]
        astray = set(own) - {self._sides[line][1] >> 16 for line in paired}
        alone = {line for line, (_, right) in self._sides.items() if right >> 16 in astray}
        groups = self._text.runs(paired | alone)
        sure = [run for run in groups if any(self._is_anchor(n, fits[n]) for n in run)]
        # People write the odd pair of lines again. A squash brings more of a note than that.
        if max(map(len, sure), default=0) < _LEAST_LINES and len(paired) < _LEAST_SHARE * len(own):
            return {}
        return {line: sum(fits[line]) for run in sure for line in run}

    def _is_anchor(self, line: int, fit: tuple[bool, bool]) -> bool:
        """Whether the match is beyond chance, and of text that the file did not hold before."""
        text, place = self._text, bisect_left(self._text.worded, line)
        for step, fits, side in zip((-1, 1), fit, text.in_context((line, line)), strict=True):
            if fits and all(side not in old.stream for old in self._earlier):
                pair = text.worded[max(place + min(step, 0), 0) : place + max(step, 0) + 1]
                if all(fit) or min(len(text.lines[n]) for n in pair) >= _LEAST_IN_A_PAIR:
                    return True
        return False


def _hashes(text: BareText) -> list[int]:
    """Of its worded lines, with 0 for each end of the file."""
    return [0, *(crc32(text.lines[line]) & 0xFFFF for line in text.worded), 0]


def _numbers(run: str) -> list[int]:
    return [int(each, 16) for each in run.split(" ")]
