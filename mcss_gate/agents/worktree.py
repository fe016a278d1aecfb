"""The few things that a hook asks of files and of git. What cannot be had is None."""

import os
import re
import stat
import sys
import time

from mcss_gate.errors import GitError, SourceError
from mcss_gate.files import enclosing_repository
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.git.encodings import as_committed
from mcss_gate.git.runner import Git
from mcss_gate.receipts.code import text_in

MOST_BYTES = 4 << 20
"""Of a file that is not Python."""
_MOST_SWEPT_BYTES = 1 << 18
_GIT_SECONDS = 3
_MOST_CLOCK_SKEW_NS = 60 * 10**9


def text_of(path: str) -> str | None:
    """Of any text file. For a notebook, its code."""
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            return None
        if found.st_size > MOST_BYTES and not has_python_suffix(path):
            return None
        with open(path, "rb") as stream:
            code = text_in(as_committed(stream.read(), path), path)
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
    """Return when a file was last written or put in its place, in nanoseconds."""
    try:
        return _change_time(os.stat(path))
    except (OSError, ValueError):
        return 0


def _change_time(status: os.stat_result) -> int:
    """A moved file keeps its mtime. On Windows, ctime is the time of creation."""
    is_plausible = status.st_mtime_ns < time.time_ns() + _MOST_CLOCK_SKEW_NS
    return max(status.st_ctime_ns, status.st_mtime_ns if is_plausible else 0)


def version_of(path: str) -> str:
    try:
        found = os.stat(path)
    except (OSError, ValueError):
        return ""
    return f"{found.st_ctime_ns} {found.st_mtime_ns} {found.st_size} {found.st_ino}"


def resolve(name: str, folder: str) -> str:
    name = name.strip("\"'").replace("\0", "")
    return os.path.realpath(os.path.join(folder, os.path.expanduser(native_path(name))))


def native_path(path: str) -> str:
    """On Windows, convert Git Bash's /c/work and Cursor's /c:/work to c:/work."""
    return re.sub(r"^/([A-Za-z]):?(?:/|$)", r"\1:/", path) if sys.platform == "win32" else path


def root_of(path: str) -> str | None:
    root = enclosing_repository(path)
    return None if root is None else str(root)


def head_at(folder: str) -> str | None:
    output = Git(folder).ask("rev-parse", "--verify", "--quiet", "HEAD", seconds=_GIT_SECONDS)
    return output.decode().strip() if output else None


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
    paths = (os.path.normpath(f"{root}/{os.fsdecode(name)}") for name in names if name)
    changed = sorted(((has_python_suffix(p), changed_at(p), p) for p in paths), reverse=True)
    fresh = (path for _, at, path in changed if at >= since and is_worth_a_look(path))
    return [path for path in fresh if not installed_folder_around(path, root)]
