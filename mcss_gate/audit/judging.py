"""The coordinator's job: one mapped repository, under the keys, the receipts and a policy."""

from base64 import b64decode
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from mcss_gate.audit.mapping import MappedRepository
from mcss_gate.audit.receipts import ReceiptSearch
from mcss_gate.audit.result import Holding, RepositoryResult
from mcss_gate.audit.shares import Claim, Declared, Evidence, Facet, Share, spellings
from mcss_gate.audit.targets import Target
from mcss_gate.audit.watermarks import MarkSearch, selection_of
from mcss_gate.config.baseline import Accepted, parse_baseline
from mcss_gate.config.fitting import idle_conditions
from mcss_gate.config.policy import Action, Policy, parse_policy
from mcss_gate.declared.notes import describe
from mcss_gate.errors import ConfigError
from mcss_gate.filetypes import BASELINE_FILE, POLICY_FILE
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.result import Declaration, FileResult, ScanResult, Status, fingerprint_of
from mcss_gate.gate.scan import add_unread_notes, scan_without_keys
from mcss_gate.reports import wording
from mcss_gate.watermark.schemes.keys import Model

T = TypeVar("T")


class Means(NamedTuple):
    """What the coordinator has, and no worker."""

    detector: Detector | None
    receipts: ReceiptSearch | None
    policy: Policy | None
    """The organisation's."""


def licence_of(model: Model) -> str:
    return model.licence or "none stated"


class Judging:
    def __init__(self, target: Target, mapped: MappedRepository, means: Means) -> None:
        self._target = target
        self._mapped = mapped
        self._means = means
        self._errors = list(mapped.errors)
        self._policy = means.policy or self._setting(POLICY_FILE, parse_policy, Policy())
        self._result = RepositoryResult(target.name, commit=mapped.commit)

    def run(self) -> tuple[RepositoryResult, ScanResult]:
        """Also the scan of its commit, for SARIF."""
        detector, result = self._means.detector, self._result
        scan = self._look_for_marks(detector) if detector else self._list_files()
        self._look_for_receipts(scan)
        self._judge_declared(scan)
        scan.errors += self._errors
        scan.notes += idle_conditions(self._policy, self._mapped.files)
        for file in scan.files:
            result.files[file.status] += 1
            result.lines[file.status] += file.lines
            for run in self._mapped.living.runs.get(file.path, ()):
                result.living_by_status[file.status] += len(run.lines)
                if run.origin.month:
                    result.living_by_month[run.origin.month] += len(run.lines)
        result.living_files = len(self._mapped.living.runs)
        result.outcome, result.trials, result.threshold = scan.outcome, scan.trials, scan.threshold
        result.unscanned = list(wording.unscanned(scan))
        result.notes = [*scan.notes, *(f"{path}: {cause}" for path, cause in self._mapped.skipped)]
        return result, scan

    def _look_for_marks(self, detector: Detector) -> ScanResult:
        baseline: list[Accepted] = self._setting(BASELINE_FILE, parse_baseline, [])
        search = MarkSearch(self._mapped, detector, self._policy, baseline)
        self._result.holdings = search.holdings(self._target.name)
        present = (each for each in self._result.holdings if each.is_still_there)
        self._add_share(Evidence.WATERMARK, list(map(_claim, present)))
        return search.result

    def _list_files(self) -> ScanResult:
        policy = self._policy._replace(watermarks=True)  # or a note would blame the policy
        scan = scan_without_keys(selection_of(self._mapped), policy, None)
        unread = self._mapped.living.unread
        scan.files = [
            FileResult(file.path, Status.ERROR, cause=unread[file.path])
            if file.path in unread
            else file
            for file in scan.files
        ]
        return scan

    def _look_for_receipts(self, scan: ScanResult) -> None:
        search = self._means.receipts
        if search and not self._policy.receipts:
            scan.notes.append("Its policy turns receipts off, so none were looked for.")
        elif search and search.add_to(scan, self._target, self._mapped, self._policy):
            self._result.receipts = scan.receipts
            spelling = spellings(each.model_name for each in scan.receipts)
            claims = [
                Claim(r.locations, [(Facet.AGENT, r.source), (Facet.MODEL, spelling[r.model_name])])
                for r in scan.receipts
            ]
            self._add_share(Evidence.RECEIPT, claims)

    def _judge_declared(self, scan: ScanResult) -> None:
        """The policy reaches the commits of which a line is alive."""
        declarations, action = self._mapped.declarations, self._policy.declared
        if declarations is None:
            if action is not Action.ALLOW:
                scan.notes.append("The policy's `declared` was not judged; that takes --declared.")
            return
        declared = self._result.declared = Declared(declarations, self._mapped.living.runs)
        self._add_share(Evidence.DECLARED, [each.claim for each in declared.files])
        add_unread_notes(declarations.unread_notes, self._policy, scan)
        for commit, path in declared.living_commits.items() if action is not Action.ALLOW else ():
            said, own = describe(declarations.credits[commit]), fingerprint_of(["declared", commit])
            scan.declarations.append(Declaration(commit, said, action, path, own))
        self._result.declared_action = action

    def _add_share(self, kind: Evidence, claims: list[Claim]) -> None:
        self._result.shares[kind] = Share.of(claims, self._mapped.living.runs)

    def _setting(self, path: str, parse: Callable[[bytes], T], default: T) -> T:
        """A broken one is reported, and does not keep the repository from being scanned."""
        try:
            data = self._mapped.settings.get(path)
            return default if data is None else parse(b64decode(data))
        except ConfigError as error:
            self._errors.append(str(error))
            return default


def _claim(holding: Holding) -> Claim:
    finding = holding.finding
    model, licence = wording.model_name(finding), licence_of(finding.model)
    return Claim(finding.locations, [(Facet.MODEL, model), (Facet.LICENCE, licence)])
