"""The anchored scheme for many identities at once, in NumPy: a screen, and blind recovery."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mcss_gate.watermark.schemes import anchored, chain, natural
from mcss_gate.watermark.schemes.keys import Key
from mcss_gate.watermark.schemes.kinds import unpack_kind
from mcss_gate.watermark.schemes.natural_readings import NaturalReadings
from mcss_gate.watermark.schemes.payload import PAYLOAD_BITS, to_model_id
from mcss_gate.watermark.schemes.readings import Readings
from mcss_gate.watermark.schemes.regimes import PRIORS, factors

_RESCALE_EVERY = 32
_SITES_AT_ONCE = 4096
_CANDIDATES = 64
_HEAVIEST_VOTE = 30.0
_STATES = 1 + 2 * len(PRIORS)
_PLAIN, _OURS = 0, slice(1, 1 + len(PRIORS))

Trial = tuple[Sequence[bytes], Sequence[int]]
"""One key's rows, and the payloads to try under it."""


def evidence_of(readings: Readings, trials: Sequence[Trial]) -> list[float]:
    """`anchored.score`'s evidence for each payload of each trial, in order."""
    count = sum(len(payloads) for _, payloads in trials)
    weights, scale = np.zeros((_STATES, count)), np.zeros(count)
    weights[_PLAIN] = 1
    for index, (kind, moves) in enumerate(zip(readings.kinds, readings.moves, strict=True)):
        if index % _SITES_AT_ONCE == 0:
            agreed = _agreements(readings, trials, slice(index, index + _SITES_AT_ONCE))
        weights = _unkeyed_step(kind, moves).dot(weights)
        if (gains := _gains(kind)) is not None:
            weights[_OURS] *= gains.take(agreed[index % _SITES_AT_ONCE], axis=1)
        if index % _RESCALE_EVERY == 0:
            size = weights.sum(axis=0)
            weights /= size
            scale += np.log2(size)
    evidence = scale + np.log2(weights.sum(axis=0)) - readings.unkeyed_bits
    return [float(bits) for bits in evidence]


def natural_evidence_of(readings: NaturalReadings, trials: Sequence[Trial]) -> list[float]:
    """`natural.evidence` for each payload of each trial, in order."""
    count = sum(len(payloads) for _, payloads in trials)
    weights, scale = np.zeros((1 + len(natural.PRIORS), count)), np.zeros(count)
    weights[_PLAIN] = 1
    columns = zip(readings.kinds, readings.draws, natural.moves_for(readings), strict=True)
    for index, (kind, draws, moves) in enumerate(columns):
        if index % _SITES_AT_ONCE == 0:
            part = slice(index, index + _SITES_AT_ONCE)
            sets = np.frombuffer(readings.draws[part], np.uint8)[:, None]
            agreed = sets >> _symbols(trials, part) & 1
        weights = _natural_step(*moves).dot(weights)
        weights *= _natural_columns(kind, draws).take(agreed[index % _SITES_AT_ONCE], axis=1)
        if index % _RESCALE_EVERY == 0:
            size = weights.sum(axis=0)
            weights /= size
            scale += np.log2(size)
    return [float(bits) for bits in scale + np.log2(weights.sum(axis=0))]


def recover(readings: Readings, key: Key) -> tuple[int, float] | None:
    """The likeliest of all 2^24 payloads, and its evidence after paying for that search."""
    added = readings.natural if key.has_format_2 else NaturalReadings()
    rows = anchored.keyed_rows(key.secret, readings.anchors)
    added_rows = natural.keyed_rows(key.secret, added.anchors)
    spectrum = _votes(readings, rows)
    _add_natural_votes(spectrum, added, added_rows)
    for bit in range(PAYLOAD_BITS):  # the Walsh-Hadamard transform, in place
        pairs = spectrum.reshape(-1, 2, 1 << bit)
        pairs[:, 0] += pairs[:, 1]
        pairs[:, 1] *= -2
        pairs[:, 1] += pairs[:, 0]
    best = np.argpartition(spectrum, -_CANDIDATES)[-_CANDIDATES:]
    payloads = [int(payload) for payload in best if to_model_id(int(payload))]
    if not payloads:
        return None
    first = evidence_of(readings, [(rows, payloads)])
    second = natural_evidence_of(added, [(added_rows, payloads)])
    evidence, payload = max(zip(map(natural.total_bits, first, second), payloads, strict=True))
    return payload, evidence - PAYLOAD_BITS


def _votes(readings: Readings, rows: Sequence[bytes]) -> NDArray[np.float32]:
    """Each site's weight, spread over the parities of its symbol's bits."""
    unkeyed = [factors(kind).unknown for kind in readings.kinds]
    _, steps = chain.forward(unkeyed, unkeyed, readings.moves)
    chances = chain.posterior(steps, unkeyed, unkeyed, readings.moves)
    votes = np.zeros(1 << PAYLOAD_BITS, np.float32)
    for lanes, kind, symbol, chance in zip(
        _lanes(rows).tolist(), readings.kinds, readings.symbols, chances, strict=True
    ):
        wrong, right, _ = _columns(kind)
        weight = float(np.dot(chance, np.log(np.minimum(right / wrong, _HEAVIEST_VOTE))[:, 0]))
        subsets = 1 << unpack_kind(kind).width
        for subset in range(1, subsets):
            row = _combined(lanes, subset)
            odd = (symbol & subset).bit_count() & 1 ^ bool(row & anchored.MASK_BIT)
            votes[row % anchored.MASK_BIT] += (-weight if odd else weight) / subsets
    return votes


def _add_natural_votes(
    votes: NDArray[np.float32], readings: NaturalReadings, rows: Sequence[bytes]
) -> None:
    for lanes, draws in zip(_lanes(rows).tolist(), readings.draws, strict=True):
        selected = [draw for draw in range(8) if draws >> draw & 1]
        for subset in range(1, 8):
            row = _combined(lanes, subset)
            share = sum((-1) ** (draw & subset).bit_count() for draw in selected) / 8
            sign = -1 if row & anchored.MASK_BIT else 1
            votes[row % anchored.MASK_BIT] += sign * share * np.log(_HEAVIEST_VOTE)


def _combined(lanes: list[int], subset: int) -> int:
    row = 0
    for lane, value in enumerate(lanes):
        row ^= value if subset >> lane & 1 else 0
    return row


def _agreements(readings: Readings, trials: Sequence[Trial], part: slice) -> NDArray[np.bool_]:
    """Sites by identities."""
    symbols = np.frombuffer(readings.symbols[part], np.uint8)[:, None]
    masks = np.array([(1 << unpack_kind(kind).width) - 1 for kind in readings.kinds[part]])[:, None]
    agreed: NDArray[np.bool_] = _symbols(trials, part) & masks == symbols
    return agreed


def _symbols(trials: Sequence[Trial], part: slice) -> NDArray[np.uint8]:
    """All three expected bits, for sites by identities."""
    columns = []
    for rows, payloads in trials:
        words = np.array(payloads, np.uint32) | anchored.MASK_BIT
        bits = np.bitwise_count(_lanes(rows[part])[:, :, None] & words) & 1
        columns.append(bits[:, 0] | bits[:, 1] << 1 | bits[:, 2] << 2)
    return np.concatenate(columns, axis=1)


def _lanes(rows: Sequence[bytes]) -> NDArray[np.uint32]:
    return np.frombuffer(b"".join(rows), "<u4").reshape(-1, 3)


@cache
def _unkeyed_step(kind: int, moves: chain.Moves) -> NDArray[np.float64]:
    """From each state before a site, by column, to each after it, under a random key."""
    enter, leave, switch = moves
    step = np.ones((_STATES, _STATES))
    step[_PLAIN, 1:] = leave
    step[1:, _PLAIN] = enter * np.kron([chain.OURS, 1 - chain.OURS], PRIORS)
    step[1:, 1:] = np.kron([[1 - switch, switch], [switch, 1 - switch]], np.eye(len(PRIORS)))
    step[1:] *= np.tile(factors(kind).unknown, 2)[:, None]
    return step


@cache
def _gains(kind: int) -> NDArray[np.float64] | None:
    """By regime, what disagreeing and agreeing weigh against a random key; None if alike."""
    wrong, right, unknown = _columns(kind)
    return None if unpack_kind(kind).abstains else np.hstack([wrong, right]) / unknown


@cache
def _natural_step(enter: float, leave: float) -> NDArray[np.float64]:
    """From each state before a site, by column, to each at it."""
    step = np.eye(1 + len(natural.PRIORS)) * (1 - leave)
    step[_PLAIN] = leave
    step[:, _PLAIN] = [1 - enter, *(enter * prior for prior in natural.PRIORS)]
    return step


@cache
def _natural_columns(kind: int, draws: int) -> NDArray[np.float64]:
    """By state, what disagreeing and agreeing weigh."""
    return np.array([(1.0, 1.0), *zip(*natural.factors(kind, draws), strict=True)])


@cache
def _columns(kind: int) -> tuple[NDArray[np.float64], ...]:
    return tuple(np.array(row)[:, None] for row in factors(kind))
