"""Which conversations wrote enough of some files, and which lines."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import compress, groupby
from typing import NamedTuple

from mcss_gate.receipts.fingerprints import WINDOW, Passage
from mcss_gate.receipts.lexer import is_own_word
from mcss_gate.receipts.receipt import Hit, Receipt
from mcss_gate.receipts.runs import Run, Runs

LEAST_TOKENS = 60
# What people and models both write from memory, such as a walk over a grid, has very few words.
_LEAST_WORDS = 7


class Candidate(NamedTuple):
    """A file that may hold a model's text."""

    path: str
    passage: Passage
    added: set[int] | None
    """The lines that a change brings; None where the whole file is judged."""
    earlier: set[int]
    """The windows of its earlier versions."""
    edited: Mapping[str, set[int]] = {}
    """For a conversation, the lines that its edits account for. They are no text evidence too."""


class TextMatch(NamedTuple):
    """The recorded text of one conversation, found again."""

    receipt: Receipt
    """The first that matches."""
    tokens: int
    runs: dict[str, list[Run]]
    """By path."""
    is_second: bool = False
    """Whether a wider match has some of its text."""


Known = Callable[[Candidate, Receipt], Container[int]]
"""The windows of a file that the repository held before, and that are so nobody's evidence."""
_Place = tuple[int, int, Hit]
"""A file's number, a window's number in it, and what matched there."""
_Credit = dict[int, set[int]]
"""For a file's number, tokens' numbers."""


def find_text_matches(
    files: Sequence[Candidate], hits: Iterable[Hit], known: Known
) -> list[TextMatch]:
    """Each token goes to the conversation that covers most.

    One that loses tokens so also comes whole, as a second match, since its rule may be stricter.
    """
    unchecked = [
        _Claim(files, places, lambda file, _: file.earlier) for places in _places(files, hits)
    ]
    # Asking what the repository held is slow, so it waits for a claim that could stand.
    claims = [_Claim(files, c.places, known) for c in unchecked if c.count({}) >= LEAST_TOKENS]
    taken: _Credit = defaultdict(set)
    matches = []
    for claim in sorted(claims, key=lambda each: (-each.count({}), each.first.recorded)):
        tokens, whole = claim.count(taken), claim.count({})
        if tokens >= LEAST_TOKENS and (runs := claim.take(taken)):
            matches.append(TextMatch(claim.first, tokens, runs))
        if tokens < whole >= LEAST_TOKENS and (runs := claim.take(defaultdict(set))):
            matches.append(TextMatch(claim.first, whole, runs, is_second=True))
    return matches


def _places(files: Sequence[Candidate], hits: Iterable[Hit]) -> Iterator[list[_Place]]:
    """One list for each conversation and model that has windows enough."""
    by_fingerprint: dict[int, list[Hit]] = defaultdict(list)
    for hit in hits:
        by_fingerprint[hit.fingerprint].append(hit)
    places: dict[tuple[str, str], list[_Place]] = defaultdict(list)
    for number, file in enumerate(files):
        for window, fingerprint in enumerate(file.passage.windows):
            for hit in by_fingerprint.get(fingerprint, ()):
                edited = file.edited.get(hit.receipt.conversation)
                if not edited or edited.isdisjoint(file.passage.line_of[window : window + WINDOW]):
                    own = hit.receipt.conversation, hit.receipt.model
                    places[own].append((number, window, hit))
    return (own for own in places.values() if len(own) * WINDOW >= LEAST_TOKENS)


class _Claim:
    """The tokens of some files that one conversation's receipts cover."""

    def __init__(self, files: Sequence[Candidate], places: list[_Place], known: Known) -> None:
        self.places = places
        self.first = min((hit.receipt for *_, hit in places), key=lambda each: each.recorded)
        self._files = files
        self._counted: _Credit = defaultdict(set)
        self._covered: _Credit = defaultdict(set)
        self._runs: dict[int, Runs] = {}
        first_seen: dict[int, tuple[int, int]] = {}
        for number, own in groupby(places, key=lambda place: place[0]):
            file = files[number]
            old = known(file, self.first)
            lines = file.passage.lines_beyond(old)
            lines = lines if file.added is None else lines & file.added
            is_new = [line in lines for line in file.passage.line_of]
            matched: set[int] = set()
            self._runs[number] = Runs(file.passage, file.added, lines, (old, matched))
            for _, window, hit in own:
                matched.add(hit.fingerprint)
                if hit.fingerprint not in old:
                    end = window + WINDOW
                    tokens = list(compress(range(window, end), is_new[window:end]))
                    if hit.context:
                        tokens = [n for n in tokens if not hit.context >> n - window & 1]
                    self._covered[number].update(tokens)
                    # A text that is repeated is evidence once.
                    here = number, window
                    if tokens and first_seen.setdefault(hit.fingerprint, here) == here:
                        self._counted[number].update(tokens)

    def count(self, taken: _Credit) -> int:
        """Its tokens that are not taken; none, unless they have words enough or are many."""
        tokens = [
            self._files[number].passage.tokens[token]
            for number, own in self._counted.items()
            for token in own.difference(taken.get(number, ()))
        ]
        has_words = sum(map(is_own_word, set(tokens))) >= _LEAST_WORDS
        return len(tokens) if has_words or len(tokens) >= 2 * LEAST_TOKENS else 0

    def take(self, taken: _Credit) -> dict[str, list[Run]]:
        runs = {}
        for number, covered in self._covered.items():
            file = self._files[number]
            counts = Counter(file.passage.line_of[token] for token in covered - taken[number])
            lines = {n for n, count in counts.items() if 2 * count > len(file.passage.lines[n])}
            taken[number] |= covered
            if lines:
                runs[file.path] = self._runs[number].through(sorted(lines))
        return runs
