"""A change's edits as evidence: the exact lines of each conversation, apart for each rule."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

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
from mcss_gate.coverage import FileStatus, Status
from mcss_gate.finders.declared.evidence import disclosures
from mcss_gate.finders.files import not_scanned, ruling_of, status_if_left_out
from mcss_gate.finders.receipts.edits import EditedFile, edit_search
from mcss_gate.inputs.selection import Selection
from mcss_gate.inputs.text_changes import TextChanges
from mcss_gate.receipts import lexer
from mcss_gate.receipts.code import Code, text_in, texts_of
from mcss_gate.receipts.receipt import Archive, Receipt
from mcss_gate.source.bare import BareText


class _Lines(NamedTuple):
    """One conversation's lines in one file."""

    file: EditedFile
    numbers: list[int]

    def without(self, numbers: set[int]) -> "_Lines":
        """Filler goes with the worded lines."""
        worded = set(self.file.text.worded)
        left = dict.fromkeys(worded.intersection(self.numbers) - numbers)
        return self._replace(
            numbers=list(self.file.text.with_filler(left, set(self.numbers) - numbers))
        )


class ChangeEdits:
    """The edits in a change as a whole."""

    def __init__(
        self,
        selection: Selection,
        changes: TextChanges,
        policy: Policy,
        archives: Sequence[Archive],
    ) -> None:
        self._selection, self._changes, self._policy = selection, changes, policy
        self._changed = [each for each in changes.as_a_whole() if selection.reaches(each.path)]
        judged = [each for each in self._changed if not policy.excludes(each.path)]
        self._search = edit_search(changes, archives)
        self.files = self._search.find(judged)
        stricter = [
            each
            for each in judged
            if each.moved_from
            and not policy.was_as_strict(Kind.RECEIPT, each.moved_from, each.path)
        ]
        self._moved = self._search.find(stricter, as_new=True)
        self.disclosed = cache(self._disclosed)

    def statuses(self) -> Iterator[FileStatus]:
        found = {each.file.path for each in (*self.files, *self._moved)}
        for path, blob, *_ in self._changed:
            if status := status_if_left_out(path, self._policy):
                yield status
            elif path in self._search.unread:
                yield not_scanned(path, self._search.unread[path])
            elif (text := self._changes.text(blob, path)) is not None:
                own = Status.ATTRIBUTED if path in found else Status.NO_MARK
                yield FileStatus(path, own, text.count("\n"))

    def evidence(self, author_of: Callable[[Receipt], Author]) -> Iterator[Evidence]:
        groups: dict[tuple[bool, object], list[tuple[Receipt, _Lines]]] = defaultdict(list)
        for file, receipt, is_second, numbers in self._claims(author_of):
            ruling = ruling_of(self._policy, Kind.RECEIPT, file.file.path, author_of(receipt))
            whose = receipt.conversation, receipt.model, ruling
            groups[is_second, whose].append((receipt, _Lines(file, numbers)))
        for (is_second, _), group in groups.items():
            first = min((receipt for receipt, _ in group), key=lambda receipt: receipt.recorded)
            by_path: dict[str, _Lines] = {}
            for _, (file, numbers) in group:
                known = by_path.get(file.file.path, _Lines(file, [])).numbers
                by_path[file.file.path] = _Lines(file, sorted({*known, *numbers}))
            lines = [by_path[path] for path in sorted(by_path)]
            yield _EditEvidence(self, first, author_of(first), lines, is_second)

    def _claims(
        self, author_of: Callable[[Receipt], Author]
    ) -> Iterator[tuple[EditedFile, Receipt, bool, list[int]]]:
        """A moved file's older lines are new only to an author for whom its rule is stricter."""
        for file, is_moved in (
            *((f, False) for f in self.files),
            *((f, True) for f in self._moved),
        ):
            claims = defaultdict(list)
            for line, (best, *others) in file.lines.items():
                claims[best, False].append(line)
                for receipt in others:
                    if (receipt.source, receipt.model) != (best.source, best.model):
                        claims[receipt, True].append(line)
            paths = file.file.moved_from or "", file.file.path
            for (receipt, is_second), numbers in claims.items():
                if not (
                    is_moved
                    and self._policy.was_as_strict(Kind.RECEIPT, *paths, author_of(receipt))
                ):
                    yield file, receipt, is_second, numbers

    def on_remote(self, lines: _Lines) -> set[int]:
        text = lines.file.text
        versions = map(BareText, texts_of(self._selection.on_remote(lines.file.file.path)))
        streams = [each.stream for each in versions]
        sides = ((line, side) for line in lines.numbers for side in text.in_context((line, line)))
        return {line for line, side in sides if any(side in stream for stream in streams)}

    def _disclosed(self, author: Author) -> Mapping[bytes, str]:
        """For each line and statement that a commit adds and declares, what that commit said."""
        said: dict[bytes, str] = {}
        for each in disclosures(self._selection, self._policy):
            for file in self._changes.of(each.commit.id, each.commit.parents):
                code = text_in(self._changes.data(file.blob, file.path), file.path) or Code("")
                text = self._changes.bare_text(code.text)
                lines = each.lines_of(file.path, code.place(len(text.lines)), author)
                lines &= lines if file.is_only_moved else self._changes.blamed_lines(file)
                spans = text.spans(line for line in text.worded if code.place(line) in lines)
                said |= dict.fromkeys(map(text.of, spans), each.statement)
        return said


class _EditEvidence(Evidence):
    def __init__(
        self,
        edits: ChangeEdits,
        first: Receipt,
        author: Author,
        lines: list[_Lines],
        is_second: bool,
    ) -> None:
        locations = tuple(
            place
            for file, numbers in lines
            for place in locations_of(file.file.path, sorted(set(map(file.code.place, numbers))))
        )
        own = (file.text.written[line] for file, numbers in lines for line in numbers)
        tokens = len(lexer.tokens_of(b"\n".join(own).decode(errors="replace")))
        paths = (file.file.path for file, _ in lines)
        start = locations[0].start_line
        super().__init__(
            Attribution(
                Kind.RECEIPT,
                Basis.EDIT,
                author,
                locations,
                fingerprint_of([Kind.RECEIPT, first.source, first.model, *paths]),
                ReceiptProof(moment(first.recorded), tokens, first.conversation),
                Pointer(start, start),
            ),
            is_second,
        )
        self._edits, self._first, self._lines = edits, first, lines

    def without(self, excuse: Excuse) -> Evidence | None:
        if excuse is Excuse.ON_REMOTE:
            left = [each.without(self._edits.on_remote(each)) for each in self._lines]
        elif excuse is Excuse.DISCLOSED:
            left = [each.without(set(self._disclosed(each))) for each in self._lines]
        else:
            return self
        if not (left := [each for each in left if each.numbers]):
            return None
        return _EditEvidence(
            self._edits, self._first, self.attribution.author, left, self.is_second
        )

    def disclosure(self) -> str | None:
        return next((said for each in self._lines for said in self._disclosed(each).values()), None)

    def _disclosed(self, lines: _Lines) -> dict[int, str]:
        text, said = lines.file.text, self._edits.disclosed(self.attribution.author)
        spans = (span for span in text.spans(lines.numbers) if text.of(span) in said)
        return {line: said[text.of(span)] for span in spans for line in text.worded_in(span)}
