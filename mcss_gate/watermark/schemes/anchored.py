"""The default scheme: what a site carries depends on its anchor, not on its position."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from mcss_gate.watermark.schemes import chain
from mcss_gate.watermark.schemes.keys import Secret
from mcss_gate.watermark.schemes.kinds import unpack_kind
from mcss_gate.watermark.schemes.payload import PAYLOAD_BITS
from mcss_gate.watermark.schemes.readings import Readings
from mcss_gate.watermark.schemes.regimes import factors

MASK_BIT = 1 << PAYLOAD_BITS
_LANE_BYTES, _ROW_BYTES = 4, 12


class Score(NamedTuple):
    evidence_bits: float
    sites: list[int]
    """Those that more likely than not lie in the mark."""


def keyed_rows(
    secret: Secret, anchors: Iterable[bytes], purpose: str = "anchored 1"
) -> list[bytes]:
    """For each anchor, three little-endian lanes: a 24-bit row, and a mask bit above it.

    This and `expected_symbols` are part of format 1.
    """
    keyed = secret.prf(purpose, _ROW_BYTES)
    rows = []
    for anchor in anchors:
        prf = keyed.copy()
        prf.update(anchor)
        rows.append(prf.digest())
    return rows


def expected_symbols(rows: Iterable[bytes], widths: Iterable[int], payload: int) -> list[int]:
    """Bit i of a symbol is parity(row & payload) xor mask, from lane i."""
    # A column of bytes at a time, for all sites together: every site of every file passes here.
    joined, word = b"".join(rows), (payload | MASK_BIT).to_bytes(_LANE_BYTES, "little")
    symbols = 0
    for place in range(_ROW_BYTES):
        lane, byte = divmod(place, _LANE_BYTES)
        bits = joined[place::_ROW_BYTES].translate(_parities(word[byte]))
        symbols ^= int.from_bytes(bits) << lane
    columns = zip(symbols.to_bytes(len(joined) // _ROW_BYTES), widths, strict=True)
    return [symbol & ((1 << width) - 1) for symbol, width in columns]


@cache
def _parities(mask: int) -> bytes:
    return bytes([(byte & mask).bit_count() & 1 for byte in range(256)])


def rows_to_score(secret: Secret, readings: Readings) -> list[bytes]:
    """As `keyed_rows`, but blank where a site abstains: no key changes what those weigh."""
    rows = [bytes(_ROW_BYTES)] * len(readings.anchors)
    keyed = keyed_rows(secret, readings.speaking.values())
    for index, row in zip(readings.speaking, keyed, strict=True):
        rows[index] = row
    return rows


def agreements(readings: Readings, rows: Sequence[bytes], payload: int) -> list[bool]:
    expected = expected_symbols(rows, [unpack_kind(kind).width for kind in readings.kinds], payload)
    return [wanted == read for wanted, read in zip(expected, readings.symbols, strict=True)]


def ceiling(readings: Readings, rows: Sequence[bytes], payload: int) -> float:
    """At least the evidence, in a third of the time: here no disagreement counts against a mark."""
    pairs = zip(map(factors, readings.kinds), agreements(readings, rows, payload), strict=True)
    best = [table.right if agrees else table.unknown for table, agrees in pairs]
    return chain.log_weight(best, readings.moves) - readings.unkeyed_bits


def score(readings: Readings, rows: Sequence[bytes], payload: int, locate_from: float) -> Score:
    """The evidence for one identity; with `locate_from` bits or more, also where the mark is."""
    agreed = agreements(readings, rows, payload)
    tables = [factors(kind) for kind in readings.kinds]
    keyed = [table[agrees] for table, agrees in zip(tables, agreed, strict=True)]
    unkeyed = [table.unknown for table in tables]
    weight, steps = chain.forward(keyed, unkeyed, readings.moves)
    evidence = weight - readings.unkeyed_bits
    if evidence < locate_from:
        return Score(evidence, [])
    chances = [sum(row) for row in chain.posterior(steps, keyed, unkeyed, readings.moves)]
    speaks = [
        a and not unpack_kind(k).abstains for a, k in zip(agreed, readings.kinds, strict=True)
    ]
    return Score(evidence, trimmed_runs(chances, speaks))


def trimmed_runs(chances: list[float], speaks: list[bool]) -> list[int]:
    """The likely sites, in runs that begin and end on one that carries our symbol."""
    sites: list[int] = []
    run: list[int] = []
    least = min(0.5, max(chances, default=1.0) / 2)
    for index, chance in enumerate([*chances, 0.0]):
        if chance > least:
            if run or speaks[index]:
                run.append(index)
            continue
        while run and not speaks[run[-1]]:
            run.pop()
        sites += run
        run = []
    return sites
