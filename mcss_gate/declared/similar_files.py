"""Ask git which of a commit's files may hold some text already."""

import re
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from mcss_gate.errors import GitError
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path

_MOST_LINES, _MOST_FILES = 32, 8
_GREP = ("grep", "--fixed-strings", "--count", "-z", "--full-name", "--no-color", "-I")


def files_with_lines(
    repository: Repository, commit: str, lines: Iterable[bytes], like: Collection[str]
) -> list[str]:
    """Return the paths that have most of the longest lines.

    A partial clone has to fetch what it searches, so there only files `like` these are searched.
    """
    wanted = sorted({line.strip() for line in lines}, key=lambda line: (-len(line), line))
    suffixes: tuple[str, ...] = ("",)
    if repository.is_partial:  # git would fetch each missing file in a request of its own
        suffixes = tuple({PurePosixPath(path).suffix for path in like})
        tree = repository.tree(commit)
        repository.prefetch(entry for path, entry in tree.items() if path.endswith(suffixes))
    status, output, error = repository.attempt(
        *(*_GREP, "--no-recurse-submodules", "-f", "-", commit, "--"),
        *(f":(top)*{suffix}" for suffix in suffixes),
        given=b"".join(line[:500] + b"\n" for line in wanted[:_MOST_LINES]),
    )
    if status > 1:
        raise GitError(f"git grep failed: {error.strip()}")
    counts = re.findall(rf"{commit}:([^\0]*)\0(\d+)\n", decode_path(output))
    return [path for path, _ in sorted(counts, key=lambda each: -int(each[1]))[:_MOST_FILES]]
