"""Find a note's lines in a file whose line breaks have changed.

A formatter moves line breaks, but it leaves the bare text as it was. Each noted line is therefore
still a piece of the file's bare stream, and its hash can be recognized by trying the token
boundaries at which it may end. One 16-bit hash matches by chance, so only chains of consecutive
lines count.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise
from typing import NamedTuple
from zlib import crc32

from mcss_gate.declared.carrying import hashes_in
from mcss_gate.source.bare import BareText

_TOKEN = re.compile(rb"""\.*[\w\x80-\xff]+|[^\s"'`,;()\\]""")
_PUNCTUATION = bytes(range(33, 48)) + b":;<=>?@[\\]^_`{|}~"
_WORD = re.compile(b"[^%s]" % re.escape(_PUNCTUATION))
_BRACKET_WITH_CONTENT = re.compile(rb"[(\[{](?![)\]}]|\s*$)")
_OPEN_ENDS = tuple(bytes([each]) for each in b"([{=>&|+,\\")
_CONTINUATIONS = tuple(bytes([each]) for each in b".?:&|+")
_FILE_END = 0
"""The hash that a note has for each end of a file."""
# A noted line is looked for up to a token this far away, and up to a line break somewhat further.
_TOKEN_REACH, _LINE_REACH = 120, 400
_MOST_JOINED = 40
_MOST_PUNCTUATION = 6
_MOST_BRACKETS = 3
_MOST_UNWANTED = 3
_LEAST_IN_A_PAIR = 8
# Prettier puts a bar before the first member of a union only if it wraps the union.
_BAR, _BEFORE_A_UNION = b"|", (b"=", b":", b"<", b"[")


class Piece(NamedTuple):
    """A part of a file's bare stream that may have been one line."""

    start: int
    end: int
    hash: int


Chain = list[Piece]
_Table = dict[int, tuple[int, int]]
"""The start and end of some pieces, by their hashes."""


class NotedLines:
    """The hashes that one record has for one path. Two in a row make a pair, of 32 bits."""

    def __init__(self, runs: Iterable[str]) -> None:
        self.counts = Counter[int]()
        """How often each hash occurs, apart from the context around each run."""
        self.pairs: set[int] = set()
        self.before: dict[int, set[int]] = defaultdict(set)
        """For each pair that ends with a noted line or begins with one, the hashes beside it."""
        self.after: dict[int, set[int]] = defaultdict(set)
        for run in map(hashes_in, runs):
            self.counts.update(run[1:-1])
            self.pairs.update(pairs := [first << 16 | second for first, second in pairwise(run)])
            for left, right in pairwise(pairs):
                self.after[left].add(right & 0xFFFF)
                self.before[right].add(left >> 16)

    def without_context(self, chain: Chain) -> Chain:
        """Leave out the first and last piece where they are only the neighbours of a run."""
        has_first = pair_of(*chain[:2]) in self.before
        has_last = pair_of(*chain[-2:]) in self.after
        pieces = chain[0 if has_first else 1 : None if has_last else -1]
        return [piece for piece in pieces if piece.start < piece.end]


def pair_of(first: Piece, second: Piece) -> int:
    return first.hash << 16 | second.hash


class TokenStream:
    """A file's bare text, with the places at which another layout may have broken it."""

    def __init__(self, text: BareText, lines: Sequence[int]) -> None:
        """Only chains that touch one of these worded `lines` are found."""
        self.text = text
        self._wanted = set(lines)
        self._lines = bare = list(text.lines)
        for number in lines:
            if bare[number].startswith(_BAR) and bare[number - 1].endswith(_BEFORE_A_UNION):
                bare[number] = bare[number][1:]
        self._stream = b"".join(bare)
        self._starts = list(accumulate(map(len, bare), initial=0))
        self._cuts: dict[int, list[int]] = {}
        self._tables: dict[tuple[int, bool], _Table] = {}

    @cached_property
    def seeds(self) -> dict[int, list[tuple[Piece, Piece]]]:
        """The likely pairs of pieces around each line break, from which chains are grown.

        Every layout begins a statement on a new line, so most chains have such a pair.
        """
        worded, seeds = self.text.worded, defaultdict(list)
        places = {bisect_left(worded, line) + step for line in self._wanted for step in (-1, 0, 1)}
        pieces = {n: self._likely_pieces(worded[n]) for n in places if 0 <= n < len(worded)}
        size = len(self._stream)
        pieces[-1] = [(Piece(0, 0, _FILE_END), 0)]
        pieces[len(worded)] = [(Piece(size, size, _FILE_END), None)]
        for firsts in pieces.values():
            for first, following in firsts:
                for second, _ in pieces.get(following, ()) if following is not None else ():
                    seeds[first.hash << 16 | second.hash].append((first, second))
        return dict(seeds)

    def chains(self, noted: NotedLines) -> list[Chain]:
        """Return each sequence of pieces that hash like consecutive noted lines."""
        seeds = sorted(
            seed for pair in self.seeds.keys() & noted.pairs for seed in self.seeds[pair]
        )
        chains: list[Chain] = []
        for first, second in seeds:
            # The end of one chain may also be where the next run begins.
            limit = chains[-1][-2].start if chains else 0
            if first.start >= limit and not (chains and [first, second] == chains[-1][-2:]):
                chain = self._grown(first, second, noted, limit)
                if len(chain) > 2 or all(map(self._is_a_long_statement, chain)):
                    chains.append(chain)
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

    def _likely_pieces(self, line: int) -> list[tuple[Piece, int | None]]:
        """Return the line, the statements that begin on it, and its parts up to a bracket.

        Each comes with the place of the next line among the worded ones, or None if it ends early.
        """
        text, start, written = self.text, self._starts[line], self.text.written[line]
        is_open = written.rstrip().endswith(_OPEN_ENDS) or (
            line + 1 < len(text.lines) and text.lines[line + 1].startswith(_CONTINUATIONS)
        )
        lasts = [last for _, last in text.spans([line])] if is_open else [line]
        ends: dict[int, int | None] = {
            start + sum(map(len, _TOKEN.findall(written, 0, bracket.end()))): None
            for bracket in islice(_BRACKET_WITH_CONTENT.finditer(written), _MOST_BRACKETS)
        }
        ends |= {self._starts[last + 1]: bisect_right(text.worded, last) for last in lasts}
        return [
            (Piece(start, end, crc32(self._stream[start:end]) & 0xFFFF), following)
            for end, following in ends.items()
            if start < end <= len(self._stream)
        ]

    def _grown(self, first: Piece, second: Piece, noted: NotedLines, limit: int) -> Chain:
        """Extend a pair in both directions, but no further back than `limit`."""
        chain = [second, first]
        while chain[-1].start >= limit and (hashes := noted.before.get(pair_of(*chain[:-3:-1]))):
            if self._has_strayed(chain) or not (piece := self._neighbour(chain[-1], hashes, False)):
                break
            chain.append(piece)
        chain.reverse()
        while hashes := noted.after.get(pair_of(*chain[-2:])):
            if self._has_strayed(chain) or not (piece := self._neighbour(chain[-1], hashes, True)):
                break
            chain.append(piece)
        return chain

    def _has_strayed(self, chain: Chain) -> bool:
        """Tell whether a chain has left the wanted lines behind."""
        lines = (self._line_at(piece.start) for piece in chain[: -_MOST_UNWANTED - 1 : -1])
        return len(chain) > _MOST_UNWANTED and self._wanted.isdisjoint(lines)

    def _neighbour(self, piece: Piece, hashes: set[int], is_next: bool) -> Piece | None:
        """Return the piece beside this one that has one of the hashes. Most often it is a line."""
        if piece.start == piece.end:
            return None
        edge = piece.end if is_next else piece.start
        word = self._word_after(edge) if is_next else self._word_before(edge)
        if word is None:
            end = len(self._stream) if is_next else 0
            return Piece(end, end, _FILE_END) if _FILE_END in hashes else None
        line = self._line_at(word)
        start, end = self._starts[line : line + 2]
        if not start < edge < end and (value := crc32(self._lines[line]) & 0xFFFF) in hashes:
            return Piece(start, end, value)
        if (edge, is_next) not in self._tables:
            self._tables[edge, is_next] = self._table(line, word, edge)
        table = self._tables[edge, is_next]
        return min((Piece(*table[each], each) for each in table.keys() & hashes), default=None)

    def _table(self, line: int, word: int, edge: int) -> _Table:
        """Hash the pieces that lie on one side of `edge`, and have `word` as their nearest word.

        A note has no hashes of lines without a word, so some punctuation may lie in between.
        """
        starts, stream = self._starts, self._stream
        if word >= edge:
            near = range(max(edge, word - _MOST_PUNCTUATION), word + 1)
            firsts = {*near, max(starts[line], edge)}
            lines = range(line, min(line + _MOST_JOINED, len(self._lines)))
            lasts = {starts[line + 1], *(cut for cut in self._cuts_near(lines, word) if cut > word)}
        else:
            near = range(word + 1, min(edge, word + _MOST_PUNCTUATION) + 1)
            lasts = {*near, min(starts[line + 1], edge)}
            lines = range(line, max(line - _MOST_JOINED, 0), -1)
            firsts = {starts[line], *(cut for cut in self._cuts_near(lines, word) if cut <= word)}
        may_be_union = _BAR in stream[min(firsts) : max(lasts) + 1]
        return {
            crc32(stream[first:last], prefix) & 0xFFFF: (first, last)
            for first in sorted(firsts)
            for is_union in [may_be_union and stream.endswith(_BEFORE_A_UNION, 0, first)]
            for prefix in ((crc32(_BAR), 0) if is_union else (0,))
            for last in sorted(lasts)
        }

    def _cuts_near(self, lines: Iterable[int], word: int) -> Iterator[int]:
        """Yield the token boundaries and line breaks within reach. The nearest line comes first."""
        for line in lines:
            start, end = self._starts[line : line + 2]
            if (distance := max(start - word, word - end)) > _LINE_REACH:
                return
            yield from (start, end)
            if distance <= _TOKEN_REACH:
                cuts = self._cuts_in(line)
                first = bisect_left(cuts, word - _TOKEN_REACH)
                yield from cuts[first : bisect_right(cuts, word + _TOKEN_REACH)]

    def _cuts_in(self, line: int) -> list[int]:
        """Return where each of a line's tokens ends."""
        if line not in self._cuts:
            dropped = len(self.text.lines[line]) - len(self._lines[line])
            sizes = map(len, _TOKEN.findall(self.text.written[line]))
            self._cuts[line] = list(accumulate(sizes, initial=self._starts[line] - dropped))[1:]
        return self._cuts[line]

    def _word_after(self, position: int) -> int | None:
        found = _WORD.search(self._stream, position)
        return found.start() if found else None

    def _word_before(self, position: int) -> int | None:
        before = range(position - 1, -1, -1)
        return next((place for place in before if self._stream[place] not in _PUNCTUATION), None)

    def _line_at(self, position: int) -> int:
        return min(bisect_right(self._starts, position), len(self._lines)) - 1

    def _is_a_long_statement(self, piece: Piece) -> bool:
        """Tell whether two pieces like this one are beyond chance without a third."""
        is_at_line_break = self._starts[bisect_left(self._starts, piece.end)] == piece.end
        return is_at_line_break and piece.end - piece.start >= _LEAST_IN_A_PAIR
