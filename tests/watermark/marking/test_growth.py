"""Ten times the code takes ten times the work, whatever its shape. Work is counted, never timed."""

import tracemalloc

import pytest

from benchmarks.growth import GROWTH, SHAPES, VERBS, calls
from tests.watermark.marking.programs import output_of

# A quadratic step makes it 100. Edits that wait for another pass add a little to 10.
MOST_GROWTH = 1.6 * GROWTH


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.integration
def test_work_is_linear(name):
    shape = SHAPES[name]
    small = min(shape.size, 15)
    for verb in VERBS:
        VERBS[verb](shape.source(1))  # imports and tables
        little, much = (calls(verb, shape.source(size)) for size in (small, small * GROWTH))
        assert much / little < MOST_GROWTH, verb


def test_a_sum_too_long_to_bracket_throughout_is_marked_and_means_the_same():
    source = SHAPES["chain of +"].source(900) + "print(f('12'))\n"
    result = VERBS["embed"](source)
    assert result.attributable
    assert output_of(result.source) == output_of(source)


def test_a_chain_keeps_one_copy_of_its_shape():
    source = SHAPES["chain of +"].source(400).replace("return k", f"return len('{'x' * 10**5}')")
    tracemalloc.start()
    try:
        VERBS["scan"](source)
        assert tracemalloc.get_traced_memory()[1] < 50 * len(source)
    finally:
        tracemalloc.stop()
