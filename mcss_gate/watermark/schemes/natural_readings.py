"""What a file's sites of format 2 read, with no key and no source in it."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Sequence
from math import log2
from typing import Any

from mcss_gate.watermark.canon.anchors import ANCHOR_BYTES, split_anchors

_ALL_DRAWS = 255
_BITS = [3 - log2(max(draws.bit_count(), 1)) for draws in range(_ALL_DRAWS + 1)]


class Family:
    """Sites that tend to be written, or wiped, together. The low two bits of a kind."""

    GAP, WRAP, WORDING, LOOSE = range(4)


class Place:
    """What lies between a site and the one before it. The rest of a kind."""

    WITHIN, NEW_UNIT, NEW_FILE = 0, 4, 8


def family_of(kind: int) -> int:
    return kind & 3


def place_of(kind: int) -> int:
    return kind & ~3


class NaturalReadings:
    """Parallel columns with an entry for each site. No two entries have one anchor."""

    def __init__(
        self, anchors: Sequence[bytes] = (), kinds: bytes = b"", draws: bytes = b""
    ) -> None:
        if len(set(anchors)) < len(anchors):
            raise ValueError("an anchor may count only once")
        self.anchors = anchors
        self.kinds = kinds
        self.draws = draws
        """As a bit set, those that select the spelling which was read."""

    def __len__(self) -> int:
        return len(self.anchors)

    @property
    def best_possible_bits(self) -> float:
        """No key can give more evidence."""
        return sum([_BITS[draws] for draws in self.draws])

    def site_hashes(self) -> list[bytes]:
        """Of a site's spellings only the first has the lowest draw, and only the last the highest.

        So the hash stays when an edit nearby changes the shares.
        """
        return [
            anchor[:5] + bytes([128 | draws >> 6 & 2 | draws & 1])
            for anchor, draws in zip(self.anchors, self.draws, strict=True)
        ]

    def select(self, indices: Sequence[int]) -> NaturalReadings:
        """A site after one that is left out may begin a mark, as a function's first may."""
        kinds = bytearray([self.kinds[index] for index in indices])
        for number in range(1, len(indices)):
            if indices[number] > indices[number - 1] + 1 and not place_of(kinds[number]):
                kinds[number] |= Place.NEW_UNIT
        draws = bytes([self.draws[index] for index in indices])
        return NaturalReadings([self.anchors[index] for index in indices], bytes(kinds), draws)

    def to_json(self) -> dict[str, str]:
        columns = {"anchors": b"".join(self.anchors), "kinds": self.kinds, "draws": self.draws}
        return {name: b64encode(data).decode() for name, data in columns.items()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> NaturalReadings:
        """Raises ValueError, KeyError or TypeError unless `to_json` could have made it."""
        joined, kinds, draws = (b64decode(data[name]) for name in ("anchors", "kinds", "draws"))
        if not (
            len(joined) == ANCHOR_BYTES * len(kinds) == ANCHOR_BYTES * len(draws)
            and place_of(max(kinds, default=0)) <= Place.NEW_FILE
            and 0 not in draws
        ):
            raise ValueError("malformed readings")
        anchors = split_anchors(joined)
        return cls(anchors, kinds, draws)


def count_once(anchors: Sequence[bytes], draws: Sequence[int]) -> Sequence[int]:
    """Of the sites with one anchor the first, unless no draw gives them all as they are."""
    if len(set(anchors)) == len(anchors):
        return range(len(anchors))
    first: dict[bytes, int] = {}
    shared: dict[bytes, int] = {}
    for index, anchor in enumerate(anchors):
        first.setdefault(anchor, index)
        shared[anchor] = shared.get(anchor, _ALL_DRAWS) & draws[index]
    return [index for anchor, index in first.items() if shared[anchor]]


def pool(files: Sequence[NaturalReadings]) -> tuple[NaturalReadings, list[tuple[int, int]]]:
    """Several files as one, with each anchor once; and for each site its file and index there."""
    anchors = [anchor for part in files for anchor in part.anchors]
    kinds, draws = b"".join(p.kinds for p in files), b"".join(p.draws for p in files)
    origins = [(number, index) for number, part in enumerate(files) for index in range(len(part))]
    kept = count_once(anchors, draws)
    origins = [origins[index] for index in kept]
    placed = bytearray([kinds[index] for index in kept])
    for index in range(1, len(kept)):
        if origins[index][0] != origins[index - 1][0]:
            placed[index] = family_of(placed[index]) | Place.NEW_FILE
    draws = bytes([draws[index] for index in kept])
    return NaturalReadings([anchors[index] for index in kept], bytes(placed), draws), origins
