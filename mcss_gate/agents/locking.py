"""A lock between hook processes, which the system releases if its holder is killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def file_lock(file: Path, seconds: float) -> Iterator[None]:
    """Hold the lock, or go on without it after `seconds`. The file's mtime shows its last use."""
    with open(file, "ab") as stream:  # truncating a locked file would fail on Windows
        with suppress(OSError):
            os.utime(file)
        deadline = time.monotonic() + seconds
        while not (is_held := _try_lock(stream.fileno())) and time.monotonic() < deadline:
            time.sleep(0.01)
        try:
            yield
        finally:
            if is_held and sys.platform == "win32":  # closing may release the lock only later
                import msvcrt

                msvcrt.locking(stream.fileno(), msvcrt.LK_UNLCK, 1)


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
