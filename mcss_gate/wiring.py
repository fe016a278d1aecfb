"""Putting a scan together from a caller's choices, for the command line and the Action alike."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.config.fitting import Catalogue
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Action, Policy
from mcss_gate.errors import ConfigError, GateError, MissingKeyError, NoReceiptsError
from mcss_gate.filetypes import BASELINE_FILE
from mcss_gate.gate import settings
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.detector import Detector, LocalDetector
from mcss_gate.gate.reading import Reader
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.gate.scan import Scan, scan_without_keys
from mcss_gate.gate.workers import available_cores
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection
from mcss_gate.receipts.places import beside, may_have_receipts

if TYPE_CHECKING:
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


def policy_for(choices: Choices, selection: Selection) -> Policy:
    named = choices.policy
    return settings.named_policy(named) if named else settings.kept_policy(selection)


def detector_for(
    choices: Choices,
    selection: Selection | None,
    policy: Policy,
    missing: list[str] | None = None,
) -> Detector:
    """A flag comes before the environment, and the environment before the policy."""
    address = service_for(choices, policy)
    if address and (choices.service or not _names_keyring(choices)):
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
        keyring = settings.keyring_for(selection, policy, choices.keyring, missing)
    except MissingKeyError as error:
        cause = f"the service at {address} only keeps receipts, and there is {error}"
        raise MissingKeyError(cause if address else str(error)) from None
    if missing and not keyring.providers:
        raise MissingKeyError("; ".join(missing))
    return LocalDetector(keyring)


def service_for(choices: Choices, policy: Policy) -> str | None:
    return choices.service or os.environ.get(SERVICE_VARIABLE, "").strip() or policy.service


def _names_keyring(choices: Choices) -> bool:
    return bool(choices.keyring or os.environ.get(KEYRING_VARIABLE, "").strip())


def archives_for(choices: Choices, policy: Policy, notes: list[str]) -> list[Archive]:
    """Whoever keeps receipts. Raises GateError if the verdict could hang on one that fails."""
    if not policy.receipts:
        return []
    archives = (_local_store(notes), service_archive(choices, policy, notes))
    return [archive for archive in archives if archive is not None]


def _local_store(notes: list[str]) -> Archive | None:
    if not may_have_receipts():
        return None
    from mcss_gate.receipts.store import Store

    if (store := Store()).exists:
        return store
    if (stamp := beside(store.file, "checked")).exists():
        notes.append(f"The receipt store {store.file} is gone. If that is meant, delete {stamp}.")
    return None


def service_archive(choices: Choices, policy: Policy, notes: list[str]) -> Archive | None:
    if (address := service_for(choices, policy)) is None:
        return None
    from mcss_gate.receipts.service import ServiceArchive

    try:
        return ServiceArchive(address)
    except (NoReceiptsError, MissingKeyError) as error:
        # Set-ups from before receipts keep their verdicts, until the policy asks for more.
        is_needed = any(r.action.strictness > Action.WARN.strictness for r in policy.receipt_rules)
        has_no_token = isinstance(error, MissingKeyError)
        if is_needed or (has_no_token and (choices.service or not _names_keyring(choices))):
            raise
        notes.append(f"Receipts were not checked there: {error}.")
    return None


def _jobs(choices: Choices) -> int:
    return choices.jobs or available_cores()


@contextmanager
def reader_for(choices: Choices, detector: Detector) -> Iterator[Reader]:
    cache = Cache.unless(choices.no_cache)
    with closing(Reader(cache, detector.extras, _jobs(choices))) as reader:
        yield reader


def judge(choices: Choices, selection: Selection, lazily: bool = False) -> ScanResult:
    """`lazily` asks for no key unless there is Python to scan."""
    if lazily:
        selection = selection._replace(items=list(selection.items))
    files = [item.path for item in selection.items if isinstance(item, Document)] if lazily else []
    try:
        policy = policy_for(choices, selection)
        baseline = settings.baseline_for(selection, choices.baseline)
    except ConfigError as error:
        if not lazily or files:
            raise
        # Or the commit that mends the policy could be refused by it.
        note = f"There is no Python to scan here, and the settings were not applied: {error}"
        return ScanResult(notes=[*selection.notes, note])
    lazily = lazily and all(map(policy.excludes, files))
    if policy.receipts:
        selection = selection._replace(items=list(selection.items))
    missing: list[str] = []
    detector = None
    if lazily or not policy.watermarks:
        result = scan_without_keys(selection, policy, None)
    else:
        try:
            detector = detector_for(choices, selection, policy, missing)
        except MissingKeyError as error:
            result = scan_without_keys(selection, policy, str(error))
        else:
            with reader_for(choices, detector) as reader:
                result = Scan(selection, policy, baseline, detector, reader).run()
            result.errors += missing
    if not lazily:
        _look_for_receipts(result, choices, selection, policy, detector)
    if result.outcome is Outcome.BLOCKED and selection.unstaged(BASELINE_FILE):
        result.notes.append(f"{BASELINE_FILE} counts only as it is staged: run `git add` on it.")
    result.notes += settings.notes_on_edits(selection, policy)
    result.notes += settings.notes_on_idle(selection, policy, [f.path for f in result.files])
    return result


def _look_for_receipts(
    result: ScanResult,
    choices: Choices,
    selection: Selection,
    policy: Policy,
    detector: Detector | None,
) -> None:
    def catalogue() -> Catalogue:
        """Receipts need no keyring, unless a rule asks what only a keyring knows."""
        try:
            return (detector or detector_for(choices, selection, policy)).catalogue or ()
        except MissingKeyError as error:
            conditions = (rule.condition for rule in policy.receipt_rules)
            if any(each.providers or each.licences for each in conditions):
                result.errors.append(f"a rule for receipts names providers or licences: {error}")
            return ()

    try:
        if archives := archives_for(choices, policy, result.notes):
            from mcss_gate.gate.receipts import add_receipts

            with closing(Cache.unless(choices.no_cache)) as cache:
                add_receipts(result, selection, policy, archives, cache, catalogue, _jobs(choices))
    except GateError as error:
        result.lacks_keys |= isinstance(error, MissingKeyError)
        if str(error) not in result.errors:
            result.errors.append(f"receipts were not checked: {error}")
    finally:
        if selection.past is not None:
            selection.past.close()
