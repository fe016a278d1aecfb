"""The workings of detection on one file: its votes by channel, and a search with the key alone."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.canon.sites import Site
from mcss_gate.marking.detect import rounded_down
from mcss_gate.schemes import anchored
from mcss_gate.schemes.keys import ANCHORED, Key
from mcss_gate.schemes.payload import PAYLOAD_BITS, to_model_id, to_payload
from mcss_gate.schemes.readings import Readings
from mcss_gate.schemes.sequential.spreading import Tally, spreader

# After paying for the search, chance reaches these once in 32 files and once in 65,536.
_POSSIBLE_BITS, _SURE_BITS = 5.0, 16.0


class Votes(NamedTuple):
    agreeing: Counter[str]
    cast: Counter[str]
    """By channel."""


class Recovered(NamedTuple):
    model_id: str
    evidence_bits: float
    """Less the 24 bits that trying every identifier costs."""
    is_sure: bool


def anchored_votes(sites: list[Site], readings: Readings, key: Key, model_id: str) -> Votes:
    """`sites` are those of the readings."""
    rows = anchored.keyed_rows(key.secret, readings.anchors)
    agreed = anchored.agreements(readings, rows, to_payload(model_id))
    cast = [(s.channel, a) for s, a in zip(sites, agreed, strict=True) if s.symbol is not None]
    return Votes(Counter(name for name, agrees in cast if agrees), Counter(n for n, _ in cast))


def best_tally(readings: Readings, key: Key) -> Tally | None:
    tallies = filter(None, map(spreader(key).read, readings.pools))
    return max(tallies, key=lambda tally: tally.evidence_bits, default=None)


def recover(readings: Readings, key: Key) -> Recovered | None:
    """The identifier that fits best, unless chance explains it."""
    for payload, bits in _best_payload(readings, key):
        if (model_id := to_model_id(payload)) and bits >= _POSSIBLE_BITS:
            return Recovered(model_id, rounded_down(bits), bits >= _SURE_BITS)
    return None


def _best_payload(readings: Readings, key: Key) -> Iterator[tuple[int, float]]:
    if key.scheme != ANCHORED:
        if tally := best_tally(readings, key):
            yield tally.payload, tally.evidence_bits - PAYLOAD_BITS
    elif readings.best_possible_bits + readings.natural.best_possible_bits > PAYLOAD_BITS:
        from mcss_gate.schemes import vectorised

        if found := vectorised.recover(readings, key):
            yield found
