"""A target as a repository that git can read here."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from mcss_gate.audit.gh_list import OWNER_AND_NAME
from mcss_gate.audit.targets import Target
from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import Git
from mcss_gate.git.upstream import Upstream

_UNATTENDED = {
    "GIT_TERMINAL_PROMPT": "0",
    # The ext:: transport would run a command from a list file.
    "GIT_ALLOW_PROTOCOL": "file:git:http:https:ssh",
    "GIT_HTTP_LOW_SPEED_LIMIT": "1",
    "GIT_HTTP_LOW_SPEED_TIME": "120",
}
_FETCH_SECONDS = 3600


def state_of(target: Target) -> str:
    """A stamp that changes when any ref does."""
    if target.is_remote:
        anywhere = Repository(Path(tempfile.gettempdir()), _UNATTENDED)
        refs = anywhere.run("ls-remote", "--", target.location, timeout=_FETCH_SECONDS)
    else:
        refs = _local(target).attempt("show-ref", "--head")[1]
    return sha256(refs + repr(target.ref).encode()).hexdigest() if refs else ""


@contextmanager
def opened(target: Target, with_history: bool) -> Iterator[Repository]:
    if not target.is_remote:
        with _local(target) as repository:
            yield repository
        return
    with tempfile.TemporaryDirectory(prefix="mcss-gate-", ignore_cleanup_errors=True) as name:
        outside, folder = Repository(Path(name), _UNATTENDED), Path(name, "clone.git")
        clone = ("clone", "--quiet", "--bare", "--template=")
        where = ("--", target.location, str(folder))
        # Some servers have no shallow clones, and one without a valid HEAD gives an empty one.
        if (
            with_history
            or target.ref
            or outside.attempt(*clone, "--depth=1", *where, timeout=_FETCH_SECONDS)[0]
            or Repository(folder).find_commit("HEAD") is None
        ):
            shutil.rmtree(folder, ignore_errors=True)
            outside.run(*clone, *where, timeout=_FETCH_SECONDS)
        with Repository(
            folder, _UNATTENDED, _Origin(Git(folder, _UNATTENDED), target)
        ) as repository:
            if target.ref and not repository.find_commit(target.ref):
                _fetch_ref(repository, target, target.ref)
            yield repository


def _fetch_ref(repository: Repository, target: Target, ref: str) -> None:
    """One that no clone brings: a pull request's, or a commit that is on no branch."""
    if re.fullmatch(r"refs/[\w./-]+|[0-9a-f]{40,64}", ref):
        wanted = f"{ref}:{ref}" if "/" in ref else ref
        repository.attempt(
            "fetch", "--quiet", "--", target.location, wanted, timeout=_FETCH_SECONDS
        )


class _Origin(Upstream):
    def __init__(self, clone: Git, target: Target) -> None:
        self._clone, self._target = clone, target

    def fetch_history(self, commit: str, depth: int | None = None) -> None:
        self._fetch("--unshallow", "--", self._target.location)

    def newer_notes(self, ref: str) -> None:
        """No clone brings notes. With a pattern, a missing ref is no failure."""
        options = ("--no-tags", "--no-write-fetch-head", "--no-auto-gc")
        self._fetch(*options, "--", self._target.location, f"+{ref}*:{ref}*")

    def _fetch(self, *arguments: str) -> None:
        try:
            self._clone.run("fetch", "--quiet", *arguments, timeout=_FETCH_SECONDS)
        except GitError as error:
            raise GitError(self._target.without_credentials(str(error))) from None


def _local(target: Target) -> Repository:
    """The repository in that very folder, and not one that merely contains it."""
    folder = Path(target.location)
    if not folder.is_dir():
        hint = (
            "; for one on a server, give its URL" if OWNER_AND_NAME.fullmatch(target.name) else ""
        )
        raise GitError(f"there is no such file or folder{hint}")
    repository = Repository(folder, {"GIT_CEILING_DIRECTORIES": str(folder.parent)})
    repository.run("rev-parse", "--git-dir")
    return repository
