"""A change as git holds it: staged, or a range of commits. The work tree is not read."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

from mcss_gate.errors import GitError
from mcss_gate.filetypes import BASELINE_FILE, POLICY_FILE, spellings_of
from mcss_gate.git import branches, invocation
from mcss_gate.git.repository import Repository, Snapshot
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import history, snapshots
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Past
from mcss_gate.inputs.paths import read_setting_file
from mcss_gate.inputs.selection import Commit, Difference, FileHistory, Selection
from mcss_gate.inputs.text_changes import TextChanges

_MOST_OWN_COMMITS = 20


def staged(repository: Repository, bases: Sequence[str | None] = ()) -> Selection:
    """What the index brings to HEAD, or to other `bases`."""
    index = repository.index()
    head = repository.find_commit("HEAD")
    if head is None and repository.attempt("rev-parse", "--verify", "--quiet", "HEAD")[0] == 0:
        raise GitError("HEAD names a commit that git cannot read; try `git fsck`")
    bases = bases or [head, *branches.merge_heads(repository)]
    change = between(repository, bases, index)

    def setting(path: str) -> bytes | None:
        """A policy applies before it is first added; a baseline, which only excuses, does not."""
        found = snapshots.read_setting(repository, index, path)
        if found is None and path not in spellings_of(BASELINE_FILE):
            return read_setting_file(repository.root, path)
        return found

    def unstaged(path: str) -> bool:
        listing = ("ls-files", "--modified", "--others", "--", *spellings_of(path))
        return bool(repository.run(*listing))

    return change._replace(setting=setting, unstaged=unstaged, is_local=True)


def with_message(change: Selection, message: str) -> Selection:
    """A staged change as a commit, so that its message is judged for disclosure."""
    files = change.text_changes
    assert files is not None

    def commits() -> list[Commit]:
        author = files.repository.attempt("var", "GIT_AUTHOR_IDENT")[1].decode(errors="replace")
        after = snapshots.documents(files.repository, files.new, change.changed_paths)
        return [Commit(None, author, message, lambda: Difference([], after), files.bases)]

    return change._replace(commits=cache(commits))


def other_bases(repository: Repository) -> list[str | None]:
    """What an amendment, a pick or a revert is compared with. Empty for any other commit."""
    if invocation.is_amending():
        return [*repository.line("rev-parse", "HEAD^@").split()] or [None]
    for name, source in (("CHERRY_PICK_HEAD", "CHERRY_PICK_HEAD"), ("REVERT_HEAD", "REVERT_HEAD^")):
        if repository.git_path(name).exists():
            return list(map(repository.find_commit, ("HEAD", source)))
    return []


def with_own_commits(repository: Repository) -> Selection | None:
    """What is staged, together with the latest commits that only this branch has, if any."""
    branch = decode_path(repository.attempt("symbolic-ref", "--short", "HEAD")[1]).strip()
    others = ("--not", f"--exclude={branch}", "--branches", f"--exclude=*/{branch}", "--remotes")
    walk = ("rev-list", "--first-parent", f"--max-count={_MOST_OWN_COMMITS}", "HEAD", *others)
    own = repository.attempt(*walk)[1].decode().split()
    return (
        staged(repository, bases=[repository.find_commit(f"{own[-1]}^") or own[-1]])
        if own
        else None
    )


def merged_paths(repository: Repository) -> set[str]:
    """Those in which the sides of a merge that is under way differ."""
    sides = [repository.tree(commit) for commit in branches.merge_heads(repository)]
    ours = repository.tree(repository.find_commit("HEAD")) if sides else {}
    return {path for side in sides for path in snapshots.changed_paths(repository, ours, side)}


def parse_range(text: str) -> tuple[str | None, str]:
    """Git's hooks and GitHub write zeros for a base that does not exist."""
    base, dots, head = text.replace("...", "..").partition("..")
    if not dots or not base:
        raise GitError(f"--range takes BASE..HEAD, such as origin/main..HEAD, not {text[:60]!r}")
    return None if is_null(base) else base, head or "HEAD"


def is_null(object_id: str) -> bool:
    return len(object_id) >= 40 and not object_id.strip("0")


def commit_range(
    repository: Repository,
    base: str | None,
    head: str,
    trusted: str | None = None,
    known: Sequence[str] = (),
) -> Selection:
    """From the merge base to the head, under the base's settings.

    `trusted` is a branch, such as the default one, that gives the settings instead, and whose
    code is not new when it is merged in. Nor is the history of the commits in `known`.
    With none of these, the whole head is new.
    """
    tip = repository.commit(head)
    bases = [repository.commit(revision) for revision in (base, trusted) if revision is not None]
    if known:
        olds = branches.last_known(repository, tip, [*bases, *known]) or bases[-1:]
    else:
        olds = [_fork_point(repository, each, tip) for each in dict.fromkeys(bases)]
    new = repository.tree(tip)
    source = next(iter(bases[::-1] + olds), None)
    change = between(repository, olds or [None], new, tip)

    return change._replace(
        setting=partial(snapshots.read_setting, repository, repository.tree(source or tip)),
        commits=cache(partial(commits_of, repository, tip, [*bases, *known])),
        base=source,
        proposed_setting=change.setting,
    )


def whole_commit(repository: Repository, revision: str) -> Selection:
    commit = repository.commit(revision)
    tree = repository.tree(commit)
    repository.prefetch(tree.values())
    return Selection(
        snapshots.python_files(repository, tree, sorted(tree)),
        partial(snapshots.read_setting, repository, tree),
        tree.__contains__,
        is_whole_tree=True,
        known_paths=tree.keys,
        past=Past(repository, commit),
    )


def between(
    repository: Repository, commits: Sequence[str | None], new: Snapshot, tip: str | None = None
) -> Selection:
    """A file that is just as one of the commits has it is not part of the change."""
    olds = [repository.tree(commit) for commit in commits]
    differing = [snapshots.changed_paths(repository, old, new) for old in olds]
    paths = sorted(set(differing[0]).intersection(*differing[1:]))
    touched = set().union(*differing, spellings_of(POLICY_FILE), spellings_of(BASELINE_FILE))
    repository.prefetch(side[path] for side in (*olds, new) for path in touched & side.keys())
    before: list[Document] = []
    for old, changed in zip(olds, differing, strict=True):
        before += snapshots.documents(repository, old, changed)

    def history_of(path: str) -> FileHistory:
        holders = (commit for commit, old in zip(commits, olds, strict=True) if path in old)
        return history.of_file(repository, next(filter(None, holders)), path)

    return Selection(
        snapshots.python_files(repository, new, paths, whole=False),
        partial(snapshots.read_setting, repository, new),
        new.__contains__,
        before,
        changed_paths=paths,
        is_change=True,
        after=snapshots.documents(repository, new, sorted({each.path for each in before})),
        history=history_of,
        known_paths=new.keys,
        past=Past(repository, commits[0], commits),
        text_changes=TextChanges(repository, commits, tip, new),
    )


def _fork_point(repository: Repository, base: str, head: str) -> str:
    """Histories that share nothing are compared directly."""
    found = repository.merge_base(base, head)
    if found is None and repository.is_shallow:
        raise GitError(
            f"this shallow clone lacks the merge base of {base[:12]} and {head[:12]}; "
            "run `git fetch --unshallow`"
        )
    return found or base


def commits_of(repository: Repository, tip: str, bases: Sequence[str] = ()) -> list[Commit]:
    """The commits from the bases to the tip, oldest first, without their notes."""
    return read_commits(repository, [tip, *(f"^{base}" for base in bases)], "--reverse")


def read_commits(repository: Repository, revisions: Iterable[str], how: str) -> list[Commit]:
    if not (revisions := list(revisions)):
        return []
    layout = "--format=%x00%H %ct %P%x00%an <%ae>%x00%B%x00"
    listing = repository.feed(revisions, "rev-list", how, "--encoding=UTF-8", layout, "--stdin")
    fields, commits = listing.decode(errors="replace").split("\0"), []
    for header, author, message in zip(fields[1::4], fields[2::4], fields[3::4], strict=True):
        commit, seconds, *parents = header.removesuffix(" ").split(" ")
        difference = partial(_difference, repository, parents, commit)
        commits.append(Commit(commit, author, message, difference, parents, int(seconds or 0)))
    return commits


def _difference(repository: Repository, parents: list[str], commit: str) -> Difference:
    old, new = repository.tree(parents[0] if parents else None), repository.tree(commit)
    paths = snapshots.changed_paths(repository, old, new)
    return Difference(*(snapshots.documents(repository, side, paths) for side in (old, new)))
