"""The few things that a hook asks of files and of git. What cannot be had is None."""

import os
import stat

from mcss_gate.errors import GitError, SourceError
from mcss_gate.files import enclosing_repository
from mcss_gate.filetypes import has_python_suffix, is_python_text
from mcss_gate.git.runner import Git
from mcss_gate.receipts.code import code_in

_MOST_BYTES = 4 << 20
_GIT_SECONDS = 3


def text_of(path: str) -> str | None:
    """For a notebook, its code."""
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            return None
        if found.st_size > _MOST_BYTES and not has_python_suffix(path):
            return None
        with open(path, "rb") as stream:
            return code_in(stream.read(), path).text
    except (OSError, SourceError, ValueError):
        return None


def python_in(path: str) -> str | None:
    if has_python_suffix(path) or not os.path.splitext(path)[1]:
        text = text_of(path)
        return text if text is not None and is_python_text(path, text) else None
    return None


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
        return None if data is None else code_in(data, path).text
    except SourceError:
        return None


def changed_python(root: str, base: str | None, since: int, seconds: float) -> list[str]:
    """What is not committed, or was after `base`. The latest first. Raises GitError."""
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
    paths = (f"{root}/{os.fsdecode(name)}" for name in names)
    changed = sorted(((changed_at(p), p) for p in paths if has_python_suffix(p)), reverse=True)
    return [p for at, p in changed if at >= since and not installed_folder_around(p, root)]


def is_of_project(folder: str, project: str) -> bool:
    """Within it, or in another work tree of its repository."""
    real = os.path.realpath(folder)
    if os.path.commonpath([real, project]) == project:
        return True
    root, wanted = root_of(real), _common_git_folder(project)
    while root and _common_git_folder(root) != wanted:  # it may be a submodule there
        root = root_of(up) if (up := os.path.dirname(root)) != root else None
    return root is not None


def _common_git_folder(root: str) -> str:
    folder = os.path.join(root, ".git")
    if link := _link_in(folder):
        folder = os.path.join(root, link.removeprefix("gitdir: "))
    return os.path.realpath(os.path.join(folder, _link_in(os.path.join(folder, "commondir"))))


def _link_in(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            return os.fsdecode(stream.read(4096)).strip()
    except OSError:
        return ""
