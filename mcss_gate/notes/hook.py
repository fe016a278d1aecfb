"""What the git hooks do about notes, under a policy with `notes: push`."""

import os
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from mcss_gate.config.policy import Policy
from mcss_gate.errors import GateError, without_secrets
from mcss_gate.git import invocation
from mcss_gate.git import notes as refs
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.runner import decode_path, failure
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.notes.drafts import Drafts
from mcss_gate.notes.remote import Notes, NotesRemote, push_addresses
from mcss_gate.notes.sending import notes_for, send
from mcss_gate.notes.unsent import Unsent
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
    def __init__(self, choices: Choices, files: CommitFiles, policy: Policy) -> None:
        self._repository = files.repository
        self._drafts = Drafts(choices, files, policy)

    def with_drafts(self, selection: Selection) -> Selection:
        """Its trailers then claim only the lines that their notes will give."""
        if (own := selection.commits) is None:
            return selection

        def commits() -> list[Commit]:
            with suppress(GateError):  # the scan meets the same fault, and reports it
                return self._drafts.attached(own())
            return own()

        return selection._replace(commits=cache(commits))

    def send(self, remote: Remote, words: Sequence[str], lines: Sequence[str]) -> list[str]:
        """With the pre-push hook's arguments and input. Gives what to say, and never fails."""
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
        said = []
        for address in push_addresses(repository, remote.name, *words[1:2]):
            there = remote if address == remote.name else Remote(repository, address)
            notes = self._notes_of([*filter(None, tips.values())], here, there)
            target = NotesRemote(repository, address, SECONDS - (time.monotonic() - spent))
            if any(each.ref == refs.OURS for each in updates):  # a change now would make git fail
                Unsent(repository, target.id).put(notes)
                if notes:
                    said.append("This push has the ref of notes, so new notes go with the next.")
            else:
                said += send(repository, target, notes, there, taken).sentences()
        return said

    def _notes_of(self, tips: list[str], olds: set[str], remote: Remote) -> Notes:
        """Of the commits that these tips bring to the remote."""
        if tips and not remote.tips:
            remote.ask()
        known = (f"^{each}" for each in (*olds, *remote.tips))
        commits = changes.read_commits(self._repository, [*tips, *known], "--reverse")
        return notes_for(commits, self._drafts)

    def _foreseen(self, arguments: list[str]) -> tuple[str | None, list[Update]]:
        """The push's address and refs, from a dry run. Hook managers pass on few or none."""
        end = arguments.index("--") if "--" in arguments else len(arguments)
        how = ("--dry-run", "--porcelain", "--no-verify", "--no-quiet", "--recurse-submodules=no")
        command = ("push", *arguments[:end], *how, *arguments[end:])
        status, output, complaint = self._repository.attempt_alone(*command, seconds=SECONDS)
        if not (address := re.search(r"(?m)^To (.+)$", said := decode_path(output))):
            if status:
                raise failure(command, complaint)
            return None, []
        found = _UPDATE.findall(said)
        return address[1], [Update(source, ref, flag != "!") for flag, source, ref in found]


def _may_mislead(fields: list[list[str]], here: set[str], arguments: list[str]) -> bool:
    """Whether the hook's input may lack refs that git pushes, or list some that it will not."""
    replaced = [(ref, old) for _, ref, old in fields if not changes.is_null(old)]
    is_atomic = any(len(word) > 3 and "--atomic".startswith(word) for word in arguments)
    is_unsure = any(old not in here or ref.startswith("refs/tags/") for ref, old in replaced)
    return not fields or is_atomic or is_unsure
