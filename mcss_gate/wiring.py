"""Putting a scan together from a caller's choices, for the command line and the Action alike."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from mcss_gate.config.fitting import Catalogue
from mcss_gate.config.keyring import KEYRING_VARIABLE
from mcss_gate.config.policy import Policy
from mcss_gate.errors import ConfigError, GateError, MissingKeyError
from mcss_gate.gate import settings
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.detector import Detector, LocalDetector
from mcss_gate.gate.reading import Reader
from mcss_gate.gate.result import ScanResult
from mcss_gate.gate.scan import Scan, scan_without_keys
from mcss_gate.gate.workers import available_cores
from mcss_gate.inputs.selection import Document, Selection
from mcss_gate.receipts.store import Store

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
    if choices.keyring and choices.service:
        raise ConfigError("give --keyring or --service, not both")
    address = choices.service
    if not address and not choices.keyring and not os.environ.get(KEYRING_VARIABLE, "").strip():
        address = os.environ.get(SERVICE_VARIABLE, "").strip() or policy.service
    if address:
        from mcss_gate.service.client import ServiceDetector

        return ServiceDetector(address)
    keyring = settings.keyring_for(selection, policy, choices.keyring, missing)
    if missing and not keyring.providers:
        raise MissingKeyError("; ".join(missing))
    return LocalDetector(keyring)


@contextmanager
def reader_for(choices: Choices, detector: Detector) -> Iterator[Reader]:
    cache = Cache.unless(choices.no_cache)
    jobs = choices.jobs or available_cores()
    with closing(Reader(cache, detector.needs_pools, jobs)) as reader:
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
    has_store = policy.receipts and not lazily and Store().exists
    if has_store:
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
    if has_store:
        _look_for_receipts(result, choices, selection, policy, detector)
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
    from mcss_gate.gate.receipts import add_receipts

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
        with closing(Cache.unless(choices.no_cache)) as cache:
            add_receipts(result, selection, policy, [Store()], cache, catalogue)
    except GateError as error:
        result.errors.append(f"receipts: {error}")
    finally:
        if selection.past is not None:
            selection.past.close()
