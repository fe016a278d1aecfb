"""The hash functions that the stored formats use."""

from hashlib import blake2b, sha256

__all__ = ["blake2b", "sha256_of"]


def sha256_of(data: bytes) -> bytes:
    return sha256(data).digest()
