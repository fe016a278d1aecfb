"""Files of which git holds only a pointer into Git LFS."""

import contextlib
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from mcss_gate.filetypes import HEAD_BYTES, size_limit, too_large
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.hashing import sha256_of

_LFS_POINTER = re.compile(
    rb"version https://git-lfs\S+\r?\noid sha256:([0-9a-f]{64})\r?\nsize (\d{1,15})\s*"
)


def content_behind(data: bytes, repository: Repository, path: str) -> bytes:
    """What an LFS pointer stands for, if that is at hand. Anything else comes back as it is.

    No filter is run, since a repository's configuration could name any program as one.
    """
    pointer = _LFS_POINTER.fullmatch(data)
    if pointer is None:
        return data
    digest, size = pointer[1].decode(), int(pointer[2])
    if size > size_limit(path):
        raise too_large(path)
    for file in (*_stored(digest, repository), repository.root / path):
        with contextlib.suppress(OSError):
            if file.is_file() and file.stat().st_size == size:
                if sha256_of(content := file.read_bytes()).hex() == digest:
                    return content
    return data


def head_behind(head: bytes, repository: Repository) -> bytes:
    """The start of what an LFS pointer stands for: enough to see a shebang."""
    if pointer := _LFS_POINTER.fullmatch(head):
        for file in _stored(pointer[1].decode(), repository):
            with contextlib.suppress(OSError), file.open("rb") as stream:
                return stream.read(HEAD_BYTES)
    return head


def _stored(digest: str, repository: Repository) -> Iterator[Path]:
    file = _store(repository) / "objects" / digest[:2] / digest[2:4] / digest
    if file.is_file():
        yield file


@lru_cache(maxsize=1)
def _store(repository: Repository) -> Path:
    named = decode_path(repository.attempt("config", "--path", "lfs.storage")[1]).rstrip("\n")
    return repository.root / repository.line("rev-parse", "--git-common-dir") / (named or "lfs")
