"""From an event's scope to its verdict, and to the whole tree that code scanning needs."""

from typing import TypeVar

from mcss_gate.config.policy import Action
from mcss_gate.gate.result import Finding, ReceiptFinding, ScanResult
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes
from mcss_gate.inputs.selection import Selection
from mcss_gate.integrations.action.fetcher import FetchError
from mcss_gate.integrations.action.scope import BaseSettings, Scope
from mcss_gate.wiring import Choices, judge

_Found = TypeVar("_Found", bound=Finding | ReceiptFinding)
_NO_BASE = (
    "No earlier commit gives the settings. Those of the change may block it, and excuse nothing."
)
_LOST = (
    "the settings from before this change are gone, and it cannot be passed on its own; "
    "name a file in the input policy"
)


def judge_scope(choices: Choices, scope: Scope) -> ScanResult:
    result = _judge(choices, scope)
    if scope.narrowed and not _is_clean(result):
        try:
            if narrower := scope.narrowed():
                return _judge(choices, narrower)
        except FetchError as error:
            result.notes.append(f"Code from other branches counts as new, because {error}.")
    return result


def whole_tree(
    choices: Choices, scope: Scope, result: ScanResult, repository: Repository
) -> ScanResult:
    """By the same settings. The change's own findings keep their place on an added line."""
    if result.is_whole_tree or result.errors:
        return result
    tree = changes.whole_commit(repository, scope.head)._replace(setting=scope.selection.setting)
    is_trusted = scope.base_settings is BaseSettings.TRUSTED
    whole = judge(choices, tree if is_trusted else _without_settings(tree), lazily=True)
    return whole.but_with(
        findings=_overlaid(whole.findings, result.findings),
        receipts=_overlaid(whole.receipts, result.receipts),
        declarations=result.declarations,
    )


def _judge(choices: Choices, scope: Scope) -> ScanResult:
    if scope.base_settings is BaseSettings.TRUSTED:
        result = judge(choices, scope.selection, lazily=True)
    else:
        result = _judge_without_base(choices, scope)
    result.notes += scope.notes
    return result


def _judge_without_base(choices: Choices, scope: Scope) -> ScanResult:
    """What has no mark passes under any settings, so only the rest is in doubt."""
    selection = scope.selection._replace(items=list(scope.selection.items))
    bare = judge(choices, _without_settings(selection), lazily=True)
    if choices.policy:
        return bare
    result = judge(choices, selection, lazily=True)
    result.findings = _overlaid(bare.findings, result.findings)
    result.receipts = _overlaid(bare.receipts, result.receipts)
    result.notes.append(_NO_BASE)
    if scope.base_settings is BaseSettings.LOST and not _is_clean(bare):
        result.errors += bare.errors if bare.lacks_keys and not result.lacks_keys else []
        result.errors.append(_LOST)
        result.tolerates_unscanned = False
    return result


def _without_settings(selection: Selection) -> Selection:
    return selection._replace(setting=lambda _: None)


def _overlaid(lower: list[_Found], upper: list[_Found]) -> list[_Found]:
    """One that is allowed hides none that is not."""
    findings = {each.fingerprint: each for each in (*upper, *lower)}
    findings.update((each.fingerprint, each) for each in upper if each.action is not Action.ALLOW)
    return list(findings.values())


def _is_clean(result: ScanResult) -> bool:
    return result.is_complete and all(each.action is Action.ALLOW for each in result.judged)
