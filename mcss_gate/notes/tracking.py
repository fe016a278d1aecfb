"""Where this clone keeps its copy of each remote's notes, and whether `git fetch` updates it."""

import re
from pathlib import Path

from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import common_git_folder, plain_address
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.receipts.edits import short_hash

_REFSPEC = re.compile(rf"\+{refs.OURS}\*:{refs.FETCHED}/([\w-]+)/mcss-gate\*")


def copy_ref(remote_id: str, ref: str) -> str:
    """Return the local ref that holds a remote's copy of the notes ref `ref`."""
    return f"{refs.FETCHED}/{remote_id}/{ref.removeprefix('refs/notes/')}"


def refspec(remote_id: str, ref: str = refs.OURS) -> str:
    """Return a pattern, because git fails on a plain ref that the remote does not have."""
    return f"+{ref}*:{copy_ref(remote_id, ref)}*"


class Tracking:
    """The repository's remotes, as git's configuration has them when this is created."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self.names = repository.line("remote").splitlines()
        self._fetch_refspecs = self._settings("fetch")
        self.installed = {
            name: found[1]
            for name, value in self._fetch_refspecs
            if (found := _REFSPEC.fullmatch(value))
        }
        """The id of each remote whose notes `git fetch` brings."""

    def id_of(self, remote: str) -> str:
        """Return the folder name for the notes of a remote, given its name or its URL.

        `git remote rename` leaves our refspec as it is. A renamed remote therefore keeps its id,
        and a new remote that takes the old name must get a different one.
        """
        if remote in self.installed:
            return self.installed[remote]
        is_plain = remote in self.names and re.fullmatch(r"\w[\w-]*", remote)
        remote_id = remote if is_plain else short_hash(plain_address(remote, self._repository.root))
        while remote_id in self.installed.values():
            remote_id = short_hash(remote_id)
        return remote_id

    def fetched_by_all(self) -> list[str]:
        """Return the remotes that `git fetch --all` contacts."""
        skips = dict(self._settings("(skipfetchall|skipdefaultupdate)", "--type=bool"))
        return [name for name in self.names if skips.get(name) != "true"]

    def without_refspec(self) -> list[str]:
        """Return the remotes from which `git fetch` brings branches but no notes."""
        with_branches = {name for name, _ in self._fetch_refspecs}
        return [name for name in self.names if name in with_branches - self.installed.keys()]

    def never_fetched(self) -> list[str]:
        """Return the remotes that were added after `setup`, if their notes are not here."""
        return [
            name
            for name in (self.without_refspec() if self.installed else ())
            if not self._repository.find_commit(copy_ref(self.id_of(name), refs.OURS))
        ]

    @property
    def is_shared_with_jujutsu(self) -> bool:
        """Jujutsu warns about our refspec on every fetch, and cannot rename a remote with it."""
        return (Path(common_git_folder(self._repository.root)).parent / ".jj").is_dir()

    def _settings(self, key: str, *options: str) -> list[tuple[str, str]]:
        """Return each remote's name with its values of `remote.NAME.KEY`."""
        query = ("config", "-z", *options, "--get-regexp", rf"^remote\..*\.{key}$")
        entries = decode_path(self._repository.attempt(*query)[1]).split("\0")[:-1]
        pairs = (entry.partition("\n")[::2] for entry in entries)
        return [(name.removeprefix("remote.").rpartition(".")[0], value) for name, value in pairs]
