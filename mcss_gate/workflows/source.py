"""Where this mcss-gate was installed from, so that a workflow can install the same code."""

import json
import os
import posixpath
import re
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mcss_gate.errors import GitError, without_secrets
from mcss_gate.git.repository import Repository
from mcss_gate.workflows.hosts import Address, remotes_of

PLACEHOLDER = "OWNER/mcss-gate"


class Source(NamedTuple):
    """A repository on a host, and the commit and folder at which it holds mcss-gate."""

    address: Address = Address("github.com", PLACEHOLDER, "https://github.com")
    revision: str = "main"
    folder: str = ""

    @property
    def url(self) -> str:
        return f"{self.address.server}/{self.address.path}"

    @property
    def requirement(self) -> str:
        """The argument for `pip install`."""
        return f"git+{self.url}@{self.revision}" + f"#subdirectory={self.folder}" * bool(
            self.folder
        )

    @property
    def action(self) -> str:
        """The value of a workflow's `uses` on the same host."""
        return f"{self.address.path}/{self.folder}".rstrip("/") + f"@{self.revision}"


class _Installation(NamedTuple):
    place: str = ""
    """A folder or a git URL. It is empty after an install from a wheel or an archive."""
    commit: str | None = None
    folder: str = ""


def installed_from() -> tuple[str, str]:
    """Return the folder or git URL that pip recorded, and its commit."""
    place, commit, _ = _installation()
    return place or "PATH-OR-GIT-URL-OF-MCSS-GATE", commit or "main"


def public_source() -> Source:
    """Return where CI can get this mcss-gate, or a placeholder if no host is known to have it."""
    place, commit, folder = _installation()
    address = Address.of(place)
    with suppress(GitError):
        if commit and (clone := _clone_at(place)):
            folder = clone.line("rev-parse", "--show-prefix") + folder
            # A folder that is no clone may lie, untracked, inside an unrelated repository.
            clone.run("cat-file", "-e", f"{commit}:{posixpath.join(folder, 'action.yml')}")
            remotes = remotes_of(clone)
            holders = (name for name in remotes if _is_on_remote(clone, commit, f"{name}/"))
            address = remotes.get(next(holders, next(iter(remotes), "")))
    if address and commit and re.fullmatch(r"[\w./-]*", folder):
        return Source(address, commit, folder.strip("/"))
    return Source()


def unpushed_from(revision: str) -> str | None:
    """Return the clone that mcss-gate was installed from, if it has never pushed this commit."""
    place = _installation().place
    with suppress(GitError):
        if re.fullmatch(r"[0-9a-f]{40,}", revision) and (clone := _clone_at(place)):
            if clone.find_commit(revision) and not _is_on_remote(clone, revision):
                return place
    return None


def _installation() -> _Installation:
    try:
        record = json.loads(metadata.distribution("mcss-gate").read_text("direct_url.json") or "{}")
    except (metadata.PackageNotFoundError, ValueError):
        return _Installation()
    if "vcs_info" not in record and "dir_info" not in record:
        return _Installation()
    url, commit = urlsplit(record["url"]), record.get("vcs_info", {}).get("commit_id")
    place = url2pathname(url.path) if url.scheme == "file" else without_secrets(record["url"])
    with suppress(GitError):
        if not commit and (clone := _clone_at(place)):
            commit = clone.find_commit("HEAD")
    return _Installation(place, commit, record.get("subdirectory", ""))


def _clone_at(place: str) -> Repository | None:
    return Repository(Path(place)) if os.path.isdir(place) else None


def _is_on_remote(clone: Repository, commit: str, prefix: str = "") -> bool:
    """Whether a tracking branch holds the commit. A clone of a tag has none, but has the tag."""
    tracking = f"refs/remotes/{prefix}"
    is_of_tag = not clone.run("for-each-ref", "--count=1", "refs/remotes/", "refs/heads/")
    return bool(
        clone.run("for-each-ref", "--contains", commit, "refs/tags/" if is_of_tag else tracking)
    )
