"""The coordinator's job: one mapped repository, before the same finders and judge as any scan."""

from base64 import b64decode
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import cache, partial
from itertools import compress
from typing import NamedTuple, TypeVar

from mcss_gate.attribution import Attribution, Kind, Location
from mcss_gate.audit import fetching
from mcss_gate.audit.breaches import breaches_in
from mcss_gate.audit.breakdown import Breakdown
from mcss_gate.audit.mapping import MappedRepository
from mcss_gate.audit.result import RepositoryResult
from mcss_gate.audit.scope import Scope
from mcss_gate.audit.shares import Declared, Naming, Share
from mcss_gate.audit.targets import Target
from mcss_gate.audit.watermarks import MarkHistory
from mcss_gate.config.baseline import Accepted, parse_baseline
from mcss_gate.config.idle import idle_conditions, unreached
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.config.rules import Action
from mcss_gate.errors import ConfigError, GateError, MissingKeyError, SourceError
from mcss_gate.filetypes import BASELINE_FILE, POLICY_FILE
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.files import not_scanned, status_if_left_out
from mcss_gate.finders.receipts.finder import ReceiptFinder, ReceiptSources
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.finder import MarkFinder
from mcss_gate.gate.judge import Judge
from mcss_gate.gate.result import ScanResult
from mcss_gate.git.blame import blame_file
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import whole_commit
from mcss_gate.notices import Notice, Topic
from mcss_gate.receipts.receipt import decode
from mcss_gate.reports import wording

_NO_NOTES = (
    "The policy says `notes: push`, but this repository has no notes, so AI-written lines may be "
    "missing from this report, above all after squash merges. In a clone, run "
    "`mcss-gate notes fetch`. If the repository has moved, copy refs/notes/mcss-gate to it."
)
T = TypeVar("T")


class Coordinator(NamedTuple):
    """What no worker gets: the keys, the receipts and the organisation's policy."""

    detector: Detector | None
    receipts: ReceiptSources | None
    policy: Policy | None
    policy_file: bytes | None = None
    no_cache: bool = False
    no_key: MissingKeyError | None = None
    """Raised for the first repository whose policy asks for watermarks."""


class Judging:
    def __init__(self, target: Target, mapped: MappedRepository, coordinator: Coordinator) -> None:
        self._target = target
        self._mapped = mapped
        self._coordinator = coordinator
        self._errors = list(mapped.errors)
        self._can_blame = True
        self._policy = coordinator.policy or self._setting(POLICY_FILE, parse_policy, Policy())
        self._policy = self._policy._replace(unjudged=mapped.unjudged)
        if self._policy.features.identifies_models and (detector := coordinator.detector):
            self._policy = self._policy._replace(catalogue=lambda: detector.catalogue or ())
        self._scan = ScanResult(self._policy, is_whole_tree=True)
        self._result = RepositoryResult(target.name, commit=mapped.commit, ref=target.ref)

    def run(self) -> tuple[RepositoryResult, ScanResult]:
        """The repository's result, and for SARIF the scan of its commit."""
        result, scan, living = self._result, self._scan, self._mapped.living
        runs = living.runs
        searched = (self._judge_marks(), self._judge_receipts(), self._judge_declared())
        self._count(list(compress(Kind, searched)))
        result.receipts = scan.of(Kind.RECEIPT)
        unread = living.unread
        self._errors += (
            f"{path}: {unread[path]}" for path in unread if path not in self._mapped.files
        )
        scan.errors += map(Notice, self._errors)
        self._note_scope()
        scan.note(
            *idle_conditions(
                self._policy, {*self._mapped.files, *runs, *living.left_out, *living.excluded}
            )
        )
        off = [kind for kind in Kind if kind not in self._policy.kinds]
        skipped = unreached(
            self._policy, [*result.shares, *off], "which this audit did not look for"
        )
        scan.note(*skipped)
        for file in scan.files_by_kind[Kind.WATERMARK]:
            result.files[file.status] += 1
            result.lines[file.status] += file.lines
            for run in runs.get(file.path, ()):
                result.living_by_status[file.status] += len(run.lines)
        for run in (run for own in runs.values() for run in own if run.origin.month):
            result.living_by_month[run.origin.month] += len(run.lines)
        result.outcome, result.trials, result.threshold = scan.outcome, scan.trials, scan.threshold
        result.unscanned = list(wording.unscanned(scan))
        unjudged = self._mapped.unjudged.items()
        scan.note(*(f"{path}: {word}, by git's attributes" for path, word in unjudged))
        result.notes = [*scan.notes, *(Notice(": ".join(each)) for each in self._mapped.skipped)]
        return result, scan

    def _count(self, kinds: list[Kind]) -> None:
        result, findings, living = self._result, self._scan.findings, self._mapped.living
        history = self._mapped.declared if Kind.DECLARED in kinds else None
        said = [
            author.model for own in (history.authors.values() if history else ()) for author in own
        ]
        naming = Naming(self._policy, said)
        for kind in kinds:
            own = [each for each in findings if each.attribution.kind is kind]
            models = said if kind is Kind.DECLARED else (e.attribution.author.model for e in own)
            result.shares[kind] = Share.of(own, living.runs, Naming(self._policy, models))
            if history and kind is Kind.DECLARED:
                result.declared = Declared(history, own, living.runs, naming)
                self._note_unjudged(result.declared)
        result.breakdown = Breakdown.of(findings, living, history.tiers if history else {}, naming)
        with ExitStack() as stack:
            opened = cache(lambda: stack.enter_context(fetching.opened(self._target, True)))
            result.breaches = breaches_in(findings, naming, partial(self._commits_of, opened))

    def _commits_of(self, opened: Callable[[], Repository], found: Attribution) -> Iterator[str]:
        """Yield the commits where a mark was read, or else those that last changed the lines."""
        if found.past.read_in:
            yield from found.past.read_in
            return
        for path in found.paths if self._can_blame else ():
            try:
                hunks = blame_file(opened(), self._mapped.commit, path)
            except (GateError, OSError):
                self._can_blame = False
                return
            for hunk in () if isinstance(hunks, GateError) else hunks:
                if found.overlaps([Location(path, hunk.first, hunk.first + hunk.length - 1)]):
                    yield hunk.commit

    def _note_scope(self) -> None:
        mapped, result = self._mapped, self._result
        own = mapped.settings.get(POLICY_FILE)
        files = self._coordinator.policy_file, None if own is None else b64decode(own)
        result.scope = Scope.of(self._policy, *files, mapped.living)
        result.checkout_differs = bool(mapped.differences)
        remarks = (*mapped.differences, *result.scope.remarks())
        self._scan.note(*(Notice(each, Topic.SCOPE) for each in remarks))

    def _note_unjudged(self, declared: Declared) -> None:
        count = len(declared.history.authors.keys() - declared.living_commits)
        if count and self._policy.strictest_for(Kind.DECLARED) is not Action.ALLOW:
            others = " of Python. They may have lines in other languages" * bool(
                self._mapped.living.left_out
            )
            commits = wording.counted(count, "commit")
            self._scan.note(
                f"Not judged: {commits} with declared AI help and no living line{others}."
            )

    def _judge_marks(self) -> bool:
        mapped, detector = self._mapped, self._coordinator.detector
        if Kind.WATERMARK not in self._policy.kinds:
            detector = None
            self._scan.note("Its policy turns watermarks off, so none were looked for.")
        elif self._coordinator.no_key:
            raise self._coordinator.no_key
        if detector is None:
            unread = {path: SourceError(cause) for path, cause in mapped.living.unread.items()}
            self._scan.files_by_kind[Kind.WATERMARK] = [
                status_if_left_out(each, self._policy)
                or not_scanned(str(each), unread.get(str(each)))
                for each in mapped.listed
            ]
            return False
        baseline: list[Accepted] = self._setting(BASELINE_FILE, parse_baseline, [])
        finder = MarkFinder(self._policy, baseline, detector, self._scan)
        self._result.marks = MarkHistory(mapped, finder, detector, self._scan).marks(
            self._target.name
        )
        return True

    def _judge_receipts(self) -> bool:
        """Only a repository whose probes meet a receipt is opened again."""
        sources, commit, scan = self._coordinator.receipts, self._mapped.commit, self._scan
        if sources is None:
            return False
        if Kind.RECEIPT not in self._policy.kinds:
            scan.note("Its policy turns receipts off, so none were looked for.")
            return False
        probes = decode(self._mapped.living.probes)
        try:
            if commit and probes and any(each.find(probes) for each in sources.archives):
                with (
                    fetching.opened(self._target, with_history=True) as repository,
                    closing(Cache.unless(self._coordinator.no_cache)) as cache,
                ):
                    selection = whole_commit(repository, commit).listed()
                    finder = ReceiptFinder(selection, self._policy, sources, scan)
                    if found := finder.find(cache, {}):
                        Judge(finder.policy, scan).add_all(found)
        except (GateError, OSError) as error:
            scan.errors.append(
                Notice.of(self._target.failure(error), "receipts were not checked: ")
            )
            return False
        return True

    def _judge_declared(self) -> bool:
        """The policy reaches the commits of which a line is alive."""
        history, policy, runs = self._mapped.declared, self._policy, self._mapped.living.runs
        if history is None:
            if policy.strictest_for(Kind.DECLARED) is not Action.ALLOW:
                self._scan.note("The policy's `declared` was not judged; that takes --declared.")
            return False
        Judge(policy, self._scan).add_all(history.evidence(runs, policy))
        self._scan.note(*(Notice(text, Topic.SCOPE) for text in history.limits))
        # An audit's figures need every note, whether or not the policy could block.
        self._scan.errors += (Notice(cause, Topic.UNREAD_NOTE) for cause in history.unread_notes)
        if history.lacks_promised_notes:
            self._scan.note(Notice(_NO_NOTES, Topic.SCOPE))
        return True

    def _setting(self, path: str, parse: Callable[[bytes], T], default: T) -> T:
        """A setting's file, parsed. A broken one is reported, and the scan goes on."""
        try:
            data = self._mapped.settings.get(path)
            return default if data is None else parse(b64decode(data))
        except ConfigError as error:
            self._errors.append(str(error))
            return default
