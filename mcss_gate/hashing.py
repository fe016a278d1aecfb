"""Hashes without loading OpenSSL, which takes `hashlib` longer than a scan of a small file."""

from typing import TYPE_CHECKING

__all__ = ["blake2b", "sha256_of"]

if TYPE_CHECKING:
    from hashlib import blake2b
else:
    try:
        from _blake2 import blake2b  # the very class that CPython's hashlib offers
    except ImportError:
        from hashlib import blake2b


def sha256_of(data: bytes) -> bytes:
    from hashlib import sha256

    return sha256(data).digest()
