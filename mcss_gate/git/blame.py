"""The commit that last changed each line, through renames and merges, as `git blame` has it."""

import codecs
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path

# No setting of the user's or the repository's may change the answer, or name a program to run.
_BLAME = (
    *("--literal-pathspecs", "-c", "diff.algorithm=myers", "-c", "diff.indentHeuristic=true"),
    *("blame", "--incremental", "--no-textconv", "--no-ignore-revs-file", "--encoding=none"),
)
_HEADER = re.compile(rb"([0-9a-f]{40,}) (\d+) (\d+) (\d+)")
_WORTH_AN_INDEX = 50


class Hunk(NamedTuple):
    first: int
    """Its first line today."""
    length: int
    commit: str
    seconds: int
    """The committer's time."""
    path_then: str
    first_then: int


def blame(
    repository: Repository,
    commit: str | None,
    paths: Sequence[str],
    jobs: int,
    options: Sequence[str] = (),
) -> Iterator[list[Hunk] | GitError]:
    """The hunks of each path in turn, or its failure."""
    if len(paths) < 2:
        yield from (blame_file(repository, commit, path, options) for path in paths)
        return
    from concurrent.futures import ThreadPoolExecutor

    with _indexed(repository, commit or "HEAD", len(paths)) as indexed:
        threads = ThreadPoolExecutor(jobs)
        try:
            yield from threads.map(partial(blame_file, indexed, commit, options=options), paths)
        finally:
            threads.shutdown(cancel_futures=True)


@contextmanager
def _indexed(repository: Repository, commit: str, files: int) -> Iterator[Repository]:
    """The repository with an index of changed paths, which makes blame several times faster.

    The index is written to a scratch folder, so the repository stays as it is.
    """
    if files < _WORTH_AN_INDEX:
        yield repository
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="mcss-gate-", ignore_cleanup_errors=True) as name:
        Path(name, "info").mkdir()
        objects = os.fsencode(repository.git_path("objects").absolute())
        Path(name, "info", "alternates").write_bytes(objects + b"\n")
        indexed = Repository(repository.root, {"GIT_OBJECT_DIRECTORY": name})
        try:
            tip = repository.commit(commit)
            indexed.feed([tip], "commit-graph", "write", "--stdin-commits", "--changed-paths")
        except GitError:
            indexed = repository
        yield indexed


def blame_file(
    repository: Repository, commit: str | None, path: str, options: Sequence[str] = ()
) -> list[Hunk] | GitError:
    """With no commit it is the work tree's file, whose new lines have a commit of zeros."""
    question = (*_BLAME, *options, *filter(None, [commit]), "--", path)
    status, listing, complaint = repository.attempt(*question)
    if status:
        cause = complaint.strip().rpartition("\n")[2].removeprefix("fatal: ")
        return GitError(f"git blame failed: {cause or f'status {status}'}")
    hunks, times = [], {}
    origin, then, now, length = "", 0, 0, 0
    for line in listing.split(b"\n"):
        name, _, value = line.partition(b" ")
        if header := _HEADER.fullmatch(line):
            origin, (then, now, length) = header[1].decode(), map(int, header.groups()[1:])
        elif name == b"committer-time" and value.isdigit():
            times[origin] = int(value)
        elif name == b"filename":
            raw = codecs.escape_decode(value[1:-1])[0] if value.startswith(b'"') else value
            hunks.append(Hunk(now, length, origin, times.get(origin, 0), decode_path(raw), then))
    return sorted(hunks)


def git_lines(data: bytes) -> list[int]:
    """For each line as Python counts them, from 0, git's. Python also ends one at a lone CR."""
    if b"\r" not in data:
        return list(range(data.count(b"\n") + 1))
    ends = re.findall(rb"\r\0*\n|[\r\n]", data)
    return list(accumulate((end != b"\r" for end in ends), initial=0))
