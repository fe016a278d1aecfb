"""Hashes without loading OpenSSL, which takes `hashlib` longer than a scan of a small file."""

import sys

__all__ = ["blake2b", "sha256_of"]

_MUCH_DATA = 1 << 18
TYPE_CHECKING = False  # importing `typing` would slow a hook
if TYPE_CHECKING:
    from hashlib import blake2b
else:
    try:
        from _blake2 import blake2b  # the very class that CPython's hashlib offers
    except ImportError:
        from hashlib import blake2b


def sha256_of(data: bytes) -> bytes:
    """CPython's own is quicker to load than OpenSSL's, and slower on much data."""
    own = "_sha2" if sys.version_info >= (3, 12) else "_sha256"
    try:
        module = __import__(own if len(data) < _MUCH_DATA else "hashlib")
    except ImportError:
        module = __import__("hashlib")
    return bytes(module.sha256(data).digest())
