"""Marking never changes what a program prints, and loses no comment."""

import re
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import behaviour
from benchmarks.common import MODEL, seeded_keyring
from mcss_gate import embed
from mcss_gate.watermark.marking.verify import comments
from tests.watermark.marking.programs import output_of, program

# Programs whose output a careless rewrite changes. Each starts at a "# --- name" line.
_folder = Path(__file__).parent / "hazards"
_files = sorted(_folder.glob("*.txt"))
_files += [f for f in sorted(_folder.glob("from_3/*.txt")) if int(f.stem) <= sys.version_info[1]]
_parts = re.split(r"# --- (\w+)\n", "".join(file.read_text("utf-8") for file in _files))
HAZARDS = dict(zip(_parts[1::2], _parts[2::2], strict=True))
# Enough sites for the sequential scheme to accept any program.
BALLAST = "".join(
    f"def pad{n}():\n    a{n} = b{n} = c{n} = 0\n    return a{n}, b{n}, c{n}\n" for n in range(18)
)
SEE_EVERY_NAME = {
    "names_as_text",
    "a_debugging_helper_that_is_used",
    "a_builtin_before_its_name_is_reused",
    "a_plain_script_that_looks_names_up_itself",
}
WAYS = [
    ({}, {}),
    ({}, {"script": True}),
    ({}, {"script": True, "style": "pep8"}),
    ({"scheme": "sequential"}, {"script": True}),
    ({"format": 2}, {"style": "natural"}),
    ({"format": 2}, {"script": True}),
]


def check(source, seed, key, how):
    result = embed(source, seeded_keyring(seed, **key), MODEL, **how).source
    assert output_of(result) == output_of(source), result
    assert comments(result) == comments(source)


@pytest.mark.parametrize("name", HAZARDS)
def test_hazard(name):
    assert output_of(HAZARDS[name])
    for seed in range(6):
        for key, how in WAYS[:3]:
            check(HAZARDS[name], seed, key, how)
    for seed, way in enumerate(WAYS[4:]):
        check(HAZARDS[name], seed, *way)


@pytest.mark.parametrize("name", sorted(set(HAZARDS) - SEE_EVERY_NAME))
def test_hazard_in_the_sequential_scheme(name):
    for seed in range(3):
        check(HAZARDS[name] + BALLAST, seed, *WAYS[3])


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from(WAYS))
def test_generated_program(seed, way):
    check(program(seed) + BALLAST * ("scheme" in way[0]), seed, *way)


@pytest.mark.parametrize("module", ["heapq", "textwrap", "shlex", "fnmatch", "graphlib"])
@pytest.mark.integration
def test_a_standard_module_passes_its_own_tests(module):
    pytest.importorskip(f"test.test_{module}", reason="this Python lacks CPython's tests")
    changed, passing, differences = behaviour.compare_suite((module, 2))
    assert (changed, differences) == (2, [])
    assert passing > 10
