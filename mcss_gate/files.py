"""Writing files so that a crash never leaves half of one."""

import contextlib
import os
import stat
from collections.abc import Iterator
from functools import partial
from pathlib import Path

_TEMPORARY_PREFIX = ".mcss-gate-"


def replace_file(path: Path, data: bytes, is_program: bool = False) -> None:
    """Write atomically, through a symlink, keeping an existing file's mode and owner."""
    target = Path(os.path.realpath(path))
    if not target.exists():
        return put_file(target, data, is_program)
    before = target.stat()
    if not stat.S_ISREG(before.st_mode):
        target.write_bytes(data)
        return
    with _written_beside(target, data, 0o600) as temporary:
        if hasattr(os, "chown"):
            with contextlib.suppress(PermissionError):
                os.chown(temporary, before.st_uid, before.st_gid)
        os.chmod(temporary, stat.S_IMODE(before.st_mode) | (0o111 if is_program else 0))
        os.replace(temporary, target)


def put_file(path: Path, data: bytes, is_program: bool = False) -> None:
    """Atomically put a new file at this path, in place of any file or symlink that is there."""
    with _written_beside(path, data, 0o777 if is_program else 0o666) as temporary:
        os.replace(temporary, path)


def create_secret_file(path: Path, data: bytes) -> None:
    """Create an owner-only file, whole or not at all. Raises FileExistsError if it is there."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with _written_beside(path, data, 0o600) as temporary:
        os.link(temporary, path)


def remove_temporary_files(folder: Path) -> None:
    """Remove what a killed process left of its writes in this folder."""
    for file in folder.glob(_TEMPORARY_PREFIX + "[0-9a-f]" * 16):
        file.unlink(missing_ok=True)


@contextlib.contextmanager
def _written_beside(path: Path, data: bytes, mode: int) -> Iterator[str]:
    """Yield a temporary file whose data has reached the disk."""
    # `tempfile` is slow to import, and the hook that adds a trailer passes here.
    temporary = os.path.join(path.parent, _TEMPORARY_PREFIX + os.urandom(8).hex())
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        yield temporary
    finally:
        Path(temporary).unlink(missing_ok=True)


def enclosing_repository(path: Path | str) -> Path | None:
    """The root of the git work tree that holds `path`, found without running git."""
    resolved = Path(os.path.realpath(path))
    return next((up for up in (resolved, *resolved.parents) if is_work_tree(up)), None)


def is_work_tree(folder: Path) -> bool:
    """An empty `.git` folder, as sandboxes leave behind, makes no repository."""
    return os.path.isfile(folder / ".git") or os.path.lexists(folder / ".git" / "HEAD")


def has_lost_git(root: Path) -> bool:
    """A copy of a submodule or of a linked work tree has a `.git` file that leads nowhere."""
    try:
        link = os.fsdecode((root / ".git").read_bytes()).strip()
    except OSError:
        return False
    return link.startswith("gitdir: ") and not os.path.exists(root / link.removeprefix("gitdir: "))
