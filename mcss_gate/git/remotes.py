"""What the remote of a push holds, whether it is given by a name or by an address."""

import contextlib
from functools import cached_property

from mcss_gate.errors import GitError
from mcss_gate.git import branches
from mcss_gate.git.addresses import plain_address
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path

_ASKING_SECONDS = 30


class Remote:
    """The remote of a push: as the tracking branches show it, until it is asked."""

    def __init__(self, repository: Repository, name: str | None) -> None:
        self._repository = repository
        self.name = name
        self._advertised: dict[str, str] | None = None

    @property
    def tips(self) -> list[str]:
        """The remote's tips that this clone has too."""
        if self._advertised is not None:
            return list(dict.fromkeys([*self._tracked, *self._advertised.values()]))
        return self._tracked

    @property
    def default_branch(self) -> str | None:
        prefixes = (f"refs/remotes/{name}/" for name in self._names)
        tracked = (branches.likeliest_default(self._repository, prefix) for prefix in prefixes)
        return (self._advertised or {}).get("HEAD") or next(filter(None, tracked), None)

    def ask(self) -> bool:
        """Whether the remote itself tells of something more."""
        if self.name is None or self._advertised is not None:
            return False
        before = self.default_branch
        self._advertised = {}
        with contextlib.suppress(GitError):
            unattended = Repository(self._repository.root, {"GIT_TERMINAL_PROMPT": "0"})
            wanted = ("--", self.name, "HEAD", "refs/heads/*", "refs/tags/*")
            listing = unattended.run("ls-remote", *wanted, timeout=_ASKING_SECONDS)
            refs = dict(line.split("\t")[::-1] for line in decode_path(listing).splitlines())
            here = commits_among(self._repository, list(refs.values()))
            self._advertised = {ref: commit for ref, commit in refs.items() if commit in here}
        return self.tips != self._tracked or self.default_branch != before

    @cached_property
    def _tracked(self) -> list[str]:
        prefixes = [f"refs/remotes/{name}/" for name in self._names]
        return tips_below(self._repository, *prefixes) if prefixes else []

    @cached_property
    def _names(self) -> list[str]:
        """Every name that this clone has for it, the given one first."""
        if self.name is None:
            return []
        names = sorted(self._repository.line("remote").split(), key=lambda n: n != self.name)
        wanted = self._place_of(self.name)
        return [name for name in names if self._place_of(name) == wanted]

    def _place_of(self, remote: str) -> str:
        url = self._repository.line("ls-remote", "--get-url", "--", remote)
        return plain_address(url, self._repository.root)


def tips_below(repository: Repository, *prefixes: str) -> list[str]:
    """The commits that refs name, themselves or through a tag."""
    layout = "--format=%(objecttype) %(objectname)%0a%(*objecttype) %(*objectname)"
    lines = repository.line("for-each-ref", layout, *prefixes).splitlines()
    return list(dict.fromkeys(line[7:] for line in lines if line.startswith("commit ")))


def commits_among(repository: Repository, object_ids: list[str]) -> set[str]:
    """The commits that are here. A partial clone is not made to fetch the others."""
    listing = ("rev-list", "--no-walk", "--ignore-missing", "--missing=allow-any", "--stdin")
    return set(repository.feed(object_ids, *listing).decode().split()) if object_ids else set()
