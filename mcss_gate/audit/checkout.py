"""Which commit of a repository is read, and how its checkout differs from that."""

from collections.abc import Iterator

from mcss_gate.errors import GitError
from mcss_gate.git import branches
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.reports.wording import counted


def commit_to_read(repository: Repository, ref: str | None) -> str | None:
    """None for a repository with no commit. A clone may know a branch only as its remote's."""
    if ref is None:
        return branches.default_branch(repository)
    if found := repository.find_commit(ref) or repository.find_commit(f"refs/remotes/origin/{ref}"):
        return found
    shallow = "; this clone is shallow" if repository.is_shallow else ""
    raise GitError(f"it has no tag, branch or commit {ref[:200]}{shallow}")


def differences(repository: Repository, commit: str | None, ref: str | None) -> Iterator[str]:
    """Sentences for the report."""
    if commit is None or not repository.has_work_tree:
        return
    if (head := repository.find_commit("HEAD")) and head != commit:
        tag = decode_path(
            repository.attempt("describe", "--tags", "--exact-match", head)[1]
        ).strip()
        checked_out = f"{head[:12]} ({tag})" if tag else head[:12]
        yield (
            f"The checkout is at {checked_out}, which was not read. The figures are of "
            f"{ref or 'the default branch'}, {commit[:12]}; --ref HEAD reads the checkout."
        )
    if count := _uncommitted(repository):
        yield f"The checkout's uncommitted changes, in {counted(count, 'file')}, were not read."


def _uncommitted(repository: Repository) -> int:
    """Filters are turned off, since a repository's settings could name any program as one."""
    if not repository.git_path("index").exists():  # nothing was ever checked out
        return 0
    names = repository.attempt("config", "-z", "--name-only", "--get-regexp", r"^filter\.")[1]
    off = {"GIT_CONFIG_COUNT": str(names.count(b"\0"))}
    for number, name in enumerate(decode_path(names).split("\0")[:-1]):
        off |= {f"GIT_CONFIG_KEY_{number}": name, f"GIT_CONFIG_VALUE_{number}": ""}
    how = ("--porcelain", "-z", "--untracked-files=no", "--no-renames", "--ignore-submodules")
    return repository.with_environment(off).attempt("status", *how)[1].count(b"\0")
