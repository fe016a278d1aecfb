import random

import pytest

from benchmarks.common import MODEL, seeded_keyring, seeded_secret
from mcss_gate import MarkingError, detect, embed
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.schemes.curve import Coincurve, Cryptography
from mcss_gate.watermark.schemes.keys import Key
from mcss_gate.watermark.schemes.sequential.pool import SILENT, read_votes
from mcss_gate.watermark.schemes.sequential.spreading import Spreader
from tests.support import APPS, CLASSES


@pytest.mark.parametrize("code", ["compact", "rs16"])
@pytest.mark.parametrize("t", [2, 4, 8])
@pytest.mark.parametrize("script", [False, True])
@pytest.mark.integration
def test_a_file_that_is_marked_reads_back(code, t, script):
    keyring = seeded_keyring(0, (MODEL, "gpt5"), scheme="sequential", t=t, code=code)
    fitting = 0
    for source in [APPS[0] + APPS[1] + APPS[2], *APPS[3:5], *CLASSES[:4]]:
        try:
            result = embed(source, keyring, MODEL, script=script)
        except MarkingError as error:
            assert "sequential" in str(error)
            continue
        fitting += 1
        [detection] = detect(result.source, keyring)
        assert (detection.model, detection.scheme) == (MODEL, "sequential")
        assert (detection.start_line, detection.end_line) == (1, result.source.count("\n"))
    assert fitting


def test_a_small_file_is_refused_with_the_reason():
    with pytest.raises(MarkingError, match=r"has \d+ safe bits and the codeword needs 32"):
        embed("def f():\n    total = 0\n", seeded_keyring(0, scheme="sequential"), MODEL)


def test_slots_are_assigned_in_full_cycles_that_depend_on_the_key():
    def cycles(seed):
        positions = [p for p, _ in Spreader(Key(seeded_secret(seed), "sequential")).slots(96)]
        return [positions[start : start + 32] for start in (0, 32, 64)]

    assert all(sorted(cycle) == list(range(32)) for cycle in cycles(0))
    assert len({tuple(cycle) for cycle in cycles(0) + cycles(1)}) == 6


def test_a_majority_outvotes_and_a_tie_erases():
    spreader = Spreader(Key(seeded_secret(0), "sequential", code="rs16"))
    codeword, slots = spreader.code.encode(12345), spreader.slots(120)
    votes = bytearray(codeword[position] ^ mask for position, mask in slots)
    clean = spreader.read(votes)
    for slot in random.Random(0).sample(range(40), 20):
        votes[slot] ^= 1
    assert spreader.read(votes) == clean._replace(agreeing=100)
    first = next(n for n in range(40) if votes[n] != codeword[slots[n][0]] ^ slots[n][1])
    votes[next(n for n in range(40, 80) if slots[n][0] == slots[first][0])] = SILENT
    assert spreader.read(votes) == clean._replace(agreeing=99, votes=119, erasures=1)


def test_both_curve_libraries_agree():
    pytest.importorskip("coincurve")
    for seed in range(5):
        secret = seeded_secret(seed).reveal()
        point = Coincurve().public_point(secret)
        assert point == Cryptography().public_point(secret)
        for signer, checker in ((Coincurve(), Cryptography()), (Cryptography(), Coincurve())):
            signature = signer.sign(secret, b"message")
            assert checker.verify(point, b"message", signature)
            assert not checker.verify(point, b"massage", signature)
            assert not checker.verify(point, b"message", b"junk")


def test_one_vote_for_each_bit_is_enough_and_silence_is_an_erasure_not_a_zero():
    spreader = Spreader(Key(seeded_secret(0), "sequential", code="rs16"))
    codeword, slots = spreader.code.encode(0xFFFFFF), spreader.slots(40)
    votes = bytes(codeword[position] ^ mask for position, mask in slots)
    # Four symbols of four bits: as erasures they are mended, and as errors they would not be.
    silent = bytes(SILENT if at < 16 else vote for vote, (at, _) in zip(votes, slots, strict=True))
    assert spreader.read(silent).payload == spreader.read(votes).payload
    assert spreader.read(votes[:-1]) is None


def test_every_symbol_that_is_wanted_votes_for_the_payload():
    spreader, pool = Spreader(Key(seeded_secret(0), "sequential")), Analysis(APPS[0]).pool
    for site, symbol in zip(pool, spreader.symbols(pool, 12345), strict=True):
        site.symbol = symbol
    votes = read_votes(pool)
    assert spreader.read(votes) == (12345, len(votes), len(votes), 0)
