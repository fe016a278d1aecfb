"""Files and folders on disk."""

import ast
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

from mcss_gate.config.baseline import MAX_BASELINE_BYTES
from mcss_gate.config.document import read_config
from mcss_gate.errors import SourceError, without_secrets
from mcss_gate.files import enclosing_repository
from mcss_gate.inputs import selection
from mcss_gate.inputs.selection import Document, Selection, Skipped
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.parsing import parse_what_parses

_NEVER_SOURCE = frozenset((".git", ".hg", ".svn", "__pycache__"))


def root_for(paths: Sequence[str]) -> Path:
    """Whose policy applies: the first path's repository, else this folder's, else this folder."""
    here = Path.cwd()
    first = Path(_located(paths[0])) if paths else here
    own = enclosing_repository(first if first.is_dir() else first.parent)
    return own or enclosing_repository(here) or here


def on_disk(paths: Sequence[str], root: Path) -> Selection:
    def items() -> Iterator[Document | Skipped]:
        seen = set()
        for item in find_files(paths):
            shown = relative_path(item.path, root)
            if shown not in seen:
                seen.add(shown)
                yield item._replace(path=shown)

    return Selection(
        items(),
        partial(read_setting_file, root),
        lambda path: os.path.lexists(root / path),
        is_whole_tree=any(_located(path) == str(root) for path in paths),
    )


def find_files(paths: Sequence[str]) -> Iterator[Document | Skipped]:
    """The Python files at or below each path, named as the caller would name them."""
    for path in paths:
        if path == "-":
            yield Document("<stdin>", cache(sys.stdin.buffer.read))
        elif os.path.isdir(path):
            yield from _folder(path)
        elif not os.path.lexists(path):  # it may be a key in the wrong place
            yield Document(without_secrets(path), partial(read_source, path))
        elif is_python(path) or _parses(path):
            yield Document(path, partial(read_source, path))
        else:
            yield Skipped(path, "not a Python file")


def relative_path(path: str, root: Path) -> str:
    if path == "<stdin>":
        return path
    located, prefix = _located(path), os.path.join(root, "")
    if located == str(root):
        return "."
    inside = located.startswith(prefix)
    return (located[len(prefix) :] if inside else os.path.normpath(path)).replace(os.sep, "/")


def read_source(path: str) -> bytes:
    try:
        found = os.stat(path)
        if not stat.S_ISREG(found.st_mode):
            raise SourceError("not a regular file")
        if found.st_size > selection.size_limit(path):
            raise selection.too_large(path)
        with open(path, "rb") as stream:
            return stream.read()
    except OSError as error:
        raise SourceError(f"cannot be read: {error.strerror}") from None


def read_setting_file(root: Path, path: str) -> bytes | None:
    file = root / Path(path).expanduser()
    return read_config(file, "file", MAX_BASELINE_BYTES) if os.path.lexists(file) else None


def is_python(path: str) -> bool:
    """Also true of a file that cannot be looked into, so that it is reported."""
    if selection.has_python_suffix(path) or not os.path.lexists(path):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as stream:
            return selection.has_python_shebang(stream.read(selection.HEAD_BYTES))
    except OSError:
        return True


def _parses(path: str) -> bool:
    """A file that the user names is scanned under any name, if it can be."""
    try:
        tree, gaps = parse_what_parses(decode_source(read_source(path)).text)
    except SourceError:
        return not os.path.isfile(path)
    has_code = any(type(node) in (ast.FunctionDef, ast.ClassDef, ast.Import) for node in tree.body)
    return not gaps or (has_code and not os.path.splitext(path)[1])


def _located(path: str) -> str:
    """Absolute, through linked folders, but keeping a linked file's own name."""
    if os.path.isdir(path):
        return os.path.realpath(path)
    folder, name = os.path.split(os.path.join(os.getcwd(), path))
    return os.path.join(_real_folder(folder), name)


_real_folder = cache(os.path.realpath)


def _folder(folder: str) -> Iterator[Document | Skipped]:
    try:
        names = _known_to_git(folder) if enclosing_repository(Path(folder)) else None
        yield from _entries(folder, list(names)) if names is not None else _walk(folder)
        for name, is_sparse in (names or {}).items():
            path = os.path.normpath(os.path.join(folder, name))
            if is_sparse and selection.has_python_suffix(name) and _is_absent(path):
                yield selection.unreadable(path, "outside the sparse checkout; use --commit HEAD")
    except OSError as error:
        yield selection.unreadable(folder, f"cannot be read: {error.strerror}")


def _walk(folder: str) -> Iterator[Document | Skipped]:
    names = sorted(set(os.listdir(folder)) - _NEVER_SOURCE)
    return _entries(folder, names, walking=True)


def _entries(folder: str, names: list[str], walking: bool = False) -> Iterator[Document | Skipped]:
    for name in names:
        path = os.path.normpath(os.path.join(folder, name))
        if not os.path.isdir(path):
            # Git also lists files that are deleted.
            if not _is_absent(path) and is_python(path):
                yield Document(path, partial(read_source, path))
        elif os.path.islink(path):
            yield Skipped(path, "a link to a folder; name it to scan it")
        elif os.path.exists(os.path.join(path, ".git")):
            yield from _folder(path)
        elif not walking:
            yield Skipped(path, "a submodule that is not checked out")
        elif os.path.exists(os.path.join(path, "pyvenv.cfg")):
            yield Skipped(path, "a virtual environment; name it to scan it")
        else:
            try:
                yield from _walk(path)
            except OSError as error:
                yield selection.unreadable(path, f"cannot be read: {error.strerror}")


def _is_absent(path: str) -> bool:
    try:
        os.lstat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


def _known_to_git(folder: str) -> dict[str, bool] | None:
    """Files that are not ignored, and whether a sparse checkout leaves each out.

    None for a folder that is itself ignored.
    """
    from mcss_gate.inputs.repository import Repository, decode_path, forget_hook_environment

    forget_hook_environment()
    repository = Repository(Path(folder))
    listing = repository.run("ls-files", "-zt", "--cached", "--others", "--exclude-standard")
    tagged = sorted((decode_path(record[2:]), record[:1]) for record in listing.split(b"\0")[:-1])
    names = {name: tag == b"S" for name, tag in tagged if name != "./"}
    if not names and repository.attempt("check-ignore", "--quiet", ".")[0] == 0:
        return None
    return names
