"""Finding the user's commits that reached a remote without the hook, as with `--no-verify`."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from mcss_gate.files import replace_file
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.remotes import Remote, commits_among
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import changes
from mcss_gate.inputs.selection import Commit
from mcss_gate.notes.remote import NotesRemote

MOST_COMMITS = 200
EXAMINED_FOLDER = "examined"
_FIND_NOTES_ON = (
    *("log", "-1", "--topo-order", "--format=%P", "-G^[^#]*notes[^#]*push", "--stdin"),
    *("--no-show-signature", "--no-follow", "--no-textconv", "-O/dev/null"),
)


class Skipped:
    """A file in git's folder lists the tips that earlier pushes examined, so each is read once."""

    def __init__(self, repository: Repository, target: NotesRemote, remote: Remote) -> None:
        self._repository, self._target, self._remote = repository, target, remote
        folder = Path(common_git_folder(repository.root), "mcss-gate", EXAMINED_FOLDER)
        self._file = folder / target.id
        self._tips: set[str] = set()

    def start_over(self) -> None:
        """Forget what was examined, so that notes that were lost get drafted again."""
        self._file.unlink(missing_ok=True)

    def find(self, tips: Sequence[str], handled: Collection[str | None]) -> list[Commit]:
        """Return the user's commits with no note on the remote, other than those `handled`.

        `tips` are the old and new tips of the current push.
        """
        repository = self._repository
        self._tips = {*tips, *self._remote.tips, *self._merged_branches()}
        examined = self._examined()
        if not (new := self._tips - examined):
            return []
        older = commits_among(repository, sorted(examined)) or self._before_notes_were_on()
        commits = users_commits(repository, [*new, *(f"^{each}" for each in older)])
        unhandled = {each.id for each in commits if each.id}.difference(handled)
        if unhandled and (tip := self._target.last_tip):
            unhandled -= refs.by_commit(refs.notes_at(repository, tip, unhandled)).keys()
        return [each for each in commits if each.id in unhandled]

    def mark_examined(self) -> None:
        """Record the tips that `find` looked at. Call this when their notes are sent or queued."""
        if self._tips != self._examined():
            with suppress(OSError):  # the next push then examines them again
                self._file.parent.mkdir(parents=True, exist_ok=True)
                replace_file(self._file, "\n".join(sorted(self._tips)).encode())

    def _examined(self) -> set[str]:
        try:
            return set(re.findall(r"(?m)^(?:[0-9a-f]{40}|[0-9a-f]{64})$", self._file.read_text()))
        except (OSError, ValueError):
            return set()

    def _merged_branches(self) -> list[str]:
        """Return the tips of local branches whose branch on this remote has been deleted."""
        layout = "--format=%(objectname) %(refname) %(upstream)"
        listing = self._repository.line("for-each-ref", layout, "refs/heads/", "refs/remotes/")
        rows = [line.split(" ") for line in listing.split("\n") if line]
        existing, prefix = {ref for _, ref, _ in rows}, f"refs/remotes/{self._remote.name}/"
        return [tip for tip, _, up in rows if up.startswith(prefix) and up not in existing]

    def _before_notes_were_on(self) -> set[str]:
        """Return the parents of the commit that turned notes on. No push skipped older notes."""
        paths = (f":(top,literal){path}" for path in spellings_of(POLICY_FILE))
        return set(
            self._repository.feed(self._tips, *_FIND_NOTES_ON, "--", *paths).decode().split()
        )


def users_commits(repository: Repository, revisions: Sequence[str]) -> list[Commit]:
    """Return the user's latest commits among `revisions`, oldest first.

    Other people's commits are left out, since they could match a receipt only by chance.
    """
    identity = decode_path(repository.attempt("var", "GIT_COMMITTER_IDENT")[1])
    address = identity[identity.find("<") : identity.rfind(">") + 1]
    if not (address and revisions):
        return []
    walk = ("rev-list", f"--max-count={MOST_COMMITS}", "--fixed-strings", "--stdin")
    commits = {
        commit
        for role in ("author", "committer")
        for commit in repository.feed(revisions, *walk, f"--{role}={address}").decode().split()
    }
    return changes.read_commits(repository, commits, "--no-walk")[:MOST_COMMITS][::-1]
