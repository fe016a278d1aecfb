"""The arithmetic of the false-match bound, exactly, through the functions that report it."""

import itertools
import math

import pytest

from benchmarks.common import MODEL, seeded_keyring
from benchmarks.false_alarms import readings_of
from mcss_gate import Keyring
from mcss_gate.watermark.marking.detect import find_matches, rounded_down
from mcss_gate.watermark.schemes import anchored, chain, vectorised
from mcss_gate.watermark.schemes.keys import Key
from mcss_gate.watermark.schemes.kinds import unpack_kind
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings, pool
from mcss_gate.watermark.schemes.regimes import PRIORS, factors
from mcss_gate.watermark.schemes.sequential.spreading import Tally
from tests.support import APPS, KEYRING, marked

PAYLOAD = to_payload(MODEL)
SECRET = KEYRING.providers[0].key.secret
SAMPLES = {
    "one file": lambda: readings_of(marked(0)).select(range(20, 28)),
    "unmarked": lambda: readings_of(APPS[0]).select(range(20, 28)),
    "edited": lambda: pool(
        readings_of(text).select(range(20, 24)) for text in (marked(0), APPS[1])
    )[0],
    "pooled": lambda: pool(readings_of(marked(n % 2)).select(range(20, 24)) for n in range(4))[0],
}


def row_expecting(symbol):
    """With only mask bits, a row expects this symbol of every payload."""
    return b"".join((anchored.MASK_BIT * (symbol >> n & 1)).to_bytes(4, "little") for n in range(3))


def rows_for(readings, agreed):
    pairs = zip(readings.symbols, agreed, strict=True)
    return [row_expecting(symbol ^ (not agrees)) for symbol, agrees in pairs]


def plain(readings, trials):
    return [anchored.score(readings, rows, PAYLOAD, math.inf).evidence_bits for rows in trials]


def at_once(readings, trials):
    return vectorised.evidence_of(readings, [(rows, [PAYLOAD]) for rows in trials])


@pytest.mark.parametrize("scorer", [plain, at_once])
@pytest.mark.parametrize("name", SAMPLES)
def test_the_ratio_has_mean_one_over_keys(name, scorer):
    """Over every pattern of agreement. Markov's inequality then gives the bound."""
    readings = SAMPLES[name]()
    odds = [0.5 ** unpack_kind(kind).width for kind in readings.kinds]
    patterns = list(itertools.product((False, True), repeat=len(readings)))
    evidence = scorer(readings, [rows_for(readings, agreed) for agreed in patterns])
    chances = [
        math.prod(p if agrees else 1 - p for p, agrees in zip(odds, agreed, strict=True))
        for agreed in patterns
    ]
    mean = sum(chance * 2**bits for chance, bits in zip(chances, evidence, strict=True))
    assert mean == pytest.approx(1, abs=1e-9)
    assert max(evidence) <= readings.best_possible_bits + 1e-9


def test_every_regime_of_every_kind_weighs_its_mean_under_a_random_key():
    assert sum(PRIORS) == pytest.approx(1)
    for kind in (each for each in range(64, 256) if each >> 3 & 7 != 6):
        chance = 0.5 ** unpack_kind(kind).width
        for wrong, right, unknown in zip(*factors(kind), strict=True):
            assert 0 < wrong <= right
            assert unknown == pytest.approx(chance * right + (1 - chance) * wrong)


@pytest.mark.parametrize("name", SAMPLES)
def test_under_every_key_the_shortcuts_lose_nothing(name):
    readings = SAMPLES[name]()
    patterns = itertools.product((False, True), repeat=len(readings))
    trials = [rows_for(readings, agreed) for agreed in patterns]
    evidence = plain(readings, trials)
    assert at_once(readings, trials) == pytest.approx(evidence)
    for rows, bits in zip(trials, evidence, strict=True):
        assert anchored.ceiling(readings, rows, PAYLOAD) >= bits - 1e-9


def test_sites_that_abstain_need_no_rows():
    readings = readings_of(APPS[1] + marked(0))
    whole = anchored.keyed_rows(SECRET, readings.anchors)
    sparse = anchored.rows_to_score(SECRET, readings)
    assert sparse != whole
    assert anchored.score(readings, sparse, PAYLOAD, 0) == anchored.score(
        readings, whole, PAYLOAD, 0
    )


def test_rescaling_in_a_long_file_changes_no_weight():
    readings = pool(readings_of(marked(number)) for number in range(6))[0]
    assert readings.unkeyed_bits > 600
    rows = anchored.keyed_rows(SECRET, readings.anchors)
    assert at_once(readings, [rows]) == pytest.approx(plain(readings, [rows]), abs=1e-6)
    tables = [factors(kind).unknown for kind in readings.kinds]
    weight, _ = chain.forward(tables, tables, readings.moves)
    assert weight == pytest.approx(readings.unkeyed_bits, rel=0, abs=1e-9)


def test_a_match_reports_its_score_rounded_down_and_only_from_the_threshold():
    readings = readings_of(marked(0))
    [bits] = plain(readings, [anchored.keyed_rows(SECRET, readings.anchors)])
    [match] = find_matches(readings, KEYRING, bits)
    assert bits - 0.1 < match.evidence_bits <= bits
    assert find_matches(readings, KEYRING, bits + 0.001) == []
    assert [rounded_down(each) for each in (23.99, 24.0, 0.3, -0.01)] == [23.9, 24.0, 0.3, -0.1]


def test_screening_many_identities_finds_what_one_would():
    provider = KEYRING.providers[0]
    others = seeded_keyring("others", [f"m{number}" for number in range(40)]).providers[0]
    crowd = Keyring((others._replace(name="other"), provider))
    readings = readings_of(marked(0))
    [alone] = find_matches(readings, KEYRING, 24)
    [bits] = plain(readings, [anchored.keyed_rows(SECRET, readings.anchors)])
    assert find_matches(readings, crowd, bits) == [alone]


def test_blind_recovery_pays_for_every_identifier():
    readings = readings_of(marked(0))
    rows = anchored.keyed_rows(SECRET, readings.anchors)
    payload, bits = vectorised.recover(readings, Key(SECRET))
    assert (payload, bits) == (PAYLOAD, pytest.approx(plain(readings, [rows])[0] - 24))


def test_an_anchor_counts_once():
    one = readings_of(marked(0))
    assert sorted(pool([one] * 3)[0].anchors) == sorted(one.anchors)
    with pytest.raises(ValueError, match="only once"):
        Readings(one.anchors[:1] * 2, one.kinds[:2], one.symbols[:2])


@pytest.mark.parametrize(("agreeing", "votes"), [(32, 32), (31, 32), (40, 57), (90, 120)])
def test_sequential_evidence_is_the_binomial_tail_over_two_pools(agreeing, votes):
    tail = sum(math.comb(votes, count) for count in range(agreeing, votes + 1)) / 2**votes
    assert Tally(0, agreeing, votes, 0).evidence_bits == pytest.approx(-math.log2(2 * tail))


def test_a_sequential_match_needs_its_own_identifier_and_the_threshold():
    readings = readings_of(marked(0, "seq"))
    [match] = find_matches(readings, KEYRING, 24)
    assert match.identity == ("initech", "seq")
    assert match.retired_key is False
    assert find_matches(readings, KEYRING, match.evidence_bits + 0.1) == []
    provider = KEYRING.providers[2]
    sibling = provider._replace(models=(provider.models[0]._replace(id="sep"),))
    assert find_matches(readings, Keyring((sibling,)), 1) == []


def test_the_strongest_comes_first_and_a_retired_key_is_named():
    acme, globex, _ = KEYRING.providers
    retiring = acme._replace(key=seeded_keyring("new").providers[0].key, retired_keys=(acme.key,))
    for texts in ((marked(0), marked(1, "gx1")), (marked(1), marked(0, "gx1"))):
        matches = find_matches(readings_of("".join(texts)), Keyring((retiring, globex)), 24)
        assert matches[0].evidence_bits > matches[1].evidence_bits
        found = {(match.provider, match.scheme, match.retired_key) for match in matches}
        assert found == {("acme", "anchored", True), ("globex", "anchored", False)}


def test_scoring_at_once_goes_on_from_one_batch_of_sites_to_the_next(monkeypatch):
    monkeypatch.setattr(vectorised, "_SITES_AT_ONCE", 7)
    readings = readings_of(marked(0))
    trials = [anchored.keyed_rows(SECRET, readings.anchors)]
    assert at_once(readings, trials) == pytest.approx(plain(readings, trials))


def test_a_long_file_s_binomial_tail_does_not_overflow():
    assert Tally(0, 1001, 2001, 0).evidence_bits == pytest.approx(0)
