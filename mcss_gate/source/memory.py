"""Telling a lack of memory from other failures."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import wraps
from typing import ParamSpec, TypeVar

from mcss_gate.errors import OutOfMemoryError

# More than the parser takes for a character of the densest source.
_BYTES_A_CHARACTER = 1500
_PIECE = 64 << 20

P = ParamSpec("P")
T = TypeVar("T")


def out_of_memory() -> OutOfMemoryError:
    return OutOfMemoryError("there is not enough memory to read it; allow more, or exclude it")


def naming_memory(work: Callable[P, T]) -> Callable[P, T]:
    """Make a function raise OutOfMemoryError in place of MemoryError."""

    @wraps(work)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> T:
        with suppress(MemoryError):  # its traceback holds all that was built, so let that go first
            return work(*args, **kwargs)
        raise out_of_memory()

    return guarded


def has_room_to_parse(text: str) -> bool:
    """Reserve, without touching it, all the memory that parsing `text` could need."""
    import mmap

    try:
        with ExitStack() as held:
            for _ in range(len(text) * _BYTES_A_CHARACTER // _PIECE + 1):
                held.enter_context(mmap.mmap(-1, _PIECE, access=mmap.ACCESS_COPY))
    except (OSError, MemoryError):
        return False
    return True
