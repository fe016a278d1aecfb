"""Which of the lines that a change adds to one file match which stored edits.

Keys are looked up in rounds, so that the costly kinds are made only for lines that need them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from mcss_gate.receipts.boilerplate import definitions_in, telling_words
from mcss_gate.receipts.edits import (
    ANY_PATH,
    LEAST_IN_ANY_PATH,
    keys_alone,
    keys_in_context,
    short_hash,
)
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.source.bare import CONTEXT, BareText, Span
from mcss_gate.source.excerpts import Excerpt

EditsByPath = Mapping[str, set[Receipt]]
"""The edits that have one key, by the hash of the path at which they were made."""
Fits = dict[int, dict[Receipt, int]]
"""For each line and each edit that has it, on how many sides the edit had the same context."""
IsNew = Callable[[bytes, bool], bool]
"""Whether some bare text was not in the file before. The flag says that the text is respelled."""

MANY_EDITS = 8
"""A key that more edits or paths have says little about which of them wrote a line."""
_MOST_PROBES = 2000
_LEAST_ALONE = 12
_LEAST_WITH_ONE_SIDE = 4
_LEAST_WORDS_WITHOUT_CONTEXT = 4
_MOST_SOURCES = 20
_MOST_STRAY_LINES = 6
# Limits for finding a line that a formatter has split where no statement starts or ends.
_MOST_PIECES = 16
_LONGEST_LINE = 200
_MOST_JOINED_AT_AN_EDGE = 12


class Question(NamedTuple):
    """The keys of some spans of lines: two each if they are in context, or else one."""

    text: BareText
    spans: list[Span]
    keys: list[int]
    is_in_context: bool


class Match(NamedTuple):
    """The edits that have a span of lines with the text before it, the text after it, or alone."""

    text: BareText
    span: Span
    before: EditsByPath
    after: EditsByPath
    alone: EditsByPath

    def parts(self, paths: Collection[str], text: BareText | None = None) -> Iterator[bytes]:
        """Yield the text that edits at these paths have matched, in the spelling of `text`."""
        text = text or self.text
        for edits, part in zip((self.before, self.after), text.in_context(self.span), strict=True):
            if not edits.keys().isdisjoint(paths):
                yield part
        if not self.alone.keys().isdisjoint(paths):
            yield text.of(self.span)


class EditCandidate:
    """One file's added lines. All line numbers are those of the excerpt."""

    def __init__(
        self, paths: Sequence[str], excerpt: Excerpt, counts: Callable[[Receipt], bool]
    ) -> None:
        """`counts` says whether an edit was made in this repository, and before the commit."""
        self.excerpt, self.text = excerpt, excerpt.text
        self.paths = list(map(short_hash, paths))
        self.lines = [line for line in self.text.worded if line in excerpt.chosen]
        self.matches: dict[int, list[Match]] = defaultdict(list)
        self._path = paths[0]
        self._counts = counts
        self._statements: set[Span] = set()
        self._guesses: set[Span] = set()
        self._fits_here: Fits | None = None

    def probes(self) -> list[int]:
        """Return a sample of keys, to find out cheaply whether a large change has any edit."""
        lines = self.lines[:: max(len(self.lines) // _MOST_PROBES, 2)]
        return keys_in_context(self.text, self.text.spans(lines))

    def ask_for_lines(self) -> list[Question]:
        spans = [(line, line) for line in self.lines]
        return [Question(self.text, spans, keys_in_context(self.text, spans), True)]

    def ask_for_statements(self) -> list[Question]:
        """Ask about the lines that no edit of this file has with both of their contexts."""
        fits = self._fits_in_file()
        if not (doubtful := [n for n in self.lines if 2 not in fits.get(n, {}).values()]):
            return []
        spans = list(self.text.spans(self._with_lines_above(doubtful)))
        self._statements = set(spans)
        long = [span for span in spans if len(self.text.of(span)) >= LEAST_IN_ANY_PATH]
        return [*self._in_context(spans), *self._alone(long, [ANY_PATH])]

    def unmatched(self) -> list[int]:
        """Return the lines that no edit of this file has in context."""
        fits = self._fits_in_file()
        return [line for line in self.lines if not any(fits.get(line, {}).values())]

    def ask_for_leftovers(self) -> list[Question]:
        """Ask about lines that have lost both neighbours, and about pieces of a split line."""
        unmatched = self.unmatched()
        sources = self.sources(unmatched)
        moved = self.fits(sources, unmatched)
        gaps = [line for line in unmatched if not any(moved.get(line, {}).values())]
        runs = self.text.runs(gaps)
        strays = [line for run in runs if len(run) <= _MOST_STRAY_LINES for line in run]
        joined = {span for run in runs for span in self._joined(run)}
        self._guesses = joined - self._statements
        return [
            *self._alone(list(self.text.spans(unmatched)), self.paths),
            *self._alone(list(self.text.spans(strays)), sources),
            *self._in_context(sorted(self._guesses)),
        ]

    def take(self, question: Question, hits: Mapping[int, EditsByPath]) -> None:
        """Record the answer to one of this candidate's questions."""
        text, spans, keys, is_in_context = question
        none: EditsByPath = {}
        found = [hits.get(key, none) for key in keys]
        nothing = [none] * len(spans)
        sides = (found[::2], found[1::2], nothing) if is_in_context else (nothing, nothing, found)
        for span, before, after, alone in zip(spans, *sides, strict=True):
            if span in self._guesses and not (before and after):
                # A context that the file's edge cuts short does not show where the line began.
                size = len(text.of(span)) + CONTEXT
                whole = [len(part) == size for part in text.in_context(span)]
                before, after = before if whole[0] else none, after if whole[1] else none
            if before or after or alone:
                match, self._fits_here = Match(text, span, before, after, alone), None
                for line in span[:1] if span[0] == span[1] else self.text.worded_in(span):
                    self.matches[line].append(match)

    def sources(self, lines: Iterable[int]) -> list[str]:
        """Return the hashes of the other paths whose edits have most of these lines."""
        counts = Counter(
            path
            for line in lines
            for match in self.matches.get(line, ())
            for edits in (match.before, match.after, match.alone)
            if len(edits) <= MANY_EDITS
            for path in edits
            if path not in self.paths
        )
        return sorted(counts, key=lambda path: (-counts[path], path))[:_MOST_SOURCES]

    def fits(self, paths: Collection[str], lines: Iterable[int]) -> Fits:
        """Return the edits at these paths that have each of these lines."""
        found = [
            (line, match, [[side[p] for p in paths if p in side] for side in match[2:]])
            for line in lines
            for match in self.matches.get(line, ())
        ]
        rare = [e for _, _, sides in found for side in sides for e in side if len(e) <= MANY_EDITS]
        likely = set(filter(self._counts, set[Receipt]().union(*rare)))

        def narrowed(side: list[set[Receipt]]) -> set[Receipt]:
            edits = side[0] if len(side) == 1 else set[Receipt]().union(*side)
            is_rare = len(edits) <= MANY_EDITS
            return edits & likely or (set() if is_rare else set(filter(self._counts, edits)))

        fits: Fits = {}
        for line, match, sides in found:
            before, after, alone = (narrowed(side) if side else set() for side in sides)
            is_short = len(match.text.of(match.span)) < _LEAST_WITH_ONE_SIDE
            for edit in before & after if is_short else before | after | alone:
                best = fits.setdefault(line, {})
                best[edit] = max(best.get(edit, 0), (edit in before) + (edit in after))
            for edit in alone if is_short else ():
                fits.setdefault(line, {}).setdefault(edit, 0)
        return fits

    def in_file(self, is_new: IsNew) -> Fits:
        """Return the lines that edits of this file have added."""
        return self._new_among(self._fits_in_file(), self.paths, is_new)

    def from_file(self, source: str, lines: Iterable[int], is_new: IsNew) -> Fits:
        """Return those of these lines that match edits of another file. They may be a copy."""
        return self._new_among(self.fits([source], lines), [source], is_new)

    def matched_text(self, lines: Iterable[int], source: str) -> dict[int, set[bytes]]:
        """Return the bare text by which each line has matched the edits of another file."""
        return {
            line: {
                part
                for match in self.matches[line]
                for spelling in {match.text, self.text}
                for part in match.parts([source], spelling)
            }
            for line in lines
        }

    def _new_among(self, fits: Fits, paths: Collection[str], is_new: IsNew) -> Fits:
        """Leave out the matched lines that are chance, or that the file had before.

        A run of matched lines counts if one of them is new together with its context.
        """

        def new_matches(line: int, in_context: bool) -> Iterator[Match]:
            for match in self.matches[line]:
                if bool(match.alone) != in_context:
                    is_respelled = match.text is not self.text
                    if any(is_new(part, is_respelled) for part in match.parts(paths)):
                        yield match

        sure: Fits = {}
        for run in self.text.runs(fits):
            if any(any(fits[line].values()) and any(new_matches(line, True)) for line in run):
                sure |= {line: fits[line] for line in run}
        if len(sure) == len(fits):
            return sure
        present = {edit for edits in sure.values() for edit, fit in edits.items() if fit}
        present |= self._telling({n: fits[n] for n in fits.keys() - sure.keys()})
        for line in sorted(fits.keys() - sure.keys()):  # both of its neighbours have changed
            edits = present.intersection(fits[line])
            if edits and any(self._is_distinctive(each.span) for each in new_matches(line, False)):
                sure[line] = dict.fromkeys(edits, 0)
        return sure

    def credited(self, fits: Fits) -> dict[int, list[Receipt]]:
        """Rank the edits of each line, and add the brackets and blank lines that go with it."""
        ranked = _ranked(fits)
        counts = Counter(edits[0] for edits in ranked.values())
        if len({edit.model for edit in counts}) > 1:
            # Among another model's code, a common line of an absent edit is probably chance.
            ranked = {
                line: edits
                for line, edits in ranked.items()
                if 2 * counts[edits[0]] >= edits[0].lines or self._is_distinctive((line, line))
            }
        return self.text.with_filler(ranked, self.excerpt.chosen) if ranked else {}

    def _fits_in_file(self) -> Fits:
        if self._fits_here is None:
            self._fits_here = self.fits(self.paths, self.lines)
        return self._fits_here

    def _telling(self, fits: Fits) -> set[Receipt]:
        """Return the edits that are here without context, but whole or with a whole definition."""
        lines = defaultdict(list)
        for line, edits in fits.items():
            for edit in edits:
                lines[edit].append(line)
        return {
            edit
            for edit, found in lines.items()
            for part in ([found] if len(found) >= edit.lines else definitions_in(self.text, found))
            if sum(len(self.text.lines[line]) for line in part) >= LEAST_IN_ANY_PATH
            and len(telling_words(self.text, part)) >= _LEAST_WORDS_WITHOUT_CONTEXT
        }

    def _is_distinctive(self, span: Span) -> bool:
        text = self.text.of(span)
        return len(text) >= _LEAST_ALONE and self.text.counts[text] <= 1

    def _with_lines_above(self, lines: list[int]) -> list[int]:
        """Add the line above each run, which may open the statement that the run continues."""
        above = (run[0] - 1 for run in self.text.runs(lines))
        return sorted({*lines, *(line for line in above if line)})

    def _joined(self, gap: list[int]) -> Iterator[Span]:
        """Yield the spans at the edges of a run of unmatched lines that may have been one line."""
        lines, chosen = self.text.lines, self.excerpt.chosen
        around = range(max(gap[0] - 3, 1), min(gap[-1] + _MOST_PIECES, len(lines)))
        rows = [row for row in around if lines[row]]
        for index, first in enumerate(rows):
            is_at_an_edge = min(first - gap[0], gap[-1] - first) <= _MOST_JOINED_AT_AN_EDGE
            if is_at_an_edge and first <= gap[-1] and first in chosen:
                for last in rows[index + 1 : index + _MOST_PIECES]:
                    if len(self.text.of((first, last))) > _LONGEST_LINE:
                        break
                    if last >= gap[0]:
                        yield first, last

    def _in_context(self, spans: list[Span]) -> Iterator[Question]:
        longer = [span for span in spans if span[0] != span[1]]
        yield Question(self.text, longer, keys_in_context(self.text, longer), True)
        if spans and (text := self._respelled):
            spans = [span for span in spans if text.in_context(span) != self.text.in_context(span)]
            yield Question(text, spans, keys_in_context(text, spans), True)

    def _alone(self, spans: list[Span], paths: Iterable[str]) -> Iterator[Question]:
        spellings = [(self.text, spans)]
        if spans and (text := self._respelled):
            spellings.append((text, [s for s in spans if b"" != text.of(s) != self.text.of(s)]))
        for path in paths:
            for text, asked in spellings:
                yield Question(text, asked, keys_alone(path, map(text.of, asked)), False)

    @cached_property
    def _respelled(self) -> BareText | None:
        return self.excerpt.respelled(self._path)


def _ranked(fits: Fits) -> dict[int, list[Receipt]]:
    """Put the best fit first. Another edit follows if most of it is here, not a stray line.

    Of edits that fit equally, the one with more of its lines here wins, and then the latest.
    """
    counts = Counter(edit for edits in fits.values() for edit, fit in edits.items() if fit)
    present = {edit for edit, count in counts.items() if 2 * count >= edit.lines}
    ranked = {}
    for line, edits in fits.items():
        if len(edits) == 1:
            ranked[line] = list(edits)
            continue
        order = {
            e: (bool(fit), e in present, fit, min(counts[e] / (e.lines or 1), 1), e.recorded, e.id)
            for e, fit in edits.items()
        }
        best, *others = sorted(order, key=order.__getitem__, reverse=True)
        ranked[line] = [best, *(other for other in others if edits[other] and other in present)]
    return ranked
