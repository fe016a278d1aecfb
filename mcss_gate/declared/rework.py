"""Decide which of a commit's lines are a note's, even if they were reformatted or moved."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, groupby, pairwise
from typing import Generic, NamedTuple, TypeVar

from mcss_gate.declared.carrying import Match, are_carried, line_hash
from mcss_gate.declared.chains import Chain, NotedLines, Piece, TokenStream, pair_of
from mcss_gate.source.bare import BareText

F = TypeVar("F", bound=Hashable)
_HALF, _NEARLY_ALL = 0.5, 0.85
# On another path, a few short lines are more likely to be an idiom than code that was moved.
_LEAST_MOVED_CHARACTERS = 80
_MANY_LINES = 20


class Sighting(NamedTuple, Generic[F]):
    """A chain of noted lines in one of a commit's files."""

    file: F
    stream: TokenStream
    chain: Chain
    path: str
    """The path that the note has for these lines."""
    noted: NotedLines
    is_at_home: bool
    """Whether the file has that path, or had it before the commit renamed it."""

    def longest_lines(self) -> list[bytes]:
        text = self.stream.text
        lines = self.stream.lines_within(self.chain[0].start, self.chain[-1].end)
        return [text.written[n] for n in sorted(lines, key=lambda n: -len(text.lines[n]))[:3]]


class _Gain(NamedTuple, Generic[F]):
    """What a sighting adds to the lines that match as they are."""

    sighting: Sighting[F]
    lines: list[int]
    pieces: list[Piece]

    @property
    def is_rewrapped(self) -> bool:
        """If it is not, then matching line for line has seen these lines, and declined them."""
        return any(self.sighting.stream.line_of(piece) is None for piece in self.pieces)


class NoteInCommit(Generic[F]):
    """All that was found of one record in the files of one commit."""

    def __init__(self) -> None:
        self.sightings: list[Sighting[F]] = []
        self._matches: dict[F, Match] = {}
        self._matched: dict[str, Counter[int]] = defaultdict(Counter)

    def add_match(self, file: F, paths: Iterable[str], text: BareText, match: Match) -> None:
        """Add the lines that match as they are, in a file that has or had one of these paths."""
        self._matches[file] = match
        for path in paths:
            self._matched[path].update(line_hash(text.lines[line]) for line in match.fits)

    def carried(self, size: int, lines: int) -> dict[F, Match]:
        """Return the matches that are convincing, given the record's pairs and lines in all.

        Lines on another path need more evidence than those on the path that the record names.
        """
        groups = [list(self._gains(group)) for group in self._by_path().values()]
        pieces = [piece for gains in groups for gain in gains for piece in gain.pieces]
        exact = sum(len(match.fits) for match in self._matches.values())
        found, is_in_place = exact + len(pieces), 10 * exact >= lines
        least_share = _HALF if is_in_place or found >= _MANY_LINES else _NEARLY_ALL
        is_most = found >= least_share * lines and (
            exact >= _MANY_LINES or _characters(pieces) >= _LEAST_MOVED_CHARACTERS
        )
        matches = self._with(
            gain
            for gains in groups
            for may_move in [is_most or (is_in_place and _is_most_of_a_large_file(gains))]
            for gain in gains
            if (gain.is_rewrapped if gain.sighting.is_at_home else may_move)
        )
        return dict(compress(matches.items(), are_carried([*matches.values()], size)))

    def has_rework(self, carried: Mapping[F, Match]) -> bool:
        """Tell whether any of these matches depends on a sighting."""
        return any(match != self._matches.get(file) for file, match in carried.items())

    def drop_copies(self, older: Callable[[str, set[F]], Iterable[TokenStream]]) -> None:
        """Forget the sightings that repeat text which was there before the commit.

        `older` provides the files that may hold it, given a noted path and where it was sighted.
        """
        groups, self.sightings = self._by_path(), []
        for path, group in groups.items():
            streams = older(path, {each.file for each in group})
            chains = (chain for stream in streams for chain in stream.chains(group[0].noted))
            held = {pair for chain in chains for pair in _pairs(chain)}
            for sighting in group:
                pairs = _pairs(sighting.noted.without_context(sighting.chain))
                pairs = pairs or _pairs(sighting.chain)
                if sum(pair in held for pair in pairs) < _HALF * len(pairs):
                    self.sightings.append(sighting)

    def _by_path(self) -> dict[str, list[Sighting[F]]]:
        groups = defaultdict(list)
        for sighting in self.sightings:
            groups[sighting.path].append(sighting)
        return groups

    def _exact(self, file: F) -> Mapping[int, int]:
        return self._matches[file].fits if file in self._matches else {}

    def _gains(self, group: Sequence[Sighting[F]]) -> Iterator[_Gain[F]]:
        """Share out the lines of one noted path that have no exact match.

        A note stands for each of its lines once. So where a person has copied some, they go to the
        file that the note names, and otherwise to the longest chain.
        """
        noted, taken = group[0].noted, set()
        remaining = noted.counts - self._matched[group[0].path]
        for sighting in sorted(group, key=lambda each: (not each.is_at_home, -len(each.chain))):
            stream, exact = sighting.stream, self._exact(sighting.file)
            pieces, granted, new = noted.without_context(sighting.chain), [], []
            for piece in pieces:
                is_known = (sighting.file, piece) in taken or stream.line_of(piece) in exact
                if is_new := not is_known and remaining[piece.hash] > 0:
                    remaining[piece.hash] -= 1
                    taken.add((sighting.file, piece))
                    new.append(piece)
                granted.append(is_known or is_new)
            if new and 2 * sum(granted) > len(pieces):
                lines = (n for part in _parts(pieces, granted) for n in stream.lines_within(*part))
                yield _Gain(sighting, [line for line in lines if line not in exact], new)

    def _with(self, gains: Iterable[_Gain[F]]) -> dict[F, Match]:
        """Return the exact matches together with these gains."""
        matches = {
            file: each._replace(fits=dict(each.fits)) for file, each in self._matches.items()
        }
        for sighting, lines, pieces in gains:
            if lines:
                match = matches.get(sighting.file) or Match({}, 0, len(sighting.noted.pairs))
                match.fits.update(dict.fromkeys(lines, 1))
                matches[sighting.file] = match._replace(found=match.found + len(pieces))
        return matches


def _is_most_of_a_large_file(gains: Sequence[_Gain[F]]) -> bool:
    found = sum(len(gain.pieces) for gain in gains)
    return found >= _MANY_LINES and 2 * found >= gains[0].sighting.noted.counts.total()


def _characters(pieces: Iterable[Piece]) -> int:
    return sum(piece.end - piece.start for piece in pieces)


def _pairs(chain: Chain) -> list[int]:
    return [pair_of(first, second) for first, second in pairwise(chain)]


def _parts(pieces: Sequence[Piece], granted: Sequence[bool]) -> Iterator[tuple[int, int]]:
    """Yield the parts of the stream that are granted. So is one piece between two others."""
    around = zip([False, *granted], granted, [*granted[1:], False], strict=False)
    flags = (this or (before and after) for before, this, after in around)
    for is_granted, group in groupby(zip(flags, pieces, strict=True), key=lambda each: each[0]):
        if is_granted:
            part = [piece for _, piece in group]
            yield part[0].start, part[-1].end
