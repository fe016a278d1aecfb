"""The few things that a hook asks of files and of git. What cannot be had is None."""

import os
import stat

from mcss_gate.errors import SourceError
from mcss_gate.files import enclosing_repository
from mcss_gate.filetypes import has_python_suffix, is_python_text
from mcss_gate.git.runner import Git
from mcss_gate.inputs.environments import installed_folder_around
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


def uncommitted_python(folder: str) -> list[str]:
    """The latest first."""
    root = root_of(folder)
    question = ("status", "--porcelain", "-z", "-uall", "--no-renames", "--ignore-submodules")
    listing = Git(root).ask(*question, seconds=_GIT_SECONDS) if root else None
    paths = (f"{root}/{os.fsdecode(entry[3:])}" for entry in (listing or b"").split(b"\0")[:-1])
    own = (p for p in paths if has_python_suffix(p) and not installed_folder_around(p, str(root)))
    return sorted(own, key=changed_at, reverse=True)
