"""Readings and a keyring to matches: the keyed half of detection."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcss_gate.marking.site_map import Lines, map_text
from mcss_gate.schemes import anchored
from mcss_gate.schemes.keys import ANCHORED, SEQUENTIAL, Key, Keyring, Model, Provider
from mcss_gate.schemes.payload import to_payload
from mcss_gate.schemes.readings import Readings
from mcss_gate.schemes.sequential.spreading import spreader
from mcss_gate.source.decoding import as_text
from mcss_gate.source.memory import naming_memory
from mcss_gate.source.parsing import UnparsedError

DEFAULT_THRESHOLD = 24.0
# Below this many (site, identity) pairs, importing NumPy takes longer than it saves.
_SCREEN_FROM = 2000
_SCREEN_MARGIN = 0.01

Identity = tuple[str, str]
"""A provider's name and a model's id."""


class Match(NamedTuple):
    provider: str
    model: Model
    scheme: str
    retired_key: bool
    evidence_bits: float
    sites: list[int]
    """Indices into the readings; empty for the sequential scheme, which judges whole files."""

    @property
    def identity(self) -> Identity:
        return self.provider, self.model.id


class Detection(NamedTuple):
    """One model's mark in a text."""

    provider: str
    model: str
    evidence_bits: float
    """Code not marked with this identity scores k or more with probability at most 2^-k."""
    start_line: int
    end_line: int
    spans: list[Lines]
    scheme: str


@naming_memory
def detect(
    source: str | bytes, keyring: Keyring, *, threshold: float = DEFAULT_THRESHOLD
) -> list[Detection]:
    """The marks in Python source, strongest first. Raises SourceError unless all of it parses."""
    found = map_text(as_text(source), keyring.has_sequential)
    if found.gaps:
        raise UnparsedError(found.gaps[0].start_line, found.gaps[0].cause)
    detections = []
    for match in find_matches(found.readings, keyring, threshold):
        spans = found.spans(match.sites)
        lines = spans[0][0], spans[-1][1]
        detections.append(
            Detection(*match.identity, match.evidence_bits, *lines, spans, match.scheme)
        )
    return detections


def find_matches(readings: Readings, keyring: Keyring, least_bits: float) -> list[Match]:
    """One match for each model with at least this much evidence, strongest first."""
    keys = [(provider, key) for provider in keyring.providers for key in provider.keys]
    matches = [*_anchored(readings, keys, least_bits), *_sequential(readings, keys, least_bits)]
    best: dict[tuple[str, str], Match] = {}
    for match in sorted(matches, key=lambda match: -match.evidence_bits):
        stronger = best.setdefault(match.identity, match)
        if stronger.sites:  # another of the provider's keys may have marked other lines
            sites = sorted({*stronger.sites, *match.sites})
            best[match.identity] = stronger._replace(sites=sites)
    return list(best.values())


def rounded_down(bits: float) -> float:
    """To a tenth of a bit; rounding up would overstate the bound."""
    return math.floor(bits * 10 + 1e-9) / 10


def _anchored(
    readings: Readings, keys: Sequence[tuple[Provider, Key]], least_bits: float
) -> Iterator[Match]:
    keys = [(owner, key) for owner, key in keys if key.scheme == ANCHORED and owner.models]
    if not keys or readings.best_possible_bits < least_bits - _SCREEN_MARGIN:
        return
    rows = {key: anchored.keyed_rows(key.secret, readings.anchors) for _, key in keys}
    candidates = [(provider, key, model) for provider, key in keys for model in provider.models]
    if len(candidates) > 4 and len(candidates) * len(readings) >= _SCREEN_FROM:
        from mcss_gate.schemes.vectorised import evidence_of

        trials = [(rows[key], [to_payload(m.id) for m in owner.models]) for owner, key in keys]
        screened = zip(candidates, evidence_of(readings, trials), strict=True)
        candidates = [each for each, bits in screened if bits >= least_bits - _SCREEN_MARGIN]
    for provider, key, model in candidates:
        bits, sites = anchored.score(readings, rows[key], to_payload(model.id), least_bits)
        if bits >= least_bits:
            retired = key is not provider.key
            yield Match(provider.name, model, ANCHORED, retired, rounded_down(bits), sites)


def _sequential(
    readings: Readings, keys: Sequence[tuple[Provider, Key]], least_bits: float
) -> Iterator[Match]:
    for provider, key in keys:
        if key.scheme != SEQUENTIAL:
            continue
        for tally in filter(None, map(spreader(key).read, set(readings.pools))):
            for model in provider.models:
                if to_payload(model.id) == tally.payload and tally.evidence_bits >= least_bits:
                    bits, retired = rounded_down(tally.evidence_bits), key is not provider.key
                    yield Match(provider.name, model, SEQUENTIAL, retired, bits, [])
