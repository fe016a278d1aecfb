"""One credit for each line: an edit, else a note, recorded text, a watermark or a trailer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial

from mcss_gate.attribution import Attribution, Basis, Kind
from mcss_gate.blaming.selecting import Selected, Sources
from mcss_gate.config.policy import Policy
from mcss_gate.errors import GateError, MissingKeyError
from mcss_gate.filetypes import is_python_text
from mcss_gate.finders.cache import Cache
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Past
from mcss_gate.inputs.selection import Selection
from mcss_gate.inputs.settings import TreeSettings
from mcss_gate.notices import Topic
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.writers import Credit, Writers
from mcss_gate.wiring import Choices, detector_for, receipt_sources

Trails = Mapping[str, Mapping[int, Trail]]
Credits = dict[str, dict[int, Credit]]


class LineCredits:
    def __init__(self, choices: Choices, sources: Sources, policy: Policy) -> None:
        self._choices, self._sources, self._policy = choices, sources, policy
        self._history, self._result = sources.history, ScanResult(policy)
        self.errors: list[str] = []
        self.notes: list[str] = []
        self.read_in: dict[str, dict[int, str]] = defaultdict(dict)
        """For each line that is credited to a watermark from history, the commit that shows it."""
        self._receipts = None
        try:
            self._receipts = receipt_sources(choices, None, policy, None, self._result)
        except GateError as error:
            self.errors.append(f"receipts were not checked: {error}")
        self._writers = Writers(self._history, policy, self._receipts)

    def of(self, files: Sequence[Selected], trails: Trails, all_trails: Trails) -> Credits:
        """Return the credits of the lines in `trails`. Watermarks are read in whole files."""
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
        python = [f for f in files if f.text and is_python_text(f.path, f.text.partition("\n")[0])]
        try:
            for found in self._recorded_text(python, trails) if python else ():
                _add(credits, found)
            if python and Kind.WATERMARK in self._policy.kinds:
                self._add_marks(credits, python, all_trails)
        except GateError as error:
            self.errors.append(str(error))
        self.errors += (e.text for e in self._result.errors if e.topic is not Topic.NO_KEYS)
        return credits

    def _recorded_text(self, files: Sequence[Selected], trails: Trails) -> list[Attribution]:
        if not self._receipts:
            return []
        from mcss_gate.finders.receipts.finder import ReceiptFinder

        past = Past(self._history.repository, self._sources.head)
        documents = [
            Document(f.path, partial(self._history.files.data, f.blob, f.path), blob=f.blob)
            for f in files
        ]
        selection = Selection(documents, self._sources.setting, bool, past=past)
        edited = {
            path: {n: edits for n, t in lines.items() if (edits := self._writers.edits(t.origin))}
            for path, lines in trails.items()
        }
        finder = ReceiptFinder(selection, self._policy, self._receipts, self._result)
        with closing(Cache.unless(self._choices.no_cache)) as cache:
            return [each.attribution for each in finder.find(cache, edited) if not each.is_second]

    def _add_marks(self, credits: Credits, files: Sequence[Selected], trails: Trails) -> None:
        policy = self._policy
        try:
            detector = detector_for(self._choices, TreeSettings(self._sources.setting), policy, [])
        except MissingKeyError:  # without a keyring there are none to find
            return
        from mcss_gate.blaming.marks import marks_in

        marks, notices = marks_in(files, trails, self._sources, self._choices, policy, detector)
        self.notes += notices
        for evidence in marks:
            if evidence.attribution.evidence_bits >= policy.threshold:
                added = _add(credits, evidence.attribution)
                for trace in evidence.traces:
                    lines = trace.lines.intersection(added.get(trace.path, ()))
                    self.read_in[trace.path] |= dict.fromkeys(lines, trace.commit)


def _add(credits: Credits, found: Attribution) -> dict[str, list[int]]:
    """Credit the lines that have no better evidence, and return them.

    A run of text bridges lines that a person has changed, so exact lines overrule all of it.
    """
    added: dict[str, list[int]] = defaultdict(list)
    credit = Credit(found.kind, found.basis, (found.author,))
    for path, first, last in found.locations:
        known, lines = credits[path], range(first, last + 1)
        open_lines = [n for n in lines if n not in known or known[n].basis is Basis.COMMIT]
        if found.kind is not Kind.RECEIPT or len(open_lines) == len(lines):
            known |= dict.fromkeys(open_lines, credit)
            added[path] += open_lines
    return added
