"""Putting a scan together from a caller's choices, for the command line and the Action alike.

Each finder is imported only once there is something for it to find.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.attribution import Kind
from mcss_gate.config.baseline import Accepted
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Catalogue, Policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Coverage
from mcss_gate.errors import ConfigError, GateError, MissingKeyError, NoReceiptsError, OutdatedError
from mcss_gate.filetypes import BASELINE_FILE, POLICY_FILE, may_be_a_setting
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.files import list_as_skipped, list_without_keys
from mcss_gate.finders.workers import available_cores
from mcss_gate.gate.judge import Judge
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.inputs import missing_keys, settings
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.notices import Notice, Topic
from mcss_gate.receipts.places import may_have_receipts

if TYPE_CHECKING:
    from mcss_gate.finders.receipts.finder import ReceiptSources
    from mcss_gate.finders.watermark.detector import Detector
    from mcss_gate.finders.watermark.reading import Reader
    from mcss_gate.provenance.change import Change
    from mcss_gate.provenance.history import History
    from mcss_gate.receipts.receipt import Archive

SERVICE_VARIABLE = "MCSS_GATE_SERVICE"


class Choices(NamedTuple):
    """What the caller has named. These win over anything that a repository holds."""

    keyring: str | None = None
    service: str | None = None
    policy: str | None = None
    baseline: str | None = None
    jobs: int | None = None
    no_cache: bool = False


def policy_for(choices: Choices, source: settings.Settings) -> Policy:
    named = choices.policy
    return settings.named_policy(named) if named else settings.kept_policy(source)


def policy_with_notes(choices: Choices, selection: Selection) -> Policy | None:
    """The policy that asks for notes: the trusted one, or that of a change which begins to."""
    change = selection.text_changes if selection.base else None
    for read in (selection.setting, change.setting) if change else (selection.setting,):
        with suppress(ConfigError):
            found = settings.kept(read, POLICY_FILE)
            if choices.policy or (found and b"push" in found[0].replace(b"\0", b"")):
                if (policy := policy_for(choices, settings.TreeSettings(read))).pushes_notes:
                    return policy
    return None


def detector_for(
    choices: Choices,
    source: settings.Settings | None,
    policy: Policy,
    missing: list[str] | None = None,
) -> Detector:
    """Whoever holds the keys: by a flag, else by the environment, else by the policy."""
    address = service_for(choices, policy)
    has_both = policy.keyring and address == policy.service  # which then only keeps receipts
    if address and (choices.service or not (_names_keyring(choices) or has_both)):
        from mcss_gate.service.client import ServiceDetector

        both = "give --keyring or --service, not both, unless the service only keeps receipts"
        try:
            detector = ServiceDetector(address)
        except GateError as error:
            raise ConfigError(f"{both}: {error}") if choices.keyring else error from None
        if detector.identities and choices.keyring:
            raise ConfigError(both)
        if detector.identities:
            return detector
    try:
        keyring = settings.keyring_for(source, policy, choices.keyring, missing)
    except MissingKeyError as error:
        cause = f"the service at {address} only keeps receipts, and there is {error}"
        raise MissingKeyError(cause if address else str(error)) from None
    if missing and not keyring.providers:
        raise MissingKeyError("; ".join(missing))
    from mcss_gate.finders.watermark.detector import LocalDetector

    return LocalDetector(keyring)


def with_catalogue(choices: Choices, source: settings.Settings | None, policy: Policy) -> Policy:
    """The policy, able to ask for the keyring's models. With no keyring there are none."""

    @cache
    def catalogue() -> Catalogue:
        try:
            return detector_for(choices, source, policy).catalogue or ()
        except MissingKeyError:
            return ()

    return policy._replace(catalogue=catalogue)


def service_for(choices: Choices, policy: Policy) -> str | None:
    return choices.service or os.environ.get(SERVICE_VARIABLE, "").strip() or policy.service


def _names_keyring(choices: Choices) -> bool:
    return bool(choices.keyring or os.environ.get(KEYRING_VARIABLE, "").strip())


def receipt_sources(
    choices: Choices,
    source: settings.Settings | None,
    policy: Policy,
    detector: Detector | None,
    coverage: Coverage,
) -> ReceiptSources | None:
    """Whoever keeps receipts. Raises GateError if the verdict could hang on one that fails."""
    if Kind.RECEIPT not in policy.kinds:
        return None
    found = (_local_store(coverage), service_archive(choices, policy, coverage))
    if not (archives := [archive for archive in found if archive is not None]):
        return None

    @cache
    def catalogue() -> Catalogue:
        return (detector or detector_for(choices, source, policy)).catalogue or ()

    return _sources(choices, archives, catalogue)


def _sources(
    choices: Choices, archives: list[Archive], catalogue: Callable[[], Catalogue]
) -> ReceiptSources:
    from mcss_gate.finders.receipts.finder import ReceiptSources

    return ReceiptSources(archives, catalogue, _jobs(choices), choices.no_cache)


def _local_store(coverage: Coverage) -> Archive | None:
    if not may_have_receipts():
        return None
    from mcss_gate.receipts.store import Store

    store = Store()
    if loss := store.loss:
        coverage.note(loss)
    return store if store.exists else None


def service_archive(choices: Choices, policy: Policy, coverage: Coverage) -> Archive | None:
    if (address := service_for(choices, policy)) is None:
        return None
    from mcss_gate.receipts.service import ServiceArchive

    try:
        return ServiceArchive(address)
    except (NoReceiptsError, MissingKeyError) as error:
        # Set-ups from before receipts keep their verdicts, until the policy asks for more.
        is_needed = policy.strictest_for(Kind.RECEIPT).strictness > Action.WARN.strictness
        has_no_token = isinstance(error, MissingKeyError)
        if is_needed or (has_no_token and (choices.service or not _names_keyring(choices))):
            raise
        coverage.note(f"Receipts were not checked there: {error}.")
    return None


def _jobs(choices: Choices) -> int:
    return choices.jobs or available_cores()


@contextmanager
def reader_for(choices: Choices, detector: Detector) -> Iterator[Reader]:
    from mcss_gate.finders.watermark.reading import Reader

    cache = Cache.unless(choices.no_cache)
    with closing(Reader(cache, detector.extras, _jobs(choices))) as reader:
        yield reader


def history_of(selection: Selection) -> History | None:
    """Return the history of a change's lines. Whole files are judged without one."""
    if selection.text_changes is None:
        return None
    from mcss_gate.provenance.history import History
    from mcss_gate.provenance.ignored import ignored_commits

    return History(selection.text_changes, ignored_commits(selection.setting))


def receipts_for_notes(choices: Choices, policy: Policy) -> ReceiptSources | None:
    """Return whoever keeps receipts, even under a policy that does not judge them."""
    try:
        return receipt_sources(
            choices, None, policy._replace(kinds=(Kind.RECEIPT,)), None, Coverage()
        )
    except GateError:  # a scan reports a service that fails
        store = _local_store(Coverage())
        return _sources(choices, [store], tuple) if store else None


def scan(
    choices: Choices, selection: Selection, lazily: bool = False, history: History | None = None
) -> ScanResult:
    """Hand all evidence to the judge. `lazily` asks for no key unless there is Python.

    Several scans of one change can share its `history`.
    """
    selection = selection.listed()
    has_other_files = not all(map(may_be_a_setting, selection.changed_paths))
    try:
        policy = policy_for(choices, selection)
        baseline = settings.baseline_for(selection, choices.baseline)
    except ConfigError as error:
        if (
            not lazily
            or selection.documents
            or (isinstance(error, OutdatedError) and has_other_files)
            or settings.may_judge_any_file(selection, selection.changed_paths, choices.policy)
        ):
            raise
        # Or the commit that mends the policy could be refused by it.
        result, note = (
            ScanResult(),
            "There is no Python to scan here, and the settings were not applied",
        )
        result.note(*selection.notes, f"{note}: {error}")
        return result
    if policy.features.identifies_models:
        policy = with_catalogue(choices, selection, policy)
    paths = {*selection.changed_paths, *(each.path for each in selection.items)}
    policy = settings.with_attributes(policy, selection, paths)
    result = ScanResult(policy, selection.is_whole_tree)
    result.note(*selection.notes)
    if selection.commits or policy.features.judges_all_text:
        history = history or history_of(selection)
    if history and selection.commits:
        commits = _with_notes(selection.commits(), history, policy, result)
        selection = selection._replace(commits=lambda: commits)
    is_all_excluded = lazily and all(policy.excludes(each.path) for each in selection.documents)
    if is_all_excluded:
        list_without_keys(selection, policy, result, None)
    detector = (
        None if is_all_excluded else scan_for_marks(result, choices, selection, policy, baseline)
    )
    receipts = None
    try:
        if not is_all_excluded or (policy.features.judges_all_text and has_other_files):
            with _reporting_receipt_errors(result):
                receipts = receipt_sources(choices, selection, policy, detector, result)
        change = _scan_declarations(result, choices, selection, policy, history, receipts)
        if receipts:
            with _reporting_receipt_errors(result):
                _scan_for_receipts(result, selection, policy, receipts, change)
    finally:
        if selection.past is not None:
            selection.past.close()
    if policy.keeps_key_in_ci and result.lacks_keys and not selection.is_local:
        result.tolerates_unscanned = False  # no later check would have the key
    if result.outcome is Outcome.BLOCKED and selection.unstaged(BASELINE_FILE):
        result.note(f"{BASELINE_FILE} counts only as it is staged: run `git add` on it.")
    result.note(*settings.notes_on_edits(selection, policy))
    result.note(*settings.notes_on_idle(selection, policy, [each.path for each in selection.items]))
    return result


def scan_for_marks(
    result: ScanResult,
    choices: Choices,
    selection: Selection,
    policy: Policy,
    baseline: list[Accepted],
) -> Detector | None:
    if Kind.WATERMARK not in policy.kinds:
        list_without_keys(selection, policy, result, None)
        return None
    missing: list[str] = []
    try:
        detector = detector_for(choices, selection, policy, missing)
    except MissingKeyError as error:
        if reason := missing_keys.reason_to_skip(selection, policy):
            list_as_skipped(selection, policy, result, reason)
        else:
            list_without_keys(
                selection, policy, result, missing_keys.advised(error, selection, policy)
            )
        return None
    from mcss_gate.finders.watermark.finder import MarkFinder

    finder = MarkFinder(policy, baseline, detector, result)
    judge = Judge(finder.policy, result, selection.commits is not None)
    with reader_for(choices, detector) as reader:
        judge.add_all(finder.in_selection(selection, reader))
    if missing and missing_keys.reason_to_skip(selection, policy):
        result.note(*(f"One key's watermarks were not checked: {cause}." for cause in missing))
    else:
        result.errors += (Notice(cause, Topic.NO_KEYS) for cause in missing)
    return detector


def _with_notes(
    commits: list[Commit], history: History, policy: Policy, result: ScanResult
) -> list[Commit]:
    """Return the commits with their own notes, or else with those that carry over to them."""
    from mcss_gate.finders.declared import declaration_of

    if not any(each.id or declaration_of(each, policy).in_message for each in commits):
        return commits
    commits = history.with_carried(history.with_notes(commits, has_fork=bool(commits[0].id)))
    result.note(*history.warnings_about_notes({each.id for each in commits}))
    return commits


def _scan_declarations(
    result: ScanResult,
    choices: Choices,
    selection: Selection,
    policy: Policy,
    history: History | None,
    receipts: ReceiptSources | None,
) -> Change | None:
    """Judge what commits declare, and return the change if its lines were followed."""
    if history is None:
        return None
    from mcss_gate.provenance import declared_evidence

    judge = Judge(policy, result)
    if not policy.features.judges_declared_lines:
        judge.add_all(declared_evidence.whole_commits(selection, policy))
        declared_evidence.report_on_notes(
            selection.commits() if selection.commits else [], policy, result
        )
        return None
    from mcss_gate.provenance.change import Change
    from mcss_gate.provenance.writers import Writers

    # Without notes, CI will take a trailer for the whole commit, so the hooks must do so too.
    narrows = bool(selection.commits and policy_with_notes(choices, selection))
    if narrows and receipts is None:
        receipts = receipts_for_notes(choices, policy)
    change = Change(selection, policy, Writers(history, policy, receipts, narrows))
    judge.add_all(declared_evidence.DeclaredLines(change, policy, result).evidence())
    return change


def _scan_for_receipts(
    result: ScanResult,
    selection: Selection,
    policy: Policy,
    receipts: ReceiptSources,
    change: Change | None,
) -> None:
    from mcss_gate.finders.receipts.finder import ReceiptFinder

    finder = ReceiptFinder(selection, policy, receipts, result)
    with closing(Cache.unless(receipts.no_cache)) as cache:
        if change is None:
            found = finder.find(cache, {})
        else:
            from mcss_gate.provenance.edit_evidence import edits_and_text

            found = edits_and_text(change, policy, finder, cache, result)
    if found:
        Judge(finder.policy, result, selection.commits is not None).add_all(found)


@contextmanager
def _reporting_receipt_errors(result: ScanResult) -> Iterator[None]:
    try:
        yield
    except GateError as error:
        if Notice.of(error) not in result.errors:
            result.errors.append(Notice.of(error, "receipts were not checked: "))
