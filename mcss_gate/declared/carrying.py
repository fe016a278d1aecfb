"""Find a note's lines by their content, line for line, in a commit that a squash or rebase made.

A line's hash has 16 bits: too few to search for a secret, and enough together with its neighbours'.
`chains` finds the lines whose line breaks have changed.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar
from zlib import crc32

from mcss_gate.source.bare import BareText

T = TypeVar("T")
# A short line such as `else:` stands before so many others that a pair with it says little.
_LEAST_IN_A_PAIR = 8
_SEVERAL_LINES = 3


class Match(NamedTuple):
    """What one note has of one file's new lines."""

    fits: dict[int, int]
    """For each line, how many of its neighbours agree."""
    found: int
    """The note's pairs of lines that the commit brings to this file."""
    size: int
    """All its pairs there."""


def are_carried(matches: Sequence[Match], size: int) -> list[bool]:
    """Tell which of one note's matches in a commit's files carry, given all the note's pairs.

    People write a few lines of some note again all the time. A squash brings a good part of one.
    """
    share = sum(each.found for each in matches) / max(size, 1)
    lines = sum(len(each.fits) for each in matches)
    is_whole = share >= (0.1 if lines >= _SEVERAL_LINES else 0.25)
    return [is_whole or (len(m.fits) >= _SEVERAL_LINES and 2 * m.found >= m.size) for m in matches]


def hashed_runs(text: BareText, lines: Collection[int]) -> list[str]:
    """Hash each run of these lines, together with the worded line before it and the one after."""
    hashes = _hashes(text)
    runs = text.runs(line for line in text.worded if line in lines)
    starts = ((bisect_left(text.worded, run[0]), len(run)) for run in runs)
    return [" ".join(f"{each:04x}" for each in hashes[n : n + size + 2]) for n, size in starts]


def pairs_in(runs: Iterable[str]) -> set[int]:
    return {pair for run in runs for pair in _pairs(hashes_in(run))}


def inner_pairs_in(runs: Iterable[str]) -> set[int]:
    """Return the pairs of noted lines, which stay together when the code is moved."""
    return {pair for run in runs for pair in _pairs(hashes_in(run)[1:-1])}


def hashes_in(run: str) -> list[int]:
    return [int(each, 16) for each in run.split(" ")]


def line_hash(line: bytes) -> int:
    return crc32(line) & 0xFFFF


class CarryCandidate:
    """A version of a file whose commit has no note."""

    def __init__(self, text: BareText, earlier: Sequence[BareText]) -> None:
        self.text = text
        self._earlier = earlier
        self.new_lines = text.new_lines(earlier)
        self._hash_of: dict[int, int] = {}
        self._by_hash: dict[int, list[int]] = defaultdict(list)
        self._by_left_pair: dict[int, list[int]] = defaultdict(list)
        self._by_right_pair: dict[int, list[int]] = defaultdict(list)
        for line in self.new_lines:
            before, value, after = self._hashes_around(line)
            self._hash_of[line] = value
            self._by_hash[value].append(line)
            self._by_left_pair[before << 16 | value].append(line)
            self._by_right_pair[value << 16 | after].append(line)
        self.pairs = {*self._by_left_pair, *self._by_right_pair}

    def held_most_of(self, pairs: set[int]) -> bool:
        """Tell whether the file had three quarters of these pairs of lines before the commit."""
        return 4 * len(pairs & self._old_pairs) > 3 * len(pairs)

    def match(self, hashed: list[str]) -> Match | None:
        """Return the new lines that these runs have as they are, or None if there is none."""
        runs, pairs = list(map(hashes_in, hashed)), pairs_in(hashed)
        found = len((pairs & self._all_pairs) - self._old_pairs)
        if len(pairs & self._old_pairs) > 3 * found:  # it has landed in an earlier squash
            return None
        before = {pair for run in runs for pair in _pairs(run[:-1])}
        after = {pair for run in runs for pair in _pairs(run[1:])}
        fitting_before = {n for pair in before for n in self._by_left_pair.get(pair, ())}
        fitting_after = {n for pair in after for n in self._by_right_pair.get(pair, ())}
        paired = fitting_before | fitting_after
        noted = Counter(each for run in runs for each in run[1:-1])
        astray = noted.keys() - {self._hash_of[line] for line in paired}
        alone = {line for value in astray for line in self._by_hash.get(value, ())}
        fits = {n: (n in fitting_before, n in fitting_after) for n in paired | alone}
        groups = self.text.runs(fits)
        sure = (run for run in groups if any(self._is_anchor(line, fits[line]) for line in run))
        lines = {}
        # A note stands for each of its lines once. Where a person copied some, the best fit has it.
        ranked = ((-sum(fits[line]), -len(run), line) for run in sure for line in run)
        for fit, _, line in sorted(ranked):
            if noted[self._hash_of[line]]:
                noted[self._hash_of[line]] -= 1
                lines[line] = -fit
        return Match(lines, found, len(pairs)) if lines else None

    def credited(self, matches: Sequence[tuple[T, Match]], added: Collection[int]) -> dict[int, T]:
        """Each line goes to the note that fits it best, and else to the first of them."""
        best: dict[int, tuple[int, T]] = {}
        for note, match in matches:
            for line, fit in match.fits.items():
                if line in added and (line not in best or fit > best[line][0]):
                    best[line] = fit, note
        return self.text.with_filler({line: note for line, (_, note) in best.items()}, added)

    @cached_property
    def _all_pairs(self) -> set[int]:
        return _pairs(_hashes(self.text))

    @cached_property
    def _old_pairs(self) -> set[int]:
        return {pair for old in self._earlier for pair in _pairs(_hashes(old))}

    def _hashes_around(self, line: int) -> tuple[int, int, int]:
        """Return the hashes of the worded line before, of this line, and of the one after."""
        lines, worded = self.text.lines, self.text.worded
        place, value = bisect_left(worded, line), line_hash(lines[line])
        before = line_hash(lines[worded[place - 1]]) if place else 0
        after = line_hash(lines[worded[place + 1]]) if place + 1 < len(worded) else 0
        return before, value, after

    def _is_anchor(self, line: int, fit: tuple[bool, bool]) -> bool:
        """Whether the match is beyond chance, and of text that the file did not hold before."""
        text, place = self.text, bisect_left(self.text.worded, line)
        for step, fits, side in zip((-1, 1), fit, text.in_context((line, line)), strict=True):
            if fits and all(side not in old.stream for old in self._earlier):
                pair = text.worded[max(place + min(step, 0), 0) : place + max(step, 0) + 1]
                if all(fit) or min(len(text.lines[n]) for n in pair) >= _LEAST_IN_A_PAIR:
                    return True
        return False


def _hashes(text: BareText) -> list[int]:
    """Return the hashes of the worded lines, with 0 for each end of the file."""
    return [0, *(line_hash(text.lines[line]) for line in text.worded), 0]


def _pairs(hashes: list[int]) -> set[int]:
    return {first << 16 | second for first, second in pairwise(hashes)}
