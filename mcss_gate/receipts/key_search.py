"""Finding out under which imported keys a store has any of some fingerprints.

Every fingerprint must be hashed under every key, and the hooks of one commit look up the same
fingerprints several times. A file beside the store remembers those that no imported key has.
"""

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from mcss_gate.files import create_secret_file
from mcss_gate.receipts.fingerprints import pack, under_key, unpack
from mcss_gate.receipts.receipt import digest

FEW_KEYS = 4
"""With no more keys than this, it is quicker to look under all of them directly."""
_MOST_REMEMBERED = 200_000
_AT_ONCE = 900


def imported_hashes(
    connection: sqlite3.Connection,
    keys: Sequence[bytes],
    fingerprints: list[int],
    misses_file: Path,
    edition: str,
) -> dict[int, int]:
    """Return each stored hash that is a fingerprint under an imported key, with that fingerprint.

    The first key is the store's. `edition` changes whenever the store does.
    """
    misses = _read_misses(misses_file, edition)
    names = dict(zip(fingerprints, under_key(keys[0], fingerprints), strict=True))
    if not (wanted := [each for each, name in names.items() if name not in misses]):
        return {}
    stored_among = _lookup(connection, len(wanted) * len(keys))
    found: dict[int, int] = {}
    for key in keys[1:]:
        hashes = under_key(key, wanted)
        if stored := stored_among(hashes):
            found |= {h: each for h, each in zip(hashes, wanted, strict=True) if h in stored}
    new = [names[each] for each in set(wanted).difference(found.values())]
    if new:
        _write_misses(misses_file, edition, [*misses, *new][-_MOST_REMEMBERED:])
    return found


def _lookup(connection: sqlite3.Connection, questions: int) -> Callable[[list[int]], set[int]]:
    """Return a function that picks out the stored hashes. A small store is read into memory."""
    if connection.execute("SELECT count(*) FROM windows").fetchone()[0] < min(questions, 1 << 21):
        return {each for (each,) in connection.execute("SELECT hash FROM windows")}.intersection

    def stored_among(hashes: list[int]) -> set[int]:
        stored: set[int] = set()
        for start in range(0, len(hashes), _AT_ONCE):
            part = hashes[start : start + _AT_ONCE]
            query = f"SELECT hash FROM windows WHERE hash IN ({','.join('?' * len(part))})"
            stored.update(each for (each,) in connection.execute(query, part))
        return stored

    return stored_among


def _read_misses(file: Path, edition: str) -> set[int]:
    """Return nothing if the file is damaged, or if the store has changed since it was written."""
    try:
        checksum, _, data = file.read_bytes().partition(b"\n")
    except OSError:
        return set()
    return set(unpack(data)) if checksum == digest(edition, data).encode() else set()


def _write_misses(file: Path, edition: str, misses: list[int]) -> None:
    data = pack(misses)
    with suppress(OSError):
        file.unlink(missing_ok=True)
        create_secret_file(file, digest(edition, data).encode() + b"\n" + data)
