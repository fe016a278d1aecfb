"""Files and folders on disk. A named file needs nothing of git, so that is imported late."""

import os
import stat
import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from mcss_gate.config.baseline import MAX_BASELINE_BYTES
from mcss_gate.config.files import read_config
from mcss_gate.errors import SourceError, without_secrets
from mcss_gate.files import enclosing_repository, has_lost_git, is_work_tree
from mcss_gate.filetypes import (
    HEAD_BYTES,
    MAX_SOURCE_BYTES,
    has_python_shebang,
    has_python_suffix,
    is_annex_link,
    may_be_lfs_pointer,
    size_limit,
    too_large,
)
from mcss_gate.inputs import environments
from mcss_gate.inputs.documents import Document, Skipped, unreadable
from mcss_gate.inputs.past import Past
from mcss_gate.inputs.selection import Selection
from mcss_gate.source.decoding import check_size, decode_source

_NEVER_SOURCE = frozenset((".git", ".hg", ".svn", "__pycache__"))
INSTALLED = "a virtual environment or installed packages; name it to include it"
_UNTRACKED, _SPARSE = b"?", b"S"


def root_for(paths: Sequence[str]) -> Path:
    """Whose policy applies: the first path's repository, else this folder's, else this folder."""
    here = Path.cwd()
    first = Path(_located(paths[0])) if paths else here
    own = enclosing_repository(first if first.is_dir() else first.parent)
    return own or enclosing_repository(here) or here


def on_disk(paths: Sequence[str], root: Path, by_name: bool = True) -> Selection:
    """A selection of files. Links out are followed only if a person gave them `by_name`."""

    def items() -> Iterator[Document | Skipped]:
        seen = set()
        for item in find_files(paths):
            shown = relative_name(item.path, root)
            if shown in seen:
                continue
            seen.add(shown)
            if not by_name and (cause := _leads_away(item.path, root)):
                yield Skipped(shown, cause)
            elif isinstance(item, Document):
                yield Document(shown, partial(_through_lfs, item, root, shown))
            else:
                yield item._replace(path=shown)

    return Selection(
        items(),
        partial(read_setting_file, root),
        lambda path: os.path.lexists(root / path),
        is_whole_tree=any(_located(path) == str(root) for path in paths),
        known_paths=partial(os.listdir, root),
        past=Past(root, "HEAD"),
    )


def _through_lfs(document: Document, root: Path, path: str) -> bytes:
    data = document.read()
    if not may_be_lfs_pointer(data) or not is_work_tree(root):
        return data
    from mcss_gate.git.lfs import content_behind
    from mcss_gate.git.repository import Repository

    return content_behind(data, Repository(root), path)


def find_files(paths: Sequence[str]) -> Iterator[Document | Skipped]:
    """The Python files at or below each path, named as the caller would name them."""
    for path in paths:
        if path == "-":
            yield standard_input()
        elif os.path.isdir(path):
            yield from _folder(path)
        elif not os.path.lexists(path):  # it may be a key in the wrong place
            yield Document(without_secrets(path), partial(read_source, path))
        elif is_python(path) or _parses(path):
            yield Document(path, partial(read_source, path))
        else:
            yield Skipped(path, "not a Python file")


def own_files(paths: Sequence[str]) -> list[Document | Skipped]:
    """The Python files, less installed packages: unlike a scan, even those that git tracks."""
    found: dict[str, Document | Skipped] = {}
    for named in paths:
        for item in find_files([named]):
            is_below = named not in (item.path, "-")
            if is_below and (folder := environments.installed_folder_around(item.path, named)):
                item = Skipped(folder, INSTALLED)
            if item.path not in found or named == item.path:
                found[item.path] = item
    return list(found.values())


def relative_path(path: str, root: Path) -> str:
    return _from_root(path, _located(path), root)


def relative_name(path: str, root: Path) -> str:
    """A path from the root, in which even a link to a folder keeps its own name."""
    return _from_root(path, _beside(path) if os.path.islink(path) else _located(path), root)


def _from_root(path: str, located: str, root: Path) -> str:
    if path == "<stdin>":
        return path
    prefix = os.path.join(root, "")
    if located == str(root):
        return "."
    inside = located.startswith(prefix)
    return (located[len(prefix) :] if inside else os.path.normpath(path)).replace(os.sep, "/")


def read_source(path: str) -> bytes:
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            raise SourceError("not a regular file")
        if found.st_size > size_limit(path):
            raise too_large(path)
        with open(path, "rb") as stream:
            return stream.read()
    except OSError as error:
        raise SourceError(f"cannot be read: {error.strerror}") from None


def standard_input() -> Document:
    """It has a file's limit, and no more than that is read."""
    start = cache(start_of_input)

    def read() -> bytes:
        check_size(len(start()))
        return start()

    return Document("<stdin>", read)


def start_of_input() -> bytes:
    """All of standard input, or else one byte more than a file may have."""
    if sys.stdin is None:
        raise SourceError("standard input is closed")
    return sys.stdin.buffer.read(MAX_SOURCE_BYTES + 1)


def read_setting_file(root: Path, path: str) -> bytes | None:
    file = root / Path(path).expanduser()
    return read_config(file, "file", MAX_BASELINE_BYTES) if os.path.lexists(file) else None


def is_python(path: str) -> bool:
    """Whether a file is Python, or cannot be looked into and so must be reported."""
    if has_python_suffix(path) or not os.path.lexists(path):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as stream:
            return has_python_shebang(stream.read(HEAD_BYTES))
    except OSError:
        return True


def _parses(path: str) -> bool:
    """Whether a file reads as Python. One that the user names is scanned under any name."""
    import ast

    from mcss_gate.source.parsing import parse_what_parses

    try:
        tree, gaps = parse_what_parses(decode_source(read_source(path)).text)
    except SourceError:
        return not os.path.isfile(path)
    has_code = any(type(node) in (ast.FunctionDef, ast.ClassDef, ast.Import) for node in tree.body)
    return not gaps or (has_code and not os.path.splitext(path)[1])


def _located(path: str) -> str:
    """The absolute path, through linked folders, but keeping a linked file's own name."""
    return os.path.realpath(path) if os.path.isdir(path) else _beside(path)


def _beside(path: str) -> str:
    folder, name = os.path.split(os.path.join(os.getcwd(), path))
    return os.path.join(_real_folder(folder), name)


_real_folder = cache(os.path.realpath)


def _folder(folder: str) -> Iterator[Document | Skipped]:
    try:
        root = enclosing_repository(Path(folder))
        tags = _known_to_git(folder) if root and not has_lost_git(root) else None
        if tags is None:
            yield from _walk(folder)
            return
        # What git tracks is always scanned, or a committed pyvenv.cfg could hide it.
        is_mixed = is_work_tree(Path(folder)) and environments.is_environment(folder)
        find = environments.installed_folder_around if is_mixed else environments.environment_around
        untracked = (name for name, tag in tags.items() if tag == _UNTRACKED)
        installed = {n: found for n in untracked if (found := find(f"{folder}/{n}", folder))}
        yield from (Skipped(each, INSTALLED) for each in sorted(set(installed.values())))
        yield from _entries(folder, [name for name in tags if name not in installed], root)
        for name, tag in tags.items():
            path = os.path.normpath(os.path.join(folder, name))
            if tag == _SPARSE and has_python_suffix(name) and _is_absent(path):
                yield unreadable(path, "outside the sparse checkout; use --commit HEAD")
    except OSError as error:
        yield unreadable(folder, f"cannot be read: {error.strerror}")


def _walk(folder: str) -> Iterator[Document | Skipped]:
    return _entries(folder, sorted(set(os.listdir(folder)) - _NEVER_SOURCE), None)


def _entries(folder: str, names: list[str], root: Path | None) -> Iterator[Document | Skipped]:
    """The Python among these names. `root` is the repository that listed them, if any."""
    for name in names:
        path = os.path.normpath(os.path.join(folder, name))
        if not os.path.isdir(path):
            # Git also lists files that are deleted.
            if not _is_absent(path) and is_python(path):
                cause = root and _leads_away(path, root)
                yield Skipped(path, cause) if cause else Document(path, partial(read_source, path))
        elif os.path.islink(path):
            yield Skipped(path, "a link to a folder; name it to scan it")
        elif is_work_tree(Path(path)):
            yield from _folder(path)
        elif root is not None:
            yield Skipped(path, "a submodule that is not checked out")
        elif environments.is_environment(path):
            yield Skipped(path, INSTALLED)
        else:
            try:
                yield from _walk(path)
            except OSError as error:
                yield unreadable(path, f"cannot be read: {error.strerror}")


def _leads_away(path: str, root: Path) -> str | None:
    """Why a link brings no code of the repository's."""
    if not os.path.islink(path) or is_annex_link(os.readlink(path)):
        return None
    if not Path(os.path.realpath(path)).is_relative_to(root):
        return "a link out of the repository; name it to include it"
    return "a link to nothing" if _is_absent(os.path.realpath(path)) else None


def _is_absent(path: str) -> bool:
    try:
        os.lstat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def _known_to_git(folder: str) -> dict[str, bytes] | None:
    """Files that are not ignored, with git's letter for the state of each.

    None for a folder that is itself ignored.
    """
    from mcss_gate.git.repository import forget_hook_environment, git_version
    from mcss_gate.git.runner import Git, decode_path

    forget_hook_environment()
    git_version()
    question = ("ls-files", "-zt", "--cached", "--others", "--exclude-standard")
    listing = Git(folder).run(*question)
    tagged = sorted((decode_path(record[2:]), record[:1]) for record in listing.split(b"\0")[:-1])
    names = {name: tag for name, tag in tagged if name != "./"}
    if not names and Git(folder).attempt("check-ignore", "--quiet", ".")[0] == 0:
        return None
    return names
