"""The false-match bound under format 2: exactly, and by trials."""

import itertools
import math

import pytest

from benchmarks import natural_alarms
from benchmarks.common import MODEL, Program, seeded_keyring
from benchmarks.false_alarms import is_calibrated
from benchmarks.natural_alarms import readings_of
from mcss_gate import Keyring, detect, embed
from mcss_gate.watermark.marking.detect import find_matches
from mcss_gate.watermark.schemes import natural as scheme
from mcss_gate.watermark.schemes import vectorised
from mcss_gate.watermark.schemes.kinds import unpack_kind
from mcss_gate.watermark.schemes.natural_readings import NaturalReadings
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings, pool
from tests.support import APPS, KEYRING, KEYRING_2, SHOP, marked, natural
from tests.watermark.schemes.test_bound import plain, rows_for

KEY = KEYRING_2.providers[0].key


def test_the_mean_weight_over_all_keys_is_one():
    whole = readings_of(natural())
    start = len(whole.anchors)
    parts = (whole.select(range(start + n, start + n + 5)) for n in (0, 3, 20))
    readings = pool(parts)[0].natural
    assert len(readings) == 13
    mean = 0.0
    for agreed in itertools.product((0, 1), repeat=len(readings)):
        shares = (draws.bit_count() / 8 for draws in readings.draws)
        chance = math.prod(s if a else 1 - s for s, a in zip(shares, agreed, strict=True))
        mean += chance * 2 ** scheme.evidence(readings, agreed)
    assert mean == pytest.approx(1)


def test_the_total_is_one_of_the_bet_s_two_steps():
    for first, second in itertools.product((-3, 0.5, 5, 30), (-9, 0.5, 7, 30)):
        assert scheme.total_bits(first, second) in (first, first + second)
    assert [scheme.total_bits(*each) for each in ((20, 5), (30, 5), (30, 9))] == [25, 30, 39]


def test_over_all_keys_the_total_reaches_each_level_no_more_often_than_the_bound():
    whole = readings_of(embed(SHOP, KEYRING_2, MODEL, style="pep8").source)
    later = range(len(whole.anchors), len(whole.anchors) + 7)
    readings = whole.select([*list(whole.speaking)[:8], *later])

    def outcomes(odds, bits_for):
        for agreed in itertools.product((0, 1), repeat=len(odds)):
            chances = (p if agrees else 1 - p for p, agrees in zip(odds, agreed, strict=True))
            yield math.prod(chances), bits_for(agreed)

    first = outcomes(
        [0.5 ** unpack_kind(kind).width for kind in readings.kinds],
        lambda agreed: plain(readings, [rows_for(readings, agreed)])[0],
    )
    second = outcomes(
        [draws.bit_count() / 8 for draws in readings.natural.draws],
        lambda agreed: scheme.evidence(readings.natural, agreed),
    )
    pairs = itertools.product(first, second)
    totals = sorted(((scheme.total_bits(a, b), p * q) for (p, a), (q, b) in pairs), reverse=True)
    assert totals[0][0] > 8
    tails = itertools.accumulate(chance for _, chance in totals)
    assert all(tail <= 2**-bits + 1e-12 for (bits, _), tail in zip(totals, tails, strict=True))


def test_a_few_bits_of_format_2_lift_a_weak_mark_but_add_no_lines():
    whole = readings_of(embed(SHOP, KEYRING_2, MODEL, style="pep8").source)
    later = range(len(whole.anchors), len(whole.anchors) + 5)
    readings = whole.select([*list(whole.speaking)[:16], *later])
    [old], [new] = (find_matches(readings, keyring, 8) for keyring in (KEYRING, KEYRING_2))
    assert old.evidence_bits < new.evidence_bits < old.evidence_bits + scheme.LEAST_ADDED_BITS
    assert new.sites == old.sites


@pytest.mark.integration
def test_evidence_is_calibrated_on_files_built_to_break_it():
    kinds = natural_alarms.built_to_break([SHOP[: SHOP.index("def draw")], "x = 1\n"])
    kinds["marked by another"] = [readings_of(natural()), readings_of(marked())]
    for name, files in kinds.items():
        evidence = natural_alarms.evidence_under_new_keys((files[0], 2000, name))
        assert is_calibrated(evidence), name
        assert max(evidence) >= 1, name


def test_the_fast_paths_agree_with_the_plain_one():
    readings = readings_of(APPS[1] + natural())
    rows, ids = scheme.keyed_rows(KEY.secret, readings.natural.anchors), [to_payload(MODEL), 7]
    alone = [
        scheme.evidence(readings.natural, scheme.agreements(readings.natural, rows, each))
        for each in ids
    ]
    assert vectorised.natural_evidence_of(readings.natural, [(rows, ids)]) == pytest.approx(alone)
    assert readings.natural.best_possible_bits >= alone[0] > 24
    others = [seeded_keyring(n, list("abcdefgh"), format=1 + n % 2).providers[0] for n in range(9)]
    crowd = Keyring((*others, *KEYRING_2.providers))
    assert find_matches(readings, crowd, 24) == find_matches(readings, KEYRING_2, 24)


def test_a_mark_of_format_1_reads_the_same_under_either_keyring():
    for number in range(4):
        assert detect(marked(number), KEYRING_2) == detect(marked(number), KEYRING)


def test_format_2_adds_to_the_other_styles_and_a_format_1_key_does_not_read_it():
    result = embed(SHOP, KEYRING_2, MODEL, style="pep8")
    [old], [new] = detect(result.source, KEYRING), detect(result.source, KEYRING_2)
    assert old.evidence_bits + 20 < new.evidence_bits == result.evidence_bits
    assert detect(natural(), KEYRING) == []


def test_a_damaged_mark_never_goes_to_a_sibling():
    assert set(natural_alarms.models_after_damage(Program("shop", SHOP))) == {"copies", MODEL}


def test_blind_recovery_reads_a_natural_mark():
    [found] = detect(natural(), KEYRING_2)
    payload, bits = vectorised.recover(readings_of(natural()), KEY)
    assert (payload, bits) == (to_payload(MODEL), pytest.approx(found.evidence_bits - 24, abs=0.1))


def test_an_anchor_counts_once_and_copies_that_disagree_not_at_all():
    one = readings_of(natural())
    assert pool([one] * 3)[0].natural.anchors == one.natural.anchors
    assert 0 < len(pool([one, readings_of(SHOP)])[0].natural) < len(one.natural)
    with pytest.raises(ValueError, match="only once"):
        NaturalReadings([b"anchor 1"] * 2, b"\0\0", b"\1\1")


@pytest.mark.parametrize("damage", [{"draws": "AA=="}, {"kinds": "DA=="}, {"anchors": ""}])
def test_malformed_readings_are_refused(damage):
    good = Readings([], b"", b"", natural=NaturalReadings([b"anchor 1"], b"\0", b"\1")).to_json()
    assert len(Readings.from_json(good)) == 1
    with pytest.raises(ValueError, match="malformed"):
        Readings.from_json(good | {"natural": good["natural"] | damage})
