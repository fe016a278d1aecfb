"""Git's `working-tree-encoding` attribute, under which a file on disk is committed as UTF-8."""

import os
import re
from contextlib import suppress
from functools import lru_cache

from mcss_gate.git.runner import Git

_GIT_SECONDS = 3


def as_committed(data: bytes, path: str | os.PathLike[str]) -> bytes:
    """Return the content of a file on disk in the encoding that git would store it in."""
    if _may_be_converted(data) and (encoding := _encoding_of(os.fspath(path))):
        with suppress(LookupError, UnicodeError):
            return data.decode(encoding).removeprefix("\ufeff").encode()
    return data


def _may_be_converted(data: bytes) -> bool:
    """Return False for plain UTF-8 and for most binary files, so that git is rarely asked."""
    if b"\0" in data:
        return any(_is_text(data, f"utf-{bits}-{end}") for bits in (16, 32) for end in ("le", "be"))
    try:
        return "\x1b$" in data.decode()  # ISO 2022 switches character sets with this
    except UnicodeError:
        return True


def _is_text(data: bytes, encoding: str) -> bool:
    try:
        return "\0" not in data.decode(encoding)
    except UnicodeError:
        return False


@lru_cache(1024)
def _encoding_of(path: str) -> str | None:
    folder, name = os.path.split(path)
    question = ("check-attr", "-z", "working-tree-encoding", "--", f"./{name}")
    fields = (Git(folder).ask(*question, seconds=_GIT_SECONDS) or b"").split(b"\0")
    value = fields[2].decode(errors="replace") if len(fields) > 2 else "unspecified"
    return None if value in ("unspecified", "unset", "set") else re.sub("(?i)-bom$", "", value)
