"""One credit for each line: an edit, else a note, recorded text, a watermark or a trailer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial

from mcss_gate.attribution import Attribution, Basis, Kind
from mcss_gate.blaming.selecting import Selected, Sources
from mcss_gate.config.policy import Policy
from mcss_gate.errors import GateError
from mcss_gate.filetypes import is_python_text
from mcss_gate.finders.cache import Cache
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Past
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Topic
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.writers import Credit, Writers
from mcss_gate.wiring import Choices, receipt_sources, scan_for_marks

Trails = Mapping[str, Mapping[int, Trail]]
Credits = dict[str, dict[int, Credit]]


class LineCredits:
    def __init__(self, choices: Choices, sources: Sources, policy: Policy) -> None:
        self._choices, self._sources, self._policy = choices, sources, policy
        self._history, self._result = sources.history, ScanResult(policy)
        self.errors: list[str] = []
        self.notes: list[str] = []
        self._receipts = None
        try:
            self._receipts = receipt_sources(choices, None, policy, None, self._result)
        except GateError as error:
            self.errors.append(f"receipts were not checked: {error}")
        self._writers = Writers(self._history, policy, self._receipts)

    def of(self, files: Sequence[Selected], trails: Trails) -> Credits:
        writers = self._writers
        origins = [trail.origin for lines in trails.values() for trail in lines.values()]
        writers.read(origin for origin in origins if origin.commit != UNCOMMITTED)
        try:
            paths = {origin.path for origin in origins if origin.commit == UNCOMMITTED}
            writers.add_edits(self._sources.uncommitted_files(paths))
        except GateError as error:
            writers.errors.append(f"receipts were not checked: {error}")
        self.errors += writers.errors
        self.errors += dict.fromkeys(
            c for each in writers.commits.values() for c in each.unread_notes
        )
        self.notes += self._history.warnings_about_notes(writers.commits)
        credits = {
            path: {
                n: credit for n, trail in lines.items() if (credit := writers.credit(trail.origin))
            }
            for path, lines in trails.items()
        }
        for found in self._in_python(files, trails):
            _add(credits, found)
        return credits

    def _in_python(self, files: Sequence[Selected], trails: Trails) -> Iterator[Attribution]:
        """Yield recorded text, and then watermarks. Without a keyring there are none to find."""
        documents = [
            Document(path, partial(self._history.files.data, blob, path), blob=blob)
            for path, blob, text, _ in files
            if text and is_python_text(path, text.partition("\n")[0])
        ]
        if not documents:
            return
        past = Past(self._history.repository, self._sources.head)
        selection, result = (
            Selection(documents, self._sources.setting, bool, past=past),
            self._result,
        )
        try:
            if self._receipts:
                from mcss_gate.finders.receipts.finder import ReceiptFinder

                edited = {
                    path: {
                        n: edits
                        for n, t in lines.items()
                        if (edits := self._writers.edits(t.origin))
                    }
                    for path, lines in trails.items()
                }
                finder = ReceiptFinder(selection, self._policy, self._receipts, result)
                with closing(Cache.unless(self._choices.no_cache)) as cache:
                    found = finder.find(cache, edited)
                yield from (each.attribution for each in found if not each.is_second)
            scan_for_marks(result, self._choices, selection, self._policy, [])
        except GateError as error:
            self.errors.append(str(error))
        self.errors += (each.text for each in result.errors if each.topic is not Topic.NO_KEYS)
        marks = (each.attribution for each in result.findings)
        yield from (each for each in marks if each.evidence_bits >= result.threshold)


def _add(credits: Credits, found: Attribution) -> None:
    """A run of text bridges lines that a person has changed, so exact lines overrule all of it."""
    credit = Credit(found.kind, found.basis, (found.author,))
    for path, first, last in found.locations:
        known, lines = credits[path], range(first, last + 1)
        open_lines = [n for n in lines if n not in known or known[n].basis is Basis.COMMIT]
        if found.kind is not Kind.RECEIPT or len(open_lines) == len(lines):
            known |= dict.fromkeys(open_lines, credit)
