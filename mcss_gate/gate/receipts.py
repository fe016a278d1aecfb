"""Recorded text under the policy: which rule applies, and whether anything excuses it."""

import time
from collections.abc import Callable, Sequence
from functools import cached_property

from mcss_gate.config.fitting import Catalogue, Fitting
from mcss_gate.config.policy import RECEIPT, Action, Policy
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.disclosure import declaration_in, disclosed_texts
from mcss_gate.gate.echoes import Search
from mcss_gate.gate.moves import Moves
from mcss_gate.gate.result import (
    FileResult,
    Location,
    Pointer,
    ReceiptFinding,
    ScanResult,
    Standing,
    Status,
    fingerprint_of,
)
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection
from mcss_gate.receipts.code import texts_of
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.matching import Echo
from mcss_gate.receipts.receipt import Archive
from mcss_gate.source.parsing import split_lines


def add_receipts(
    result: ScanResult,
    selection: Selection,
    policy: Policy,
    archives: Sequence[Archive],
    cache: Cache,
    catalogue: Callable[[], Catalogue],
    jobs: int = 1,
) -> None:
    """`catalogue` lists the keyring's models, and is called only if something matches."""
    search = Search(selection, policy.for_receipts(), archives, cache, jobs)
    result.checked_for_receipts = search.count
    _list_unread(result, selection, policy, search.unread)
    if echoes := search.echoes():
        judge = _Judge(selection, policy, search, Fitting(catalogue()))
        result.receipts += filter(None, map(judge.finding, echoes))
        result.notes += [note for note in dict.fromkeys(judge.notes) if note not in result.notes]


def _list_unread(
    result: ScanResult, selection: Selection, policy: Policy, unread: dict[str, str]
) -> None:
    """A scan for watermarks has listed them already."""
    if unread and not policy.watermarks:
        moves = Moves(selection, policy.for_receipts())
        failed = {
            item.path: moves.excuse(item, FileResult(item.path, Status.ERROR, cause=cause))
            for item in selection.items
            if isinstance(item, Document) and (cause := unread.get(item.path))
        }
        result.files = [failed.get(file.path, file) for file in result.files]


class _Judge:
    def __init__(
        self, selection: Selection, policy: Policy, search: Search, fitting: Fitting
    ) -> None:
        self._selection = selection
        self._policy = fitting.policy(policy._replace(rules=(), waivers=())).for_receipts()
        self._search = search
        self._fitting = fitting
        self.notes = fitting.notes

    def finding(self, echo: Echo) -> ReceiptFinding | None:
        finding = self._ruled(echo)
        if finding.action in (Action.WARN, Action.BLOCK):
            versions = (each for path in echo.runs for each in self._selection.on_remote(path))
            if on_remote := _windows(list(versions)):
                rest = self._search.beyond(echo, on_remote)
                return rest and self._ruled(rest)
        if finding.action is not Action.REQUIRE_DISCLOSURE or self._selection.commits is None:
            return finding
        if rest := self._search.beyond(echo, set(self._statements)):
            return self._ruled(rest)._replace(action=Action.BLOCK, standing=Standing.UNDISCLOSED)
        own = (w for path in echo.runs for w in fingerprints_in(self._search.code[path].text))
        said = next(filter(None, map(self._statements.get, own)), None)
        if said is None:
            return finding._replace(action=Action.BLOCK, standing=Standing.UNDISCLOSED)
        return finding._replace(action=Action.ALLOW, standing=Standing.DISCLOSED, reason=said)

    @cached_property
    def _statements(self) -> dict[int, str]:
        """For each window that a declaring commit added, what that commit said."""
        statements: dict[int, str] = {}
        for commit in self._selection.commits() if self._selection.commits else ():
            if said := declaration_in(commit, self._policy):
                before = _windows(commit.difference().before)
                texts = disclosed_texts(commit, self._policy)
                after = {window for text in texts for window in fingerprints_in(text)}
                statements |= dict.fromkeys(after - before, said)
        return statements

    def _ruled(self, echo: Echo) -> ReceiptFinding:
        receipt, policy, paths = echo.receipt, self._policy, list(echo.runs)
        provider, model = self._fitting.model_recorded_as(receipt.model)
        rules = {path: policy.rule_for(path, provider, model) for path in paths}
        # The file that decides comes first, since reports point at the first.
        paths.sort(key=lambda path: -rules[path].action.strictness)
        rule = rules[paths[0]]
        fingerprint = fingerprint_of([RECEIPT, receipt.source, receipt.model, *sorted(paths)])
        waivers = policy.waivers_for(paths, provider, model, fingerprint)
        valid = next((waiver for waiver in waivers if not waiver.has_expired), None)
        self.notes += [waiver.note_on_expiry for waiver in waivers if not valid]
        is_waived = valid is not None and rule.action is not Action.ALLOW
        code = self._search.code
        locations = tuple(
            Location(path, code[path].place(first), code[path].place(last))
            for path in paths
            for first, last in echo.runs[path]
        )
        first = echo.runs[paths[0]][0][0]
        width = len(split_lines(code[paths[0]].text)[first - 1].rstrip("\r\n"))
        return ReceiptFinding(
            locations=locations,
            model=model,
            provider=provider or None,
            source=receipt.source,
            recorded=time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(receipt.recorded)),
            tokens=echo.tokens,
            action=Action.ALLOW if is_waived else rule.action,
            rule=rule.description,
            standing=Standing.WAIVED if is_waived else Standing.OPEN,
            reason=valid.reason if valid and is_waived else None,
            trailer=next(iter(policy.trailers), "Co-authored-by"),
            fingerprint=fingerprint,
            pointer=Pointer(locations[0].start_line, locations[0].start_line, width + 1),
        )


def _windows(documents: list[Document]) -> set[int]:
    return {window for text in texts_of(documents) for window in fingerprints_in(text)}
