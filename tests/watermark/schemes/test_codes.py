"""Each code is held to its guarantee."""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcss_gate.watermark.schemes.payload import ALPHABET, to_model_id, to_payload
from mcss_gate.watermark.schemes.sequential.compact_code import CompactCode
from mcss_gate.watermark.schemes.sequential.reed_solomon import ReedSolomonCode

messages = st.integers(0, 2**24 - 1)
strengths = st.sampled_from([2, 4, 8])
randoms = st.integers().map(random.Random)


@given(st.text(ALPHABET, min_size=1, max_size=4))
def test_an_id_is_24_bits(model_id):
    assert to_payload(model_id) < 2**24
    assert to_model_id(to_payload(model_id)) == model_id


@given(messages, strengths, randoms)
def test_reed_solomon_mends_erasures_and_twice_the_errors(message, t, rng):
    code = ReedSolomonCode(t)
    received = code.encode(message)
    assert len(received) == 24 + 8 * t
    for word in range(code.words):
        errors = rng.randint(0, code.checks // 2)
        places = rng.sample(range(word, len(received) // 4, code.words), code.checks - errors)
        for place in places[:errors]:
            for bit in rng.sample(range(4), rng.randint(1, 4)):
                received[4 * place + bit] ^= 1
        for place in places[errors:]:
            received[4 * place + rng.randrange(4)] = None
    assert code.decode(received) == message


@given(messages, strengths)
def test_reed_solomon_gives_up_past_its_guarantee(message, t):
    code = ReedSolomonCode(t)
    received = code.encode(message)
    for symbol in range(code.checks + 1):
        received[4 * symbol * code.words] = None
    assert code.decode(received) is None


@given(messages, strengths, randoms)
def test_the_compact_code_never_fills_erasures_wrongly(message, t, rng):
    code = CompactCode(t)
    received = code.encode(message)
    assert len(received) == 24 + 4 * t
    assert code.decode(received) == message
    for place in rng.sample(range(code.length), rng.randint(1, 4 * t + 1)):
        received[place] = None
    assert code.decode(received) in (message, None)


@pytest.mark.parametrize(("t", "erasures"), [(2, 4), (2, 8), (4, 8), (4, 16), (8, 30)])
def test_the_compact_code_fills_erasures_as_often_as_a_random_matrix(t, erasures):
    code, rng, filled = CompactCode(t), random.Random(0), 0
    for _ in range(600):
        received = code.encode(message := rng.getrandbits(24))
        for place in rng.sample(range(code.length), erasures):
            received[place] = None
        filled += code.decode(received) == message
    full_rank = math.prod(1 - 2.0 ** (i - 4 * t) for i in range(erasures))
    assert filled / 600 == pytest.approx(full_rank, abs=0.08)
