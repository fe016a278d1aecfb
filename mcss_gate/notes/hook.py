"""What the git hooks do about notes, under a policy with `notes: push`."""

import os
import re
import time
from collections.abc import Sequence
from typing import NamedTuple

from mcss_gate.config.policy import Policy
from mcss_gate.errors import without_secrets
from mcss_gate.git import invocation
from mcss_gate.git import notes as refs
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.runner import decode_path, failure
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import NotesRemote, push_addresses
from mcss_gate.notes.sending import Sent, notes_for, send
from mcss_gate.notes.skipped import Skipped
from mcss_gate.notes.unsent import Unsent
from mcss_gate.provenance.history import History
from mcss_gate.wiring import Choices

SECONDS = 15
"""For all that the hook asks of the remote."""
_DRY_RUN = re.compile(r"--dr[y-][\w-]*|--dr|-[46dfquv]*n[46dfnquv]*")
_UPDATE = re.compile(r"(?m)^([ +*!])\t(.+):(refs/[^\t]+)\t")


class Update(NamedTuple):
    """One ref of a push."""

    tip: str
    ref: str
    is_taken: bool = True
    """False if git can tell beforehand that the remote will refuse it."""


class HookNotes:
    def __init__(self, choices: Choices, history: History, policy: Policy) -> None:
        self._choices, self._policy, self._repository = choices, policy, history.repository
        self._drafts = Drafts(choices, history, policy)

    def send(self, remote: Remote, words: Sequence[str], lines: Sequence[str]) -> list[str]:
        """Send the notes, given pre-push's arguments and input. Return messages; never fail."""
        try:
            return self._send(remote, words, lines)
        except Exception as error:  # whatever it is, it must not stop the push
            if os.environ.get("MCSS_GATE_DEBUG"):
                raise
            cause = without_secrets(str(error))
            return [f"No notes were sent: {cause}. Run `mcss-gate notes push` after this push."]

    def _send(self, remote: Remote, words: Sequence[str], lines: Sequence[str]) -> list[str]:
        repository, arguments = self._repository, invocation.push_arguments()
        if any(map(_DRY_RUN.fullmatch, arguments or ())):
            return ["This is a dry run, so no notes are sent."]
        fields = [line.split()[-3:] for line in lines]
        olds = [old for *_, old in fields if not changes.is_null(old)]
        here = commits_among(repository, olds)
        updates = [Update(new, ref) for new, ref, _ in fields if not changes.is_null(new)]
        name, spent = remote.name, time.monotonic()
        if arguments is not None and _may_mislead(fields, here, arguments):
            address, updates = self._foreseen(arguments)
            remote = remote if name else Remote(repository, address)
        elif not lines and (
            tip := os.environ.get("PRE_COMMIT_TO_REF") or os.environ.get("PRE_COMMIT_LOCAL_BRANCH")
        ):
            updates = [Update(tip, "")]
        if remote.name is None:
            return ["This hook cannot tell what is pushed. Run `mcss-gate notes push` afterwards."]
        tips = {
            u.tip: repository.find_commit(u.tip)
            for u in updates
            if not u.ref.startswith("refs/notes/")
        }
        taken = [tip for each in updates if each.is_taken and (tip := tips.get(each.tip))]
        messages = []
        for address in push_addresses(repository, remote.name, *words[1:2]):
            there = remote if address == remote.name else Remote(repository, address)
            commits = self._new_commits([*filter(None, tips.values())], here, there)
            target = NotesRemote(repository, address, SECONDS - (time.monotonic() - spent))
            if any(each.ref == refs.OURS for each in updates):  # a change now would make git fail
                if notes := notes_for(commits, self._drafts):
                    Unsent(repository, target.id).put(notes)
                    messages.append(
                        "This push has the ref of notes, so new notes go with the next."
                    )
            else:
                messages += self._send_to(target, there, commits, [*taken, *here]).sentences()
        return messages

    def _send_to(
        self, target: NotesRemote, remote: Remote, pushed: list[Commit], tips: list[str]
    ) -> Sent:
        """Send this push's notes, and then any that an earlier push skipped."""
        repository = self._repository
        skipped = Skipped(repository, target, remote)
        if damaged := Unsent(repository, target.id).drop_damaged():
            skipped.start_over()
        sent = send(repository, target, notes_for(pushed, self._drafts), remote, tips)
        deleted = (
            f"The waiting note of commit {c[:12]} was damaged, so it was discarded."
            for c in damaged
        )
        sent = sent._replace(warnings=(*sent.warnings, *sorted(deleted)))
        if sent.failed:
            return sent
        if commits := skipped.find(tips, {each.id for each in pushed}):
            # New drafts, so that a squash is compared with the notes that were just sent.
            drafts = Drafts(self._choices, History(CommitFiles(self._repository)), self._policy)
            if missing := notes_for(drafts.beyond_carried(commits), drafts):
                late = send(repository, target, missing, remote, tips)
                warnings = tuple(dict.fromkeys(sent.warnings + late.warnings))
                arrived = sent.arrived + late.arrived
                sent = late._replace(arrived=arrived, held=sent.held, warnings=warnings)
        skipped.mark_examined()
        return sent

    def _new_commits(self, tips: list[str], olds: set[str], remote: Remote) -> list[Commit]:
        """Return the commits that these tips add to the remote."""
        if tips and not remote.tips:
            remote.ask()
        known = (f"^{each}" for each in (*olds, *remote.tips))
        return changes.read_commits(self._repository, [*tips, *known], "--reverse")

    def _foreseen(self, arguments: list[str]) -> tuple[str | None, list[Update]]:
        """Find the push's URL and refs by a dry run, since hook managers may hide them."""
        end = arguments.index("--") if "--" in arguments else len(arguments)
        how = ("--dry-run", "--porcelain", "--no-verify", "--no-quiet", "--recurse-submodules=no")
        command = ("push", *arguments[:end], *how, *arguments[end:])
        status, output, stderr = self._repository.attempt_alone(*command, seconds=SECONDS)
        if not (address := re.search(r"(?m)^To (.+)$", listing := decode_path(output))):
            if status:
                raise failure(command, stderr)
            return None, []
        found = _UPDATE.findall(listing)
        return address[1], [Update(source, ref, flag != "!") for flag, source, ref in found]


def _may_mislead(fields: list[list[str]], here: set[str], arguments: list[str]) -> bool:
    """Whether the hook's input may lack refs that git pushes, or list some that it will not."""
    replaced = [(ref, old) for _, ref, old in fields if not changes.is_null(old)]
    is_atomic = any(len(word) > 3 and "--atomic".startswith(word) for word in arguments)
    is_unsure = any(old not in here or ref.startswith("refs/tags/") for ref, old in replaced)
    return not fields or is_atomic or is_unsure
