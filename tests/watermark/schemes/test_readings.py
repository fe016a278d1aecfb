"""Readings as they are pooled and sent, and the lines that the chain finds in them."""

import itertools
import math
from base64 import b64encode

import pytest

from benchmarks.false_alarms import readings_of
from mcss_gate.watermark.schemes import anchored, chain
from mcss_gate.watermark.schemes.readings import Readings, count_once, pool
from mcss_gate.watermark.schemes.regimes import PRIORS, REGIMES, factors
from tests.support import marked
from tests.watermark.schemes.test_bound import PAYLOAD, rows_for

AFFIX, NO_AFFIX, USUAL = 0b11_101_0_00, 0b11_111_0_00, 0b01_000_0_11
SCRIPT_ONLY = 0b100


def made_up(kinds, first_anchor=0):
    anchors = [(first_anchor + number).to_bytes(8) for number in range(len(kinds))]
    return Readings(anchors, bytes(kinds), bytes(n % 2 for n in range(len(kinds))))


def test_a_pool_keeps_each_site_with_its_own_reading_and_file():
    parts = [made_up([AFFIX]), made_up([USUAL, AFFIX, USUAL], 10), made_up([NO_AFFIX, AFFIX], 20)]
    pooled, origins = pool(parts)
    assert origins == [(0, 0), (1, 0), (1, 1), (1, 2), (2, 0), (2, 1)]
    assert pooled.file_starts == [1, 4]
    assert pooled.kinds == b"".join(part.kinds for part in parts)
    assert pooled.symbols == b"".join(part.symbols for part in parts)


@pytest.mark.parametrize("written", [0, 1])
def test_of_equal_anchors_the_one_that_looks_written_counts(written):
    anchors = [number.to_bytes(8) for number in range(40)]
    anchors[30] = anchors[10]
    kept, dropped = (10, 30)[written], (30, 10)[written]
    for offset in (-5, 0, 5):
        kinds = bytearray([NO_AFFIX] * 40)
        kinds[kept + offset] = AFFIX
        assert set(range(40)) - set(count_once(anchors, kinds)) == {dropped}
    assert 30 not in count_once(anchors, bytes([NO_AFFIX] * 40))


def test_readings_survive_json():
    readings = readings_of(marked(0))
    readings.file_starts = [0, 3]
    assert vars(Readings.from_json(readings.to_json())) == vars(readings)
    assert len(readings.site_hashes()[0]) == 6  # baselines store these


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("anchors", bytes(15)),
        ("anchors", bytes(16)),
        ("symbols", bytes(1)),
        ("kinds", bytes([AFFIX, 0])),
        ("kinds", bytes([AFFIX, 0b01_110_0_00])),
        ("file_starts", [2]),
        ("file_starts", [-1]),
        ("file_starts", [1.0]),
        ("pools", [""]),
        ("pools", ["", b64encode(bytes([3])).decode()]),
    ],
)
def test_malformed_readings_are_refused(field, value):
    good = made_up([AFFIX, USUAL]).to_json() | {"file_starts": [1]}
    assert len(Readings.from_json(good)) == 2
    sent = b64encode(value).decode() if isinstance(value, bytes) else value
    with pytest.raises(ValueError):
        Readings.from_json(good | {field: sent})


def test_a_site_that_needs_script_counts_only_in_a_script_s_regimes():
    ordinary, needing = factors(AFFIX).right, factors(AFFIX | SCRIPT_ONLY).right
    assert list(needing) == [f if s else 1 for f, (_, s) in zip(ordinary, REGIMES, strict=True)]


def test_the_posterior_is_each_site_s_share_of_all_paths():
    kinds, agreed = (AFFIX, USUAL, AFFIX), (True, False, True)
    keyed = [factors(kind)[agrees] for kind, agrees in zip(kinds, agreed, strict=True)]
    unkeyed, moves = [factors(kind).unknown for kind in kinds], chain.moves_for(3, [1, 2])

    def step(site, old, new):
        """A state is None, or whether the mark is ours and its regime."""
        enter, leave, switch = moves[site]
        if new is None:
            return 1 if old is None else leave
        is_ours, regime = new
        emitted = (keyed if is_ours else unkeyed)[site][regime]
        if old is None:
            return enter * (chain.OURS if is_ours else 1 - chain.OURS) * PRIORS[regime] * emitted
        return (old[1] == regime) * (1 - switch if old[0] == is_ours else switch) * emitted

    states = [None, *itertools.product((True, False), range(len(PRIORS)))]
    weights = {
        path: math.prod(map(step, range(3), (None, *path), path))
        for path in itertools.product(states, repeat=3)
    }
    total = sum(weights.values())
    log_total, steps = chain.forward(keyed, unkeyed, moves)
    assert log_total == pytest.approx(math.log2(total))
    for site, chances in enumerate(chain.posterior(steps, keyed, unkeyed, moves)):
        ours = sum(weight for path, weight in weights.items() if path[site] and path[site][0])
        assert sum(chances) == pytest.approx(ours / total)


def test_a_mark_begins_and_ends_on_a_site_that_carries_our_symbol():
    readings = made_up([NO_AFFIX, AFFIX, *[AFFIX] * 20, AFFIX, NO_AFFIX])
    rows = rows_for(readings, [True, False, *[True] * 20, False, True])
    assert anchored.score(readings, rows, PAYLOAD, 24).sites == list(range(2, 22))
    assert anchored.score(readings.select(range(23)), rows[:23], PAYLOAD, 24).sites[-1] == 21
    assert anchored.score(readings, rows, PAYLOAD, 1000).sites == []
    assert anchored.score(made_up([]), [], PAYLOAD, 0) == (0, [])
