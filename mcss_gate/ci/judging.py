"""From an event's scope to its verdict, and to the whole tree that code scanning needs."""

from mcss_gate.attribution import Kind
from mcss_gate.ci.fetcher import FetchError
from mcss_gate.ci.scope import BaseSettings, Scope
from mcss_gate.config.rules import Action
from mcss_gate.gate.result import Finding, ScanResult
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Notice
from mcss_gate.wiring import Choices, scan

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
            result.note(f"Code from other branches counts as new, because {error}.")
    return result


def whole_tree(
    choices: Choices, scope: Scope, result: ScanResult, repository: Repository
) -> ScanResult:
    """The whole tree, by the same settings. The change's own findings stay on their added lines."""
    if result.is_whole_tree or result.errors:
        return result
    tree = changes.whole_commit(repository, scope.head)._replace(
        setting=scope.selection.setting, proposed_setting=scope.selection.proposed_setting
    )
    is_trusted = scope.base_settings is BaseSettings.TRUSTED
    whole = scan(choices, tree if is_trusted else _without_settings(tree), lazily=True)
    whole.findings = _overlaid(whole, result)
    return whole


def _judge(choices: Choices, scope: Scope) -> ScanResult:
    if scope.base_settings is BaseSettings.TRUSTED:
        result = scan(choices, scope.selection, lazily=True)
    else:
        result = _judge_without_base(choices, scope)
    result.note(*scope.notes)
    return result


def _judge_without_base(choices: Choices, scope: Scope) -> ScanResult:
    """What has no mark passes under any settings, so only the rest is in doubt."""
    selection = scope.selection.listed()
    bare = scan(choices, _without_settings(selection), lazily=True)
    if choices.policy:
        return bare
    result = scan(choices, selection, lazily=True)
    result.findings = _overlaid(bare, result)
    result.note(_NO_BASE)
    if scope.base_settings is BaseSettings.LOST and not _is_clean(bare):
        if bare.lacks_keys and not result.lacks_keys:  # on-missing-key does not excuse this
            result.errors += (Notice(error.text) for error in bare.errors)
        result.errors.append(Notice(_LOST))
        result.tolerates_unscanned = False
    return result


def _without_settings(selection: Selection) -> Selection:
    return selection._replace(setting=lambda _: None, proposed_setting=lambda _: None)


def _overlaid(lower: ScanResult, upper: ScanResult) -> list[Finding]:
    """The findings of both. One that is allowed hides none that is not."""
    below = (each for each in lower.findings if each.attribution.kind is not Kind.DECLARED)
    layers = (
        *upper.findings,
        *below,
        *(each for each in upper.findings if each.action is not Action.ALLOW),
    )
    return list({each.attribution.own_fingerprint: each for each in layers}.values())


def _is_clean(result: ScanResult) -> bool:
    return result.is_complete and not result.flagged
