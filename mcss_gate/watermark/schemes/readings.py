"""All that detection needs of a file, with no key and no source in it."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import accumulate
from math import log2
from typing import Any

from mcss_gate.watermark.canon.anchors import ANCHOR_BYTES, split_anchors
from mcss_gate.watermark.schemes import chain, natural_readings
from mcss_gate.watermark.schemes.kinds import unpack_kind
from mcss_gate.watermark.schemes.natural_readings import NaturalReadings
from mcss_gate.watermark.schemes.regimes import PRIORS, factors

_NEIGHBOURS = 5
_NO_SITES = NaturalReadings()


class Readings:
    """Parallel columns with an entry for each site. No two entries have one anchor.

    The columns are format 1's. The sites of `natural` are numbered after them.
    """

    def __init__(
        self,
        anchors: list[bytes],
        kinds: bytes,
        symbols: bytes,
        file_starts: Sequence[int] = (),
        pools: Sequence[bytes] = (),
        natural: NaturalReadings = _NO_SITES,
    ) -> None:
        if len(set(anchors)) < len(anchors):
            raise ValueError("an anchor may count only once")
        self.anchors = anchors
        self.kinds = kinds
        """Each is a packed `SiteKind`."""
        self.symbols = symbols
        self.file_starts = list(file_starts)
        """Where each further file begins, if several are pooled."""
        self.pools = list(pools)
        """The sequential scheme's votes, without and with `--script`."""
        self.natural = natural

    def __len__(self) -> int:
        return len(self.anchors) + len(self.natural)

    @cached_property
    def moves(self) -> list[chain.Moves]:
        return chain.moves_for(len(self.anchors), self.file_starts)

    @cached_property
    def speaking(self) -> dict[int, bytes]:
        """By index, the anchors of the sites that do not abstain."""
        sites = enumerate(zip(self.kinds, self.anchors, strict=True))
        return {index: anchor for index, (kind, anchor) in sites if not unpack_kind(kind).abstains}

    @cached_property
    def unkeyed_bits(self) -> float:
        """log2 of D: how much this looks like marked code to someone without a key."""
        return chain.log_weight([factors(kind).unknown for kind in self.kinds], self.moves)

    @cached_property
    def best_possible_bits(self) -> float:
        """No key finds more in format 1's sites. Most unmarked code is dismissed on this alone."""
        best = chain.log_weight([factors(kind).right for kind in self.kinds], self.moves)
        return best - self.unkeyed_bits

    def site_hashes(self) -> list[bytes]:
        """Each site with its symbol, to recognise it in another version of the code."""
        return [
            anchor[:5] + bytes([symbol])
            for anchor, symbol in zip(self.anchors, self.symbols, strict=True)
        ] + self.natural.site_hashes()

    def select(self, indices: Sequence[int]) -> Readings:
        """`indices` are in order."""
        count = len(self.anchors)
        later = [index - count for index in indices if index >= count]
        indices = indices[: len(indices) - len(later)]
        return Readings(
            [self.anchors[index] for index in indices],
            bytes([self.kinds[index] for index in indices]),
            bytes([self.symbols[index] for index in indices]),
            natural=self.natural.select(later),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "anchors": _text(b"".join(self.anchors)),
            "kinds": _text(self.kinds),
            "symbols": _text(self.symbols),
            "file_starts": self.file_starts,
            "pools": [_text(pool) for pool in self.pools],
        } | ({"natural": self.natural.to_json()} if self.natural else {})

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Readings:
        """Raises ValueError, KeyError or TypeError unless `to_json` could have made it."""
        joined, kinds, symbols = (b64decode(data[name]) for name in ("anchors", "kinds", "symbols"))
        pools = [b64decode(pool) for pool in data["pools"]]
        starts = data["file_starts"]
        if not (
            len(joined) == ANCHOR_BYTES * len(kinds) == ANCHOR_BYTES * len(symbols)
            and all(map(unpack_kind, set(kinds)))
            and all(type(start) is int and 0 <= start < len(kinds) for start in starts)
            and len(pools) in (0, 2)
            and all(max(pool, default=0) <= 2 for pool in pools)
        ):
            raise ValueError("malformed readings")
        anchors = split_anchors(joined)
        natural = NaturalReadings.from_json(data["natural"]) if "natural" in data else _NO_SITES
        return cls(anchors, kinds, symbols, starts, pools, natural)


def count_once(anchors: Sequence[bytes], kinds: bytes) -> list[int]:
    """Of the sites with one anchor, keep the one whose surroundings look most written."""
    if len(set(anchors)) == len(anchors):
        return list(range(len(anchors)))
    sums = [0.0, *accumulate(map(_surprise, kinds))]
    counts = Counter(anchors)
    best: dict[bytes, tuple[float, int]] = {}
    for index, anchor in enumerate(anchors):
        if counts[anchor] == 1:
            best[anchor] = 0.0, index
            continue
        around = sums[min(index + _NEIGHBOURS + 1, len(kinds))] - sums[max(index - _NEIGHBOURS, 0)]
        score = round(around + 2 * _surprise(kinds[index]), 6)
        if anchor not in best or score > best[anchor][0]:
            best[anchor] = score, index
    return sorted(index for _, index in best.values())


def pool(parts: Iterable[Readings]) -> tuple[Readings, list[tuple[int, int]]]:
    """Several files as one, with each anchor once; and for each site its file and index there."""
    files = list(parts)
    anchors = [anchor for part in files for anchor in part.anchors]
    kinds, symbols = b"".join(p.kinds for p in files), b"".join(p.symbols for p in files)
    origins = [(n, index) for n, part in enumerate(files) for index in range(len(part.anchors))]
    kept = count_once(anchors, kinds)
    origins = [origins[index] for index in kept]
    pooled = Readings(
        [anchors[index] for index in kept],
        bytes([kinds[index] for index in kept]),
        bytes([symbols[index] for index in kept]),
        [index for index in range(1, len(kept)) if origins[index][0] != origins[index - 1][0]],
    )
    pooled.natural, later = natural_readings.pool([part.natural for part in files])
    return pooled, origins + [(n, len(files[n].anchors) + index) for n, index in later]


@cache
def _surprise(kind: int) -> float:
    return log2(sum(p * f for p, f in zip(PRIORS, factors(kind).unknown, strict=True)))


def _text(data: bytes) -> str:
    return b64encode(data).decode()
