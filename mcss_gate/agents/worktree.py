"""The few things that a hook asks of files and of git. What cannot be had is None."""

import os
import stat

from mcss_gate.errors import GitError, SourceError
from mcss_gate.files import enclosing_repository
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.runner import Git
from mcss_gate.receipts.code import text_in

MOST_BYTES = 4 << 20
"""Of a file that is not Python."""
_MOST_SWEPT_BYTES = 1 << 18
_GIT_SECONDS = 3


def text_of(path: str) -> str | None:
    """Of any text file. For a notebook, its code."""
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            return None
        if found.st_size > MOST_BYTES and not has_python_suffix(path):
            return None
        with open(path, "rb") as stream:
            code = text_in(stream.read(), path)
        return code and code.text
    except (OSError, SourceError, ValueError):
        return None


def size_of(path: str) -> int:
    try:
        return os.stat(path).st_size
    except (OSError, ValueError):
        return 0


def is_worth_a_look(path: str) -> bool:
    """For a file that only may have been written. A large one that is no Python is a program's."""
    return has_python_suffix(path) or size_of(path) <= _MOST_SWEPT_BYTES


def place_of(path: str) -> tuple[str, str] | None:
    """A file's repository, and its path there. None where git would never hold it."""
    if not os.path.isabs(path) or (root := root_of(os.path.dirname(path))) is None:
        return None
    name = os.path.relpath(path, root).replace(os.sep, "/")
    # An ignored file such as .env holds secrets, which even as hashes should go nowhere.
    is_hidden = os.path.basename(path).startswith(".") or name.endswith(".env")
    question = ("check-ignore", "--quiet", "--", f"./{name}")
    is_ignored = is_hidden and Git(root).ask(*question, seconds=_GIT_SECONDS) is not None
    return None if is_ignored or name.startswith(".git/") else (root, name)


def changed_at(path: str) -> int:
    try:
        return os.stat(path).st_ctime_ns  # a file that is moved keeps its other time
    except (OSError, ValueError):
        return 0


def version_of(path: str) -> str:
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return ""
    return f"{found.st_ctime_ns} {found.st_size} {found.st_ino}"


def resolve(name: str, folder: str) -> str:
    name = name.strip("\"'").replace("\0", "")
    return os.path.realpath(os.path.join(folder, os.path.expanduser(name)))


def root_of(path: str) -> str | None:
    root = enclosing_repository(path)
    return None if root is None else str(root)


def head_at(folder: str) -> str | None:
    said = Git(folder).ask("rev-parse", "--verify", "--quiet", "HEAD", seconds=_GIT_SECONDS)
    return said.decode().strip() if said else None


def staged_text(path: str) -> str | None:
    folder, name = os.path.split(path)
    data = Git(folder).ask("cat-file", "blob", f":./{name}", seconds=_GIT_SECONDS)
    try:
        code = None if data is None else text_in(data, path)
        return code and code.text
    except SourceError:
        return None


def changed_files(root: str, base: str | None, since: int, seconds: float) -> list[str]:
    """What is not committed, or was after `base`. Python and the latest first. Raises GitError."""
    from mcss_gate.inputs.environments import installed_folder_around

    options = ("-z", "--no-renames", "--ignore-submodules")
    try:
        listing = Git(root).start("status", "--porcelain", "-uall", *options).finish(seconds)
    except TimeoutError:
        raise GitError(f"`git status` took over {seconds:.0f} s in {root}") from None
    except OSError:
        raise GitError(f"`git status` failed in {root}") from None
    names = [entry[3:] for entry in listing.split(b"\0")]
    if base:
        question = ("diff-tree", "-r", "--name-only", *options, base, "HEAD")
        names += (Git(root).ask(*question, seconds=_GIT_SECONDS) or b"").split(b"\0")
    paths = (f"{root}/{os.fsdecode(name)}" for name in names if name)
    changed = sorted(((has_python_suffix(p), changed_at(p), p) for p in paths), reverse=True)
    fresh = (path for _, at, path in changed if at >= since and is_worth_a_look(path))
    return [path for path in fresh if not installed_folder_around(path, root)]


def is_of_project(folder: str, project: str) -> bool:
    """Within it, or in another work tree of its repository."""
    real = os.path.realpath(folder)
    if os.path.commonpath([real, project]) == project:
        return True
    root, wanted = root_of(real), common_git_folder(project)
    while root and common_git_folder(root) != wanted:  # it may be a submodule there
        root = root_of(up) if (up := os.path.dirname(root)) != root else None
    return root is not None
