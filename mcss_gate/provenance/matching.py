"""Matching the lines that a patch adds with removed lines that have the same text.

Line breaks, case, quotes and most punctuation make no difference. Text is matched in groups of
whole lines on both sides, so a line that anybody has edited matches nothing.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from mcss_gate.provenance.patches import SEED_LENGTH, Block, Patch, weight

_MOST_CANDIDATES = 8
_CERTAIN_LENGTH = 300
"""Within a run this long, no better match is looked for."""
_LEAST_FOR_A_LINE = 16
_LEAST_SIMILARITY = 0.5
_MOST_GUESSES = 2500
# These also start a wrapped comment or a member of a union, so the keys lack them.
_AMBIGUOUS_OPERATORS = b"&|/"
_ALL_OTHERS = bytes(set(range(256)) - set(_AMBIGUOUS_OPERATORS))


class Threshold(NamedTuple):
    """The least letters and digits that must match. People repeat short text without copying it."""

    paragraph: int
    fragment: int
    """For text from the middle of a paragraph, which is more often repeated by chance."""
    counts_boilerplate: bool = False


class Source:
    """Removed text that added lines may come from. Each of its rows is used only once."""

    def __init__(self, patch: Patch, used_rows: Callable[[], Iterable[int]] = tuple) -> None:
        self.side = patch.old
        self._used_rows = used_rows
        self._used: set[int] | None = None

    @property
    def used(self) -> set[int]:
        if self._used is None:
            self._used = set(self._used_rows())
        return self._used


class _Run(NamedTuple):
    """A stretch of equal text, by its offsets in the two streams."""

    source: Source
    new_start: int
    old_start: int
    length: int


class Matcher:
    """The matches of one patch so far. Call the methods from the surest to the least sure."""

    def __init__(self, patch: Patch) -> None:
        self.patch, self._new = patch, patch.new
        self.same_file = Source(patch)
        self.found: dict[int, tuple[Source, int]] = {}
        """For a new row, the old row that it comes from."""
        self._added = set(patch.new.changed)

    def unmatched(self) -> list[int]:
        """Return the added rows that have text and no match."""
        keys = self._new.keys
        return [row for row in self._new.changed if keys[row] and row not in self.found]

    def unmatched_weight(self) -> int:
        return self._new.weight_of(self.unmatched())

    def match_reformatted_blocks(self) -> None:
        """Match the blocks whose text is the same before and after."""
        for block in self._blocks():
            if (text := self._new.text_of(block.new)) == self.patch.old.text_of(block.old):
                self._take(self._groups(self._run_at(block, len(text))))

    def match_runs(
        self,
        sources: Sequence[Source],
        least: Threshold,
        is_allowed: Callable[[bytes], bool] = lambda text: True,
    ) -> None:
        """Match stretches that have enough letters and digits, the longest first."""
        new = self._new
        weigh = new.weight_of if least.counts_boilerplate else new.weight_beyond_boilerplate
        runs = [run for source in sources for run in self._runs_in(source)]
        for run in sorted(runs, key=lambda run: (-run.length, abs(run.new_start - run.old_start))):
            if run.length < least.paragraph:
                break
            for groups in self._free_stretches(run):
                first, last = groups[0][1], groups[-1][1]
                rows = range(first.new.start, last.new.stop)
                added = self._added.intersection(rows)
                is_paragraph = run.source.side.is_paragraph(range(first.old.start, last.old.stop))
                if weigh(added) >= (least.paragraph if is_paragraph else least.fragment):
                    if is_allowed(new.text_of(rows)):
                        self._take(groups)

    def match_block_ends(self) -> None:
        """Match the start and the end of each block, however short, where they are unchanged."""
        for block in self._blocks():
            new, old = self._new.text_of(block.new), self.patch.old.text_of(block.old)
            head, tail = _common_length(new, 0, old, 0), _common_length(new[::-1], 0, old[::-1], 0)
            start = self._run_at(block, head)
            end = _Run(
                self.same_file,
                self._new.offsets[block.new.stop] - tail,
                self.patch.old.offsets[block.old.stop] - tail,
                tail,
            )
            for run in (start, end):
                for groups in self._free_stretches(run):
                    self._take(groups)

    def match_lines(self, source: Source, least_weight: int = _LEAST_FOR_A_LINE) -> None:
        """Match single lines. A shorter one matches only within its hunk."""
        rows = defaultdict(list)
        is_same_file = source is self.same_file
        for row in [*source.side.changed, *(self._freed_rows() if is_same_file else ())]:
            rows[source.side.keys[row]].append(row)
        hunk_ends = [blocks[-1].new.stop for blocks in self.patch.hunks]
        for row in self.unmatched():
            candidates = rows.get(key := self._new.keys[row], [])[: _MOST_CANDIDATES**2]
            if candidates and weight(key) < least_weight:
                blocks = self.patch.hunks[bisect_right(hunk_ends, row)]
                nearby = range(blocks[0].old.start, blocks[-1].old.stop) if is_same_file else ()
                candidates = [each for each in candidates if each in nearby]
            for old_row in candidates:
                if self._is_free(source, block := Block(_one(old_row), _one(row))):
                    self._take([(source, block)])
                    rows[key].remove(old_row)
                    break

    def match_similar_lines(self) -> None:
        """Guess which removed line each remaining one replaces, for a commit that is ignored."""
        from difflib import SequenceMatcher

        old_keys, new_keys = self.patch.old.keys, self._new.keys
        for old, new in self._blocks():
            for row in (row for row in new if new_keys[row] and row not in self.found):
                if len(old) == len(new):
                    self.found[row] = self.same_file, old.start + row - new.start
                elif len(old) * len(new) <= _MOST_GUESSES:
                    scores = (
                        SequenceMatcher(None, new_keys[row][:200], old_keys[r][:200]) for r in old
                    )
                    score, best = max(zip((each.ratio() for each in scores), old, strict=True))
                    if score >= _LEAST_SIMILARITY:
                        self.found[row] = self.same_file, best

    def match_punctuation(self) -> None:
        """Let blank lines and lone brackets go with the matched lines beside them."""
        new, inner = self._new, self.patch.inner_context
        rows = [row for row in sorted([*new.changed, *inner]) if not new.keys[row]]
        for step in (1, -1):
            for row in rows[::step]:
                if row not in self.found and (neighbour := self.found.get(row - step)):
                    source, old_row = neighbour[0], neighbour[1] + step
                    if self._is_like(row, source, old_row):
                        self.found[row] = source, old_row
                        source.used.add(old_row)
                    elif step == 1 and row in self._added and new.texts[row].strip():
                        self.found[row] = neighbour  # a formatter has put a bracket on its own line
        for old, block_rows in self._blocks():
            old_rows = (row for row in old if not self.patch.old.keys[row])
            for row in block_rows:
                if not new.keys[row] and row not in self.found and new.texts[row].strip():
                    alike = (each for each in old_rows if self._is_like(row, self.same_file, each))
                    if (old_row := next(alike, -1)) >= 0:  # such as `}` that has become `},`
                        self.found[row] = self.same_file, old_row

    def lone_blank_rows(self) -> Iterator[int]:
        """Yield the added blank rows of blocks that add nothing else. Nobody wrote those."""
        for blocks in self.patch.hunks:
            for block in blocks:
                rest = [row for row in block.new if row not in self.found]
                if not any(self._new.texts[row].strip() for row in rest):
                    yield from rest

    def _blocks(self) -> Iterator[Block]:
        return (block for blocks in self.patch.hunks for block in blocks if block.old and block.new)

    def _run_at(self, block: Block, length: int) -> _Run:
        new_start, old_start = (
            self._new.offsets[block.new.start],
            self.patch.old.offsets[block.old.start],
        )
        return _Run(self.same_file, new_start, old_start, length)

    def _runs_in(self, source: Source) -> Iterator[_Run]:
        new, old = self._new, source.side
        if not (seeds := new.seeds.keys() & old.seeds.keys()):
            return
        ends: dict[int, int] = {}
        certain_until = 0
        for row in sorted(row for seed in seeds for row in new.seeds[seed]):
            if (start := new.offsets[row]) < certain_until or row in self.found:
                continue
            rows = old.seeds[new.stream[start : start + SEED_LENGTH]]
            # Of very many equal rows, those at about the same height in the patch are tried.
            middle = bisect_left(rows, row * len(old.keys) // len(new.keys))
            first = max(min(middle - _MOST_CANDIDATES // 2, len(rows) - _MOST_CANDIDATES), 0)
            for old_start in map(old.offsets.__getitem__, rows[first : first + _MOST_CANDIDATES]):
                if ends.get(start - old_start, -1) > start:
                    continue
                reach = min(start, old_start, _CERTAIN_LENGTH)
                before = (
                    new.stream[start - reach : start],
                    old.stream[old_start - reach : old_start],
                )
                back = _common_length(before[0][::-1], 0, before[1][::-1], 0)
                ahead = _common_length(new.stream, start, old.stream, old_start)
                ends[start - old_start] = start + ahead
                if ahead >= _CERTAIN_LENGTH and not _is_used(source, old_start):
                    certain_until = max(certain_until, start + ahead - _CERTAIN_LENGTH // 2)
                yield _Run(source, start - back, old_start - back, back + ahead)

    def _groups(self, run: _Run) -> Iterator[tuple[Source, Block]]:
        """Cut a run at each place where a line ends on both sides."""
        new_offsets, old_offsets = self._new.offsets, run.source.side.offsets
        shift, end, previous = run.old_start - run.new_start, run.new_start + run.length, None
        for offset in dict.fromkeys(
            new_offsets[bisect_left(new_offsets, run.new_start) : bisect_right(new_offsets, end)]
        ):
            new_stop, old_stop = (
                bisect_left(new_offsets, offset),
                bisect_left(old_offsets, offset + shift),
            )
            if old_offsets[old_stop] == offset + shift:
                if previous:
                    yield (
                        run.source,
                        Block(range(previous[0], old_stop), range(previous[1], new_stop)),
                    )
                starts = (
                    bisect_right(old_offsets, offset + shift),
                    bisect_right(new_offsets, offset),
                )
                previous = starts[0] - 1, starts[1] - 1

    def _free_stretches(self, run: _Run) -> Iterator[list[tuple[Source, Block]]]:
        stretch = []
        for source, block in self._groups(run):
            if self._is_free(source, block):
                stretch.append((source, block))
            elif stretch:
                yield stretch
                stretch = []
        yield from [stretch] if stretch else []

    def _is_free(self, source: Source, block: Block) -> bool:
        return self.found.keys().isdisjoint(block.new) and source.used.isdisjoint(block.old)

    def _take(self, groups: Iterable[tuple[Source, Block]]) -> None:
        new, inner = self._new, self.patch.inner_context
        for source, (old_rows, new_rows) in groups:
            old = source.side
            if len(old_rows) == len(new_rows) == 1:
                if _operators(old.texts[old_rows.start]) != _operators(new.texts[new_rows.start]):
                    continue
            shift = old.offsets[old_rows.start] - new.offsets[new_rows.start]
            for row in new_rows:
                if row in self._added or row in inner:
                    # Where lines were joined, the one in the middle of the result counts.
                    middle = (new.offsets[row] + new.offsets[row + 1]) // 2 + shift
                    self.found[row] = source, bisect_right(old.offsets, middle) - 1
            source.used.update(old_rows)

    def _freed_rows(self) -> Iterator[int]:
        """Yield the old rows of context that git paired with a row which came from elsewhere."""
        pairs = self.patch.inner_context.items()
        return (old for new, old in pairs if self.found.get(new, (None, old))[1] != old)

    def _is_like(self, row: int, source: Source, old_row: int) -> bool:
        """Return whether both rows are blank, or both have only punctuation."""
        old = source.side
        if not 0 <= old_row < len(old.keys) or old.keys[old_row] or old_row in source.used:
            return False
        return bool(old.texts[old_row].strip()) == bool(self._new.texts[row].strip())


def _one(row: int) -> range:
    return range(row, row + 1)


def _is_used(source: Source, offset: int) -> bool:
    return bisect_right(source.side.offsets, offset) - 1 in source.used


def _operators(text: bytes) -> bytes:
    return text.strip(b" \t\r;,*>" + _AMBIGUOUS_OPERATORS).translate(None, _ALL_OTHERS)


def _common_length(one: bytes, start: int, other: bytes, other_start: int) -> int:
    """Return how many bytes are equal from these two places on."""
    length, size = 0, 64
    while size:
        part = one[start + length : start + length + size]
        if len(part) == size and other.startswith(part, other_start + length):
            length, size = length + size, size * 2
        else:
            size //= 2
    return length
