"""The trailers that a commit needs: one for each model whose text or mark is staged."""

from contextlib import suppress
from pathlib import Path

from mcss_gate.attribution import Attribution, Kind, locations_of
from mcss_gate.config.rules import Action
from mcss_gate.errors import GateError
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.git import invocation
from mcss_gate.git.repository import Repository
from mcss_gate.githooks import handover, trailers
from mcss_gate.inputs import changes, settings
from mcss_gate.inputs.selection import Selection
from mcss_gate.notices import Topic
from mcss_gate.reports import wording
from mcss_gate.terminal import tell
from mcss_gate.wiring import Choices, policy_for, scan

_STAGE = "prepare-commit-msg"

Scanned = tuple[Selection, ScanResult]


def disclose(choices: Choices, message_file: Path, scanned: Scanned | None = None) -> None:
    """The prepare-commit-msg hook. It never refuses a commit: that is for the hooks which judge."""
    try:
        with Repository.around(Path.cwd()) as repository:
            bases = changes.other_bases(repository)
            if bases or scanned is None:
                scanned = _scanned(choices, changes.staged(repository, bases).listed())
            found = _trailers(choices, repository, *scanned) if scanned else []
            trailers.add(repository, message_file, found)
    except (GateError, OSError) as error:
        tell(f"mcss-gate: no trailer was added: {error}")


def look_ahead(
    choices: Choices, repository: Repository, staged: Selection, result: ScanResult
) -> None:
    """Find the trailers in the pre-commit hook's result, and leave them for the next hook."""
    if result.outcome is not Outcome.PASS or not invocation.committing_process():
        return
    from mcss_gate.githooks.routes import Routes

    if not Routes(repository).reaches_gate(_STAGE) or changes.other_bases(repository):
        return
    result.gets_trailers = True
    is_all = all(map(staged.reaches, filter(staged.exists, staged.changed_paths)))
    is_all &= not any(each.whole and not each.blob for each in staged.documents)
    if is_all and not (choices.policy or choices.baseline):
        with suppress(GateError, OSError, ValueError):  # the next hook then scans for itself
            found = _trailers(choices, repository, staged, result)
            handover.leave_trailers((choices.keyring, choices.service), found)


def _scanned(choices: Choices, staged: Selection) -> Scanned | None:
    if staged.documents or settings.may_judge_any_file(
        staged, staged.changed_paths, choices.policy
    ):
        return staged, scan(choices, staged, lazily=True)
    return None


def _trailers(
    choices: Choices, repository: Repository, selection: Selection, result: ScanResult
) -> list[str]:
    found, policy = _found(result), policy_for(choices, selection)
    actions = {rule.action for rules in policy.rules.values() for rule in rules}
    if not found and Action.REQUIRE_DISCLOSURE in actions:
        # One answer may be committed a little at a time, and a range is judged as a whole.
        if branch := changes.with_own_commits(repository):
            found = [
                each
                for each in _found(scan(choices, branch, lazily=True))
                if _is_staged(each, selection)
            ]
    names = [name.rstrip(":") for name in policy.disclosure.trailers or ()]
    name = "Assisted-by" if not names or "assisted-by" in map(str.lower, names) else names[0]
    credits = (wording.printable(wording.credit(each.author)) for each in found)
    return list(dict.fromkeys(f"{name}: {credit}" for credit in credits))


def _found(result: ScanResult) -> list[Attribution]:
    for error in result.errors:
        if error.topic is not Topic.NO_KEYS:
            tell(f"mcss-gate: a trailer may be missing: {error}")
    receipts = [each.attribution for each in result.of(Kind.RECEIPT)]
    marks = (each.attribution for each in result.of(Kind.WATERMARK))
    return receipts + [
        mark
        for mark in marks
        if mark.evidence_bits >= result.threshold
        and not any(_speaks_for(receipt, mark) for receipt in receipts)
    ]


def _speaks_for(receipt: Attribution, mark: Attribution) -> bool:
    """A receipt knows the agent too, so it stands for a mark on its lines, unless another's."""
    return receipt.overlaps(mark.locations) and receipt.author.listed in (None, mark.author.listed)


def _is_staged(found: Attribution, staged: Selection) -> bool:
    """Whether the staged change brings any of its lines."""
    files = staged.text_changes
    assert files is not None
    own = (each for each in files.as_a_whole() if each.path in found.paths)
    return any(found.overlaps(locations_of(f.path, sorted(files.blamed_lines(f)))) for f in own)
