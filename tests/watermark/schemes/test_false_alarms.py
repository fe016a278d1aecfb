"""A small seeded version of benchmarks/false_alarms.py."""

import pickle

import pytest

from benchmarks import false_alarms
from benchmarks.common import MODEL, Program, seeded_secret
from mcss_gate.watermark.schemes import anchored, vectorised
from mcss_gate.watermark.schemes.payload import to_payload
from tests.support import APPS, CLASSES, KEYRING, marked


def test_evidence_is_calibrated_on_ordinary_files_and_on_those_built_to_break_it():
    kinds = false_alarms.built_to_break(CLASSES[:8])
    kinds["unmarked"] = [false_alarms.readings_of(source) for source in CLASSES[:8]]
    kinds["marked by another"] = [false_alarms.readings_of(marked(n)) for n in range(2)]
    for name, files in kinds.items():
        jobs = [(files[number % len(files)], 500, (name, number)) for number in range(16)]
        evidence = [bits for job in jobs for bits in false_alarms.evidence_under_new_keys(job)]
        assert false_alarms.is_calibrated(evidence), (name, false_alarms.tail_counts(evidence))
        assert max(evidence) < 24


def test_the_fast_paths_agree_with_the_plain_one():
    ids = [to_payload(model) for model in (MODEL, "gpt5")]
    for source in (marked(0), APPS[1] + marked(2), APPS[3]):
        readings = false_alarms.readings_of(source)
        rows = anchored.keyed_rows(KEYRING.providers[0].key.secret, readings.anchors)
        plain = [anchored.score(readings, rows, payload, 24).evidence_bits for payload in ids]
        assert vectorised.evidence_of(readings, [(rows, ids)]) == pytest.approx(plain, abs=1e-6)
        assert readings.best_possible_bits >= max(plain) - 1e-6


@pytest.mark.parametrize("scheme", ["anchored", "sequential"])
def test_a_damaged_mark_never_goes_to_a_sibling(scheme):
    jobs = [(Program(str(number), APPS[number]), scheme) for number in range(3)]
    results = [false_alarms.models_after_damage(job) for job in jobs]
    assert set().union(*results) == {"copies", MODEL}


def test_a_secret_neither_prints_nor_pickles():
    secret = seeded_secret(0)
    assert secret.reveal().hex() not in f"{secret} {secret!r}"
    with pytest.raises(TypeError):
        pickle.dumps(secret)
