"""The keys of other stores. Imported hashes stay under theirs, since no hash can be keyed anew."""

from mcss_gate.hashing import blake2b
from mcss_gate.receipts.receipt import digest

MOST_KEYS = 500
"""How many stores one store may merge. Each key makes every lookup slower."""
MOST_KEYS_IN_EXPORT = 2 * MOST_KEYS
"""This is higher, since a store gains a key each time that it is moved by export and import."""
KEY_BYTES = 32


def wrapped(own: bytes, other: bytes) -> tuple[str, str]:
    """The name and the value of a setting, which says nothing without the keeper's own key."""
    name = f"key {digest(other)}"
    return name, _masked(own, name, other).hex()


def unwrapped(own: bytes, name: str, value: str) -> bytes:
    return _masked(own, name, bytes.fromhex(value))


def _masked(own: bytes, name: str, data: bytes) -> bytes:
    mask = blake2b(name.encode(), key=own, digest_size=KEY_BYTES).digest()
    return bytes(a ^ b for a, b in zip(data, mask, strict=True))
