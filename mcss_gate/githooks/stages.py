"""The scan that each git hook runs."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mcss_gate.errors import ConfigError, GateError, GitError
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.git.notes import OURS
from mcss_gate.git.remotes import Remote
from mcss_gate.git.repository import Repository
from mcss_gate.githooks import handover
from mcss_gate.githooks.disclose import disclose, look_ahead
from mcss_gate.githooks.trailers import settled_message
from mcss_gate.inputs import changes, hooks, pushes, settings
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Selection
from mcss_gate.wiring import Choices, history_of, policy_with_notes, scan

if TYPE_CHECKING:
    from mcss_gate.notes.hook import HookNotes


class _PushScan:
    """Scans the refs of a push. What writes notes is loaded only if a policy asks for them."""

    def __init__(self, choices: Choices, repository: Repository) -> None:
        self._choices, self._repository = choices, repository
        self.notes: HookNotes | None = None

    def __call__(self, selections: Iterable[Selection]) -> ScanResult:
        return ScanResult.joined(list(map(self._scan, selections)))

    def _scan(self, selection: Selection) -> ScanResult:
        history = history_of(selection)
        if not self.notes and (policy := policy_with_notes(self._choices, selection)):
            from mcss_gate.notes.hook import HookNotes
            from mcss_gate.provenance.history import History

            shared = history or History(CommitFiles(self._repository))
            self.notes = HookNotes(self._choices, shared, policy)
        return scan(self._choices, selection, lazily=True, history=history)


def scan_at(stage: str, words: list[str], choices: Choices) -> ScanResult:
    """Run the scan of one git hook. `words` are the arguments that the hook was given."""
    with Repository.around(Path.cwd()) as repository:
        if stage == "pre-commit":
            staged = hooks.named_files(repository, words).listed()
            look_ahead(choices, repository, staged, result := scan(choices, staged, lazily=True))
            return result
        if stage == "commit-msg":
            if len(words) != 1:
                raise GateError("the commit-msg hook takes one argument, the message's file")
            staged, file = changes.staged(repository).listed(), Path(words[0])
            history = history_of(staged)
            if handover.is_all_left():
                handover.clear()
                result = scan(choices, staged, lazily=True, history=history)
                if result.outcome is not Outcome.PASS:
                    return result
                disclose(choices, file, (staged, result))
            commit = changes.with_message(staged, settled_message(repository, file))
            return scan(choices, commit, lazily=True, history=history)
        if stage == "pre-receive":
            _check_notes_ref(repository, refs := _refs(), is_server=True)
            received = pushes.received(repository, refs)
            return ScanResult.joined([scan(choices, each, lazily=True) for each in received])
        remote, refs = Remote(repository, pushes.remote_name(words)), _refs()
        _check_notes_ref(repository, refs, is_server=False)
        judged = _PushScan(choices, repository)
        result = _judge_push(judged, repository, remote, refs)
        if judged.notes and result.outcome is Outcome.PASS:
            result.note(*judged.notes.send(remote, words, refs))
        elif not judged.notes and _asks_for_notes_uncommitted(choices, repository):
            result.note(f"No notes were sent, since {POLICY_FILE} is not committed.")
        return result


def _check_notes_ref(repository: Repository, refs: list[str], is_server: bool) -> None:
    """Refuse a push of the notes ref that adds invalid records or, on a server, loses any."""
    for fields in map(str.split, refs):
        if is_server and fields[2:] == [OURS]:
            old, new = fields[:2]
        elif not is_server and fields[-2:-1] == [OURS] and len(fields) >= 4:
            old, new = fields[-1], fields[-3]
        else:
            continue
        from mcss_gate.notes.validation import check_update

        check_update(repository, old, new, may_lose_notes=not is_server)


def _asks_for_notes_uncommitted(choices: Choices, repository: Repository) -> bool:
    """As just after `setup`."""
    try:
        if (
            choices.policy
            or not settings.kept_policy(settings.on_disk(repository.root)).pushes_notes
        ):
            return False
    except ConfigError:
        return False
    return not repository.tree(repository.find_commit("HEAD"), *spellings_of(POLICY_FILE))


def _judge_push(
    judged: _PushScan, repository: Repository, remote: Remote, refs: list[str]
) -> ScanResult:
    try:
        result = judged(pushes.pushed(repository, remote, refs))
    except GitError:
        if not remote.ask():
            raise
    else:
        # Asking may cost a password, so it is kept for a push that would be refused.
        if result.outcome is Outcome.PASS or not remote.ask():
            return result
    return judged(pushes.pushed(repository, remote, refs))


def _refs() -> list[str]:
    if sys.stdin is None or sys.stdin.isatty():
        return []
    return list(filter(str.strip, sys.stdin.buffer.read().decode(errors="replace").split("\n")))
