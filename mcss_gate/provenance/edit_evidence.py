"""Agents' edits in a change, as evidence for the judge: one entry a conversation and rule."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

from mcss_gate.attribution import (
    Attribution,
    Basis,
    Evidence,
    Excuse,
    Kind,
    Pointer,
    ReceiptProof,
    fingerprint_of,
    locations_of,
    moment,
)
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.errors import SourceError
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.declared import Disclosed, disclosure_in
from mcss_gate.finders.files import not_scanned, ruling_of, status_if_left_out
from mcss_gate.finders.receipts.finder import ReceiptFinder
from mcss_gate.notices import Notice
from mcss_gate.provenance.change import Change, TipLine
from mcss_gate.provenance.history import EditedLines
from mcss_gate.receipts import lexer
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.source.bare import BareText
from mcss_gate.source.lines import text_unless_binary

_LEAST_SHARE_BEYOND_EDITS = 0.2


def edits_and_text(
    change: Change, policy: Policy, finder: ReceiptFinder, cache: Cache, coverage: Coverage
) -> list[Evidence]:
    """Return a change's edits, and then the recorded text that it has beyond them."""
    edits = ChangeEdits(change, policy)
    coverage.errors += map(Notice, change.writers.errors)
    texts = finder.find(cache, edits.lines())
    statuses = {file.path: file for file in edits.statuses()}
    for file in coverage.files_by_kind[Kind.RECEIPT]:
        if file.status is not Status.NO_MARK or file.path not in statuses:
            statuses[file.path] = file
    coverage.files_by_kind[Kind.RECEIPT] = [statuses[path] for path in sorted(statuses)]
    exact = list(edits.evidence(finder.author_of))
    covered = {line for each in exact for line in each.attribution.lines}
    for each in texts:  # a gateway may have recorded what an agent's hook has too
        lines = each.attribution.lines
        each.is_second |= len(lines - covered) < _LEAST_SHARE_BEYOND_EDITS * len(lines)
    return exact + texts


class ChangeEdits:
    def __init__(self, change: Change, policy: Policy) -> None:
        self._change, self._writers, self._policy = change, change.writers, policy
        self.text_of = cache(lambda path: BareText(change.texts[path] or ""))
        self._disclosure = cache(self._disclosure_in)
        self._streams_on_remote = cache(self._read_remote)
        self._edited = [
            (line, edits) for line in change.lines if (edits := self._writers.edits(line.origin))
        ]

    def lines(self) -> dict[str, EditedLines]:
        found: dict[str, EditedLines] = defaultdict(dict)
        for line, edits in self._edited:
            found[line.path][line.number] = list(edits)
        return found

    def statuses(self) -> Iterator[FileStatus]:
        change, edited = self._change, {line.path for line, _ in self._edited}
        unread = change.unread | self._writers.history.unread_files
        for path in change.changed_paths:
            if status := status_if_left_out(path, self._policy):
                yield status
            elif path in unread:
                yield not_scanned(path, unread[path])
            elif (text := change.texts[path]) is not None:
                outcome = Status.ATTRIBUTED if path in edited else Status.NO_MARK
                yield FileStatus(path, outcome, text.count("\n"))

    def evidence(self, author_of: Callable[[Receipt], Author]) -> Iterator[Evidence]:
        author_of = cache(author_of)
        ruling = cache(
            lambda path, edit: ruling_of(self._policy, Kind.RECEIPT, path, author_of(edit))
        )
        groups: dict[tuple[bool, object], dict[TipLine, Receipt]] = defaultdict(dict)
        for line, (best, *others) in self._edited:
            rivals = (
                each for each in others if (each.source, each.model) != (best.source, best.model)
            )
            for edit in (best, *rivals):
                if self._is_to_be_judged(line, author_of(edit)):
                    whose = edit.conversation, edit.model, ruling(line.path, edit)
                    groups[edit is not best, whose][line] = edit
        for (is_second, _), edits in groups.items():
            first = min(edits.values(), key=lambda edit: edit.recorded)
            yield _EditEvidence(self, first, author_of(first), list(edits), is_second)

    def is_on_remote(self, line: TipLine) -> bool:
        sides = self.text_of(line.path).in_context((line.number, line.number))
        return any(
            side in stream for side in sides for stream in self._streams_on_remote(line.path)
        )

    def statement_for(self, line: TipLine, author: Author) -> str | None:
        """Return what discloses a line: its own commit, or the one that last changed it."""
        for commit in (line.origin.commit, line.changed_in):
            if (disclosed := self._disclosure(commit)) and disclosed.covers(
                *line.origin[1:], author
            ):
                return disclosed.statement
        return None

    def _is_to_be_judged(self, line: TipLine, author: Author) -> bool:
        if self._change.owns(line.origin.commit):
            return True
        # An older line that was disclosed in its time must not get a trailer on this commit.
        action = self._policy.rule_for(Kind.RECEIPT, line.path, author).action
        is_settled = action is Action.ALLOW or (
            action is Action.REQUIRE_DISCLOSURE and self.statement_for(line, author)
        )
        return not is_settled and line.is_new_under(self._policy, Kind.RECEIPT, author)

    def _disclosure_in(self, commit: str) -> Disclosed | None:
        found = self._writers.commits.get(commit)
        return found and disclosure_in(found, self._policy)

    def _read_remote(self, path: str) -> list[bytes]:
        streams = []
        for version in self._change.selection.on_remote(path):
            with suppress(SourceError):
                streams.append(BareText(text_unless_binary(version.read()) or "").stream)
        return streams


class _EditEvidence(Evidence):
    def __init__(
        self,
        edits: ChangeEdits,
        first: Receipt,
        author: Author,
        lines: list[TipLine],
        is_second: bool,
    ) -> None:
        numbers = defaultdict(list)
        for line in lines:
            numbers[line.path].append(line.number)
        locations = tuple(at for path in numbers for at in locations_of(path, numbers[path]))
        text = b"\n".join(edits.text_of(line.path).written[line.number] for line in lines)
        tokens = len(lexer.tokens_of(text.decode(errors="replace")))
        super().__init__(
            Attribution(
                Kind.RECEIPT,
                Basis.EDIT,
                author,
                locations,
                fingerprint_of([Kind.RECEIPT, first.source, first.model, *numbers]),
                ReceiptProof(moment(first.recorded), tokens, first.conversation),
                Pointer(lines[0].number, lines[0].number),
            ),
            is_second,
        )
        self._edits, self._first, self._lines = edits, first, lines

    def without(self, excuse: Excuse) -> Evidence | None:
        edits, author = self._edits, self.attribution.author
        if excuse is Excuse.ON_REMOTE:
            left = [line for line in self._lines if not edits.is_on_remote(line)]
        elif excuse is Excuse.DISCLOSED:
            left = [line for line in self._lines if not edits.statement_for(line, author)]
        else:
            return self
        if len(left) == len(self._lines):
            return self
        if not any(edits.text_of(line.path).worded_in((line.number, line.number)) for line in left):
            return None
        return _EditEvidence(edits, self._first, author, left, self.is_second)

    def disclosure(self) -> str | None:
        statements = (
            self._edits.statement_for(line, self.attribution.author) for line in self._lines
        )
        return next(filter(None, statements), None)
