"""Find a note's lines in a file whose line breaks have changed.

A formatter moves line breaks, but it leaves the bare text as it was. Each noted line is therefore
still a piece of the file's bare stream, and its hash can be recognized by trying the token
boundaries at which it may end. One 16-bit hash matches by chance, so only chains of consecutive
lines count.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple
from zlib import crc32

from mcss_gate.declared.carrying import hashes_in
from mcss_gate.source.bare import BareText

_TOKEN = re.compile(rb"""\.*[\w\x80-\xff]+|[^\s"'`,;()\\]""")
_WORD = re.compile(rb"[^!-/:-@\[-`{-~]")
_FILE_END = 0
"""The hash that a note has for each end of a file."""
# A noted line may end at any token this near its start, and at a line break somewhat further on.
_TOKEN_REACH, _LINE_REACH = 160, 400
_MOST_JOINED = 40
_MOST_LEADING_PUNCTUATION = 8
_LEAST_IN_A_PAIR = 8
# Prettier puts a bar before the first member of a union only if it wraps the union.
_BAR, _BEFORE_A_UNION = b"|", (b"=", b":", b"<", b"[")


class Piece(NamedTuple):
    """A part of a file's bare stream that may have been one line."""

    start: int
    end: int
    hash: int


Chain = list[Piece]


class NotedLines:
    """The hashes that one record has for one path."""

    def __init__(self, runs: Iterable[str]) -> None:
        self.counts = Counter[int]()
        """How often each hash occurs, apart from the context around each run."""
        self.following: dict[int, dict[int, set[int]]] = {}
        """For each hash, the hashes after it, and for each of those the hashes after both."""
        self._opening: set[tuple[int, int]] = set()
        self._closing: set[tuple[int, int]] = set()
        for run in map(hashes_in, runs):
            self.counts.update(run[1:-1])
            self._opening.update(pairwise(run[1:]))
            self._closing.update(pairwise(run[:-1]))
            for n, (first, second) in enumerate(pairwise(run)):
                thirds = self.following.setdefault(first, {}).setdefault(second, set())
                thirds.update(run[n + 2 : n + 3])
        self.size = sum(map(len, self.following.values()))
        """How many different pairs it has."""

    def without_context(self, chain: Chain) -> Chain:
        """Leave out the first and last piece where they are only the neighbours of a run."""
        has_first = (chain[0].hash, chain[1].hash) in self._opening
        has_last = (chain[-2].hash, chain[-1].hash) in self._closing
        pieces = chain[0 if has_first else 1 : None if has_last else -1]
        return [piece for piece in pieces if piece.start < piece.end]


class TokenStream:
    """A file's bare text, with the places at which another layout may have broken it."""

    def __init__(self, text: BareText, lines: Collection[int]) -> None:
        """A chain can begin at one of these `lines`, or at the line before one."""
        self.text = text
        self._first_lines = lines
        self._lines = bare = list(text.lines)
        for number in range(2, len(bare)):
            if bare[number].startswith(_BAR) and bare[number - 1].endswith(_BEFORE_A_UNION):
                bare[number] = bare[number][1:]
        self._stream = b"".join(bare)
        self._starts = list(accumulate(map(len, bare), initial=0))
        self._cuts: dict[int, list[int]] = {}

    def chains(self, noted: NotedLines) -> list[Chain]:
        """Return each sequence of pieces that hash like consecutive noted lines."""
        firsts: dict[int, list[Piece]] = defaultdict(list)
        for value in noted.following.keys() & self._first_pieces.keys():
            for start, end in self._first_pieces[value]:
                firsts[start].append(Piece(start, end, value))
        chains, reached = [], 0
        for start in sorted(firsts):
            if start >= reached:
                found = (chain for first in firsts[start] for chain in self._from(first, noted))
                if longest := max(filter(self._is_beyond_chance, found), key=len, default=None):
                    chains.append(longest)
                    # The last piece or two may also be where the next run begins.
                    reached = longest[-2].start
        return chains

    def lines_within(self, start: int, end: int) -> Iterator[int]:
        """Yield the lines that have all their words in this part of the stream."""
        for line in self.text.worded_in((self._line_at(start), self._line_at(end - 1))):
            before = _WORD.search(self._stream, self._starts[line], start)
            if not before and not _WORD.search(self._stream, end, self._starts[line + 1]):
                yield line

    def line_of(self, piece: Piece) -> int | None:
        """Return the line that a piece is, or None if the line breaks are elsewhere now."""
        line = self._line_at(piece.start)
        return line if piece[:2] == (self._starts[line], self._starts[line + 1]) else None

    @cached_property
    def _first_pieces(self) -> dict[int, list[tuple[int, int]]]:
        """By hash, the start of each line, and the line joined with the next few.

        Every layout begins a statement on a new line, so a chain need not begin anywhere else.
        """
        stream, starts, worded = self._stream, self._starts, self.text.worded
        pieces: dict[int, list[tuple[int, int]]] = defaultdict(list, {_FILE_END: [(0, 0)]})
        wanted = set(self._first_lines)
        wanted.update(before for before, line in pairwise(worded) if line in self._first_lines)
        for line in wanted:
            start = starts[line]
            ends = {*self._cuts_in(line)[:_MOST_JOINED], *self._line_ends(line, start)}
            for end in ends:
                pieces[crc32(stream[start:end]) & 0xFFFF].append((start, end))
        return pieces

    def _from(self, first: Piece, noted: NotedLines) -> Iterator[Chain]:
        """Yield the chain that each possible second piece leads to."""
        for second in self._pieces_after(first.end, noted.following[first.hash]):
            chain = [first, second]
            while chain[-1].start < chain[-1].end and (
                piece := self._next(chain[-1].end, noted.following[chain[-2].hash][chain[-1].hash])
            ):
                chain.append(piece)
            yield chain

    def _next(self, position: int, hashes: set[int]) -> Piece | None:
        """Return the next piece that has one of these hashes. Most often it is the next line."""
        if word := _WORD.search(self._stream, position):
            line = self._line_at(word.start())
            value = crc32(self._lines[line]) & 0xFFFF
            if value in hashes and self._starts[line] >= position:
                return Piece(self._starts[line], self._starts[line + 1], value)
        return min(self._pieces_after(position, hashes), default=None) if hashes else None

    def _pieces_after(self, position: int, hashes: Container[int]) -> list[Piece]:
        """Return the pieces with one of these hashes that can come next.

        A note has no hashes of lines without a word, so a piece may begin after some punctuation.
        """
        stream = self._stream
        if not (found := _WORD.search(stream, position)):
            return [Piece(len(stream), len(stream), _FILE_END)] if _FILE_END in hashes else []
        line = self._line_at(word := found.start())
        ends = sorted({*self._token_ends(line, word), *self._line_ends(line, word)})
        near = range(max(position, word - _MOST_LEADING_PUNCTUATION), word + 1)
        starts = sorted({*near, max(self._starts[line], position)})
        may_be_union = _BAR in stream[word : ends[-1]]
        return [
            Piece(start, end, value)
            for start in starts
            for is_union in [may_be_union and stream.endswith(_BEFORE_A_UNION, 0, start)]
            for prefix in ((0, crc32(_BAR)) if is_union else (0,))
            for end in ends
            if (value := crc32(stream[start:end], prefix) & 0xFFFF) in hashes
        ]

    def _token_ends(self, line: int, start: int) -> Iterator[int]:
        for number in range(line, min(line + _MOST_JOINED, len(self._lines))):
            if self._starts[number] > start + _TOKEN_REACH:
                return
            cuts = self._cuts_in(number)
            yield from cuts[bisect_right(cuts, start) : bisect_right(cuts, start + _TOKEN_REACH)]

    def _line_ends(self, line: int, start: int) -> list[int]:
        ends = self._starts[line + 1 : line + 1 + _MOST_JOINED]
        return ends[: bisect_right(ends, start + _LINE_REACH) or 1]

    def _cuts_in(self, line: int) -> list[int]:
        """Return where each of a line's tokens ends."""
        if line not in self._cuts:
            dropped = len(self.text.lines[line]) - len(self._lines[line])
            sizes = map(len, _TOKEN.findall(self.text.written[line]))
            cuts = accumulate(sizes, initial=self._starts[line] - dropped)
            self._cuts[line] = list(cuts)[1 + dropped :]
        return self._cuts[line]

    def _line_at(self, position: int) -> int:
        return min(bisect_right(self._starts, position), len(self._lines)) - 1

    def _is_beyond_chance(self, chain: Chain) -> bool:
        """Two pieces are enough only if they are long, and begin and end at line breaks."""
        return len(chain) > 2 or all(
            end - start >= _LEAST_IN_A_PAIR
            and self._is_line_break(start)
            and self._is_line_break(end)
            for start, end, _ in chain
        )

    def _is_line_break(self, position: int) -> bool:
        return self._starts[bisect_right(self._starts, position) - 1] == position
