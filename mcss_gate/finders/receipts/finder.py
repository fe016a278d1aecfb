"""The finder of receipts: recorded edits and text, as evidence for the judge."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from mcss_gate.attribution import (
    Attribution,
    Basis,
    Evidence,
    Excuse,
    Kind,
    Location,
    Pointer,
    ReceiptProof,
    day_of,
    fingerprint_of,
    moment,
)
from mcss_gate.authors import Author
from mcss_gate.config.fitting import Fitting
from mcss_gate.config.policy import Catalogue, Policy, listed_author
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.errors import MissingKeyError, SourceError
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.declared import disclosures
from mcss_gate.finders.files import excuse_moves, lines_before_since, not_scanned
from mcss_gate.finders.receipts.search import Search
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Notice
from mcss_gate.receipts.code import code_in, texts_of
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.matching import TextMatch
from mcss_gate.receipts.receipt import Archive, Receipt
from mcss_gate.source.lines import split_lines


class ReceiptSources(NamedTuple):
    """Where receipts are looked up."""

    archives: Sequence[Archive]
    catalogue: Callable[[], Catalogue]
    """The keyring's models. Asked only if something matches. Raises MissingKeyError."""
    jobs: int = 1
    no_cache: bool = False


class ReceiptFinder:
    def __init__(
        self, selection: Selection, policy: Policy, sources: ReceiptSources, coverage: Coverage
    ) -> None:
        self.selection = selection
        self._policy = policy
        self._sources = sources
        self._coverage = coverage
        self._disclosed: dict[Author, dict[int, str]] = {}

    def find(
        self, cache: Cache, edited: Mapping[str, Mapping[int, Sequence[Receipt]]]
    ) -> list[Evidence]:
        """Look for recorded text. `edited` has each path's lines that are known to be edits."""
        selection, sources = self.selection, self._sources
        search = Search(
            selection, self._policy, sources.archives, cache, sources.jobs, self._may_move, edited
        )
        matches = search.matches()
        matched = {path for match in matches for path in match.runs}
        self._coverage.files_by_kind[Kind.RECEIPT] = [
            not_scanned(each.path, search.unread[each.path])
            if each.path in search.unread
            else self._status(each, each.path in matched)
            for each in search.documents
        ]
        excuse_moves(Kind.RECEIPT, selection, self._policy, self._coverage)
        return [_ReceiptEvidence(match, search, self) for match in matches]

    @cached_property
    def policy(self) -> Policy:
        """The policy with the keyring's spelling of each name. It is asked only of a match."""
        fitting = Fitting(self._catalogue)
        policy = fitting.policy(self._policy, Kind.RECEIPT)
        self._coverage.note(*fitting.notes)
        return policy

    def author_of(self, receipt: Receipt) -> Author:
        author = listed_author(receipt.source, receipt.model, self._catalogue)
        is_new = self._policy.features.identifies_models
        return self._policy.identified(author, day_of(receipt.recorded)) if is_new else author

    def _may_move(self, receipt: Receipt, old: str, new: str) -> bool:
        return old == new or self.policy.was_as_strict(
            Kind.RECEIPT, old, new, self.author_of(receipt)
        )

    def _status(self, document: Document, is_matched: bool) -> FileStatus:
        """Its lines are counted here only if no scan for watermarks has done that."""
        lines = 0 if Kind.WATERMARK in self._policy.kinds else len(document.read().splitlines())
        return FileStatus(document.path, Status.ATTRIBUTED if is_matched else Status.NO_MARK, lines)

    @cached_property
    def _catalogue(self) -> Catalogue:
        """Receipts need no keyring, unless a rule asks what only a keyring knows."""
        try:
            return self._sources.catalogue()
        except MissingKeyError as error:
            if self._policy.receipts_need_keyring:
                text = f"a rule for receipts names providers or licences: {error}"
                self._coverage.errors.append(Notice(text))
            return ()

    def disclosed(self, author: Author) -> dict[int, str]:
        """For each window that a declaring commit added, what that commit said.

        Version 1 takes any declaration, and only remarks on one that names somebody else.
        """
        if author not in self._disclosed:
            statements = self._disclosed[author] = {}
            for each in disclosures(self.selection, self._policy):
                (before, after), said = each.commit.difference(), each.statement
                lines_of = partial(
                    each.lines_of,
                    author=author if self._policy.features.matches_disclosure else None,
                )
                if not each.names(author, each.declaration.authors):
                    said = f"but as another agent's or model's: {said}"
                new = {w for own in after for w in fingerprints_in(_text_on(own, lines_of))}
                statements |= dict.fromkeys(new - _windows(before), said)
        return self._disclosed[author]

    def old_windows(self, paths: Collection[str]) -> set[int]:
        """Those of these files that are from before the policy's `since`."""
        windows: set[int] = set()
        for document in self.selection.documents if self._policy.since else ():
            if document.path in paths:
                old = lines_before_since(self.selection, self._policy, document)
                windows.update(fingerprints_in(_text_on(document, partial(_among, old))))
        return windows


class _ReceiptEvidence(Evidence):
    def __init__(self, match: TextMatch, search: Search, finder: ReceiptFinder) -> None:
        receipt, rule_for = match.receipt, partial(finder.policy.rule_for, Kind.RECEIPT)
        author = finder.author_of(receipt)
        # The file that decides comes first, since reports point at the first.
        paths = sorted(match.runs, key=lambda path: -rule_for(path, author).action.strictness)
        locations = tuple(
            Location(path, search.code[path].place(first), search.code[path].place(last))
            for path in paths
            for first, last in match.runs[path]
        )
        line = split_lines(search.code[paths[0]].text)[match.runs[paths[0]][0][0] - 1]
        start = locations[0].start_line
        super().__init__(
            Attribution(
                Kind.RECEIPT,
                Basis.TEXT,
                author,
                locations,
                fingerprint_of([Kind.RECEIPT, receipt.source, receipt.model, *sorted(paths)]),
                ReceiptProof(moment(receipt.recorded), match.tokens, receipt.conversation),
                Pointer(start, start, len(line.rstrip("\r\n")) + 1),
            ),
            match.is_second,
        )
        self._match, self._search, self._finder = match, search, finder

    def without(self, excuse: Excuse) -> Evidence | None:
        """The search has left out what the base held, and no baseline accepts a receipt."""
        excused: set[int] = set()
        if excuse is Excuse.ON_REMOTE:
            on_remote = self._finder.selection.on_remote
            excused = _windows(each for path in self._match.runs for each in on_remote(path))
        elif excuse is Excuse.DISCLOSED and self.disclosure():
            excused = set(self._finder.disclosed(self.attribution.author))
        elif excuse is Excuse.TOO_OLD:
            excused = self._finder.old_windows(self._match.runs)
        if not excused:
            return self
        rest = self._search.beyond(self._match, excused)
        return rest and _ReceiptEvidence(rest, self._search, self._finder)

    def disclosure(self) -> str | None:
        texts = (self._search.code[path].text for path in self._match.runs)
        own = (window for text in texts for window in fingerprints_in(text))
        return next(
            filter(None, map(self._finder.disclosed(self.attribution.author).get, own)), None
        )


def _among(lines: set[int], path: str, count: int) -> set[int]:
    return lines


def _text_on(document: Document, lines_of: Callable[[str, int], set[int]]) -> str:
    try:
        code = code_in(document.read(), document.path)
    except SourceError:
        return ""
    lines = split_lines(code.text)
    wanted = lines_of(document.path, code.place(len(lines)))
    return "".join(line for n, line in enumerate(lines, 1) if code.place(n) in wanted)


def _windows(documents: Iterable[Document]) -> set[int]:
    return {window for text in texts_of(documents) for window in fingerprints_in(text)}
