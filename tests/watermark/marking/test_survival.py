"""A small slice of the attack suite."""

import random

import pytest

from benchmarks import attacks, robustness
from mcss_gate import detect
from tests.support import APPS, KEYRING, marked

NUMBERS = range(4)


def models(source):
    return [detection.model for detection in detect(source, KEYRING)]


@pytest.mark.parametrize(
    "name",
    [
        "rename 8",
        "compare_dir",
        "10% of sites",
        "all snake_case",
        "dead code",
        "functions reordered",
    ],
)
def test_a_mark_survives_an_edit(name):
    for number in NUMBERS:
        edited = attacks.EDITS[name](marked(number), random.Random(number))
        assert edited != marked(number) or name == "compare_dir"
        assert models(edited) == ["gpt4"]


@pytest.mark.parametrize("name", attacks.RUFF)
def test_a_mark_survives_ruff(name):
    edited = attacks.through_ruff([marked(number) for number in NUMBERS], *attacks.RUFF[name])
    assert [models(source) for source in edited] == [["gpt4"]] * len(NUMBERS)


def test_formatting_changes_no_evidence():
    for model in ("gpt4", "seq"):
        [formatted] = attacks.through_ruff([marked(0, model)], "format", "--line-length=50")
        before, after = (detect(text, KEYRING)[0] for text in (marked(0, model), formatted))
        assert before.evidence_bits == after.evidence_bits


@pytest.mark.integration
def test_pasted_code_is_located_even_beside_its_unmarked_self():
    for number, host in enumerate([APPS[0], robustness.hosts()[0].source]):
        text, lines = attacks.paste(marked(0), host, random.Random(number))
        [detection] = detect(text, KEYRING)
        reported = set(range(detection.start_line, detection.end_line + 1))
        assert len(reported & set(lines)) / len(reported | set(lines)) > 0.7


def test_a_full_normaliser_wins():
    assert models(attacks.normalise(marked(0), None)) == []
