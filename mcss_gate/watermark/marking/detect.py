"""Readings and a keyring to matches: the keyed half of detection."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.authors import Model
from mcss_gate.source.decoding import as_text
from mcss_gate.source.memory import naming_memory
from mcss_gate.watermark.marking.site_map import Lines
from mcss_gate.watermark.schemes import anchored, natural
from mcss_gate.watermark.schemes.keys import ANCHORED, SEQUENTIAL, Key, Keyring, Provider
from mcss_gate.watermark.schemes.natural_readings import NaturalReadings
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings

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
    from mcss_gate.source.compiling import UnparsedError
    from mcss_gate.watermark.marking.mapping import map_text  # a cached scan does without these

    found = map_text(as_text(source), keyring.extras)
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


def evidence_for(readings: Readings, key: Key, payload: int) -> float:
    """Of one identity under the anchored scheme."""
    rows = anchored.keyed_rows(key.secret, readings.anchors)
    bits = anchored.score(readings, rows, payload, math.inf).evidence_bits
    if not key.has_format_2:
        return bits
    agreed = natural_agreements(readings, key, payload)
    return natural.total_bits(bits, natural.evidence(readings.natural, agreed))


def natural_agreements(readings: Readings, key: Key, payload: int) -> list[int]:
    rows = natural.keyed_rows(key.secret, readings.natural.anchors)
    return natural.agreements(readings.natural, rows, payload)


def rounded_down(bits: float) -> float:
    """To a tenth of a bit; rounding up would overstate the bound."""
    return math.floor(bits * 10 + 1e-9) / 10


def _anchored(
    readings: Readings, keys: Sequence[tuple[Provider, Key]], least_bits: float
) -> Iterator[Match]:
    keys = [(owner, key) for owner, key in keys if key.scheme == ANCHORED and owner.models]
    missing = least_bits - _SCREEN_MARGIN - readings.best_possible_bits
    if not keys or readings.natural.best_possible_bits < missing:
        return
    candidates = [(provider, key, model) for provider, key in keys for model in provider.models]
    added = _natural_evidence(readings.natural, keys)
    hopeful = [
        (*each, bits)
        for each, bits in zip(candidates, added, strict=True)
        if max(bits, 0) >= missing
    ]
    rows = {k: anchored.rows_to_score(k.secret, readings) for k in {e[1] for e in hopeful}}
    if _is_worth_screening(len(hopeful), len(readings.anchors)):
        from mcss_gate.watermark.schemes.vectorised import evidence_of

        by_key = groupby(hopeful, lambda each: each[1])
        trials = [(rows[key], [to_payload(each[2].id) for each in own]) for key, own in by_key]
        hopeful = [
            each
            for each, bits in zip(hopeful, evidence_of(readings, trials), strict=True)
            if bits + max(each[3], 0) >= least_bits - _SCREEN_MARGIN
        ]
    elif readings.unkeyed_bits < least_bits:  # what looks marked would only pass this screen
        hopeful = [
            (provider, key, model, bits)
            for provider, key, model, bits in hopeful
            if anchored.ceiling(readings, rows[key], to_payload(model.id)) + max(bits, 0)
            >= least_bits - _SCREEN_MARGIN
        ]
    for provider, key, model, natural_bits in hopeful:
        payload = to_payload(model.id)
        locate_from = min(least_bits, max(least_bits - natural_bits, natural.LEAST_ADDED_BITS))
        own_bits, sites = anchored.score(readings, rows[key], payload, locate_from)
        bits = natural.total_bits(own_bits, natural_bits)
        if bits >= least_bits:
            if bits > own_bits and (natural_bits > natural.LEAST_ADDED_BITS or not sites):
                located = natural.locate(
                    readings.natural, natural_agreements(readings, key, payload)
                )
                sites += [len(readings.anchors) + index for index in located]
            retired = key is not provider.key
            yield Match(provider.name, model, ANCHORED, retired, rounded_down(bits), sites)


def _is_worth_screening(identities: int, sites: int) -> bool:
    return identities > 4 and identities * sites >= _SCREEN_FROM


def _natural_evidence(
    readings: NaturalReadings, keys: Sequence[tuple[Provider, Key]]
) -> Iterator[float]:
    """For each model under each key; 0 under a key of format 1."""
    trials = [
        (natural.keyed_rows(key.secret, readings.anchors), [to_payload(m.id) for m in owner.models])
        for owner, key in keys
        if key.has_format_2
    ]
    if _is_worth_screening(sum(len(payloads) for _, payloads in trials), len(readings)):
        from mcss_gate.watermark.schemes.vectorised import natural_evidence_of

        found = iter(natural_evidence_of(readings, trials))
    else:
        agreed = (natural.agreements(readings, rows, p) for rows, own in trials for p in own)
        found = (natural.evidence(readings, each) for each in agreed)
    for owner, key in keys:
        for _ in owner.models:
            yield next(found) if key.has_format_2 else 0.0


def _sequential(
    readings: Readings, keys: Sequence[tuple[Provider, Key]], least_bits: float
) -> Iterator[Match]:
    for provider, key in keys:
        if key.scheme != SEQUENTIAL:
            continue
        from mcss_gate.watermark.schemes.sequential.spreading import spreader

        for tally in filter(None, map(spreader(key).read, set(readings.pools))):
            for model in provider.models:
                if to_payload(model.id) == tally.payload and tally.evidence_bits >= least_bits:
                    bits, retired = rounded_down(tally.evidence_bits), key is not provider.key
                    yield Match(provider.name, model, SEQUENTIAL, retired, bits, [])
