"""The workings of detection on one file: its votes by channel, and a search with the key alone."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import Match, natural_agreements, rounded_down
from mcss_gate.watermark.marking.mapping import counted_natural_sites, counted_sites
from mcss_gate.watermark.schemes import anchored
from mcss_gate.watermark.schemes.keys import ANCHORED, Key
from mcss_gate.watermark.schemes.payload import PAYLOAD_BITS, to_model_id, to_payload
from mcss_gate.watermark.schemes.readings import Readings
from mcss_gate.watermark.schemes.sequential.spreading import Tally, spreader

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


def anchored_votes(analysis: Analysis, readings: Readings, key: Key, match: Match) -> Votes:
    """Of each format in which the match has sites."""
    payload, cast = to_payload(match.model.id), list[tuple[str, int]]()
    if not match.sites or match.sites[0] < len(readings.anchors):
        rows = anchored.keyed_rows(key.secret, readings.anchors)
        pairs = zip(
            counted_sites(analysis), anchored.agreements(readings, rows, payload), strict=True
        )
        cast += [(site.channel, agrees) for site, agrees in pairs if site.symbol is not None]
    if match.sites and match.sites[-1] >= len(readings.anchors):
        channels = [site.channel for site in counted_natural_sites(analysis)]
        cast += zip(channels, natural_agreements(readings, key, payload), strict=True)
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
        from mcss_gate.watermark.schemes import vectorised

        if found := vectorised.recover(readings, key):
            yield found
