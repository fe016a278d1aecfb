"""Which branch speaks for a repository, and which commits it has already."""

from mcss_gate.errors import GitError
from mcss_gate.inputs.repository import Repository


def default_branch(repository: Repository) -> str | None:
    """Its tip, or None without any branch. A bare repository's HEAD may name a missing one."""
    status, output, _ = repository.attempt("symbolic-ref", "--quiet", "refs/remotes/origin/HEAD")
    if status == 0:  # a clone may have any branch checked out
        theirs = output.decode(errors="surrogateescape").strip()
        own = theirs.replace("refs/remotes/origin/", "refs/heads/", 1)
        if tip := repository.find_commit(own) or repository.find_commit(theirs):
            return tip
    if head := repository.find_commit("HEAD"):
        return head
    if repository.attempt("rev-parse", "--verify", "--quiet", "HEAD")[0] == 0:
        raise GitError("HEAD names a commit that git cannot read; try `git fsck`")
    if tip := likeliest_default(repository, "refs/heads/"):
        return tip
    if repository.run("for-each-ref", "--count=1", "refs/heads/"):
        raise GitError(
            "HEAD names no commit, and there is no main or master; "
            "name the default branch with `git symbolic-ref HEAD refs/heads/NAME`"
        )
    return None


def likeliest_default(repository: Repository, prefix: str) -> str | None:
    """Of the refs below `prefix`: HEAD, main, master, or the only one."""
    refs = repository.line("for-each-ref", "--format=%(refname)", prefix).splitlines()
    usual = [prefix + name for name in ("HEAD", "main", "master") if prefix + name in refs]
    return repository.commit((usual or refs)[0]) if usual or len(refs) == 1 else None


def newest_known(repository: Repository, tip: str, *known: str) -> str | None:
    """The commit at which `tip` leaves the refs that the options `known` select."""
    listing = repository.line("rev-list", "--boundary", "--topo-order", tip, "--not", *known, "--")
    boundary = (line[1:] for line in listing.split() if line.startswith("-"))
    return next(boundary, None) if listing else tip
