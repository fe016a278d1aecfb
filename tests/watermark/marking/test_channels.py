import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.attacks import flip_channel, respell
from mcss_gate.watermark.channels.sites import channel_names
from mcss_gate.watermark.marking.analysis import Analysis
from tests.watermark.marking.programs import program

PAIRS = [
    ("aug_assign", "n = n + 1", "n += 1"),
    ("aug_assign", "n = n - (2 - n)", "n -= 2 - n"),
    ("compare_dir", "g(n < 3)", "g(3 > n)"),
    ("compare_dir", "while a <= b: pass", "while b >= a: pass"),
    ("equality_dir", "g(a == 'x')", "g('x' == a)"),
    ("list_comp", "r = []\n    for v in a:\n        r.append(v.x)", "r = [v.x for v in a]"),
    ("ternary", "if a:\n        r = 1\n    else:\n        r = 2", "r = 1 if a else 2"),
    ("operand_order", "g(n + 1)", "g(1 + n)"),
    ("operand_order", "g([0] * n)", "g(n * [0])"),
    ("empty_coll", "g([], {})", "g(list(), dict())"),
    ("none_check", "g(n == None)", "g(n is None)"),
    ("range_start", "g(range(a))", "g(range(0, a))"),
    ("branch_order", "g(1 if a else 2)", "g(2 if not a else 1)"),
    ("negated_test", "g(a not in b)", "g(not a in b)"),
    ("sequence_kind", "g(a in (1, 2))", "g(a in [1, 2])"),
    ("type_order", "isinstance(a, (int, str))", "isinstance(a, (str, int))"),
    ("named_value", "return a + b", "result = a + b\n    return result"),
    ("named_value", "raise E('no')", "msg = 'no'\n    raise E(msg)"),
]
UNSAFE = [
    ("aug_assign", "a += 1"),
    ("aug_assign", "r = [1]; r += [2]"),
    ("aug_assign", "m: int = a; m += 1"),
    ("compare_dir", "g(a.pop() < b.pop())"),
    ("equality_dir", "g(a == b)"),
    ("list_comp", "r = [v for v in a]; v = 1"),
    ("operand_order", "g(a + 1)"),
    ("operand_order", "g('a' + str(n))"),
    ("empty_coll", "list = a; g([])"),
    ("none_check", "g(a == None)"),
    ("range_start", "g(range(*a))"),
    ("negated_test", "g(a != None)"),
]


def function(body):
    return f"def f(a, b):\n    n = 0\n    {body}\n"


@pytest.mark.parametrize(("channel", "one", "other"), PAIRS)
def test_each_spelling_becomes_the_other(channel, one, other):
    assert flip_channel(channel, function(one), None) == function(other)
    assert flip_channel(channel, function(other), None) == function(one)


@pytest.mark.parametrize(("channel", "body"), UNSAFE)
def test_an_unsafe_site_stays(channel, body):
    assert flip_channel(channel, function(body), None) == function(body)


def symbols(source):
    return [(site.channel, site.anchor, site.symbol) for site in Analysis(source).sites]


@pytest.mark.parametrize("channel", channel_names())
def test_what_is_written_is_read_back_and_no_anchor_moves(channel):
    outcomes = Counter()

    @settings(max_examples=20)
    @given(st.integers(0, 2**32))
    def check(seed):
        rng = random.Random(seed)
        source = respell(
            program(seed), lambda sites: {s.anchor: 1 for s in sites if s.channel == "named_value"}
        )
        before = symbols(source)
        wanted = {
            site.anchor: (site.symbol or 0) ^ rng.randrange(1, 1 << site.width)
            for site in Analysis(source).sites
            if site.channel == channel and (site.symbol is not None or channel != "value_name")
        }
        after = symbols(respell(source, lambda _: wanted))
        assert [site[:2] for site in after] == [site[:2] for site in before]
        for (name, anchor, old), (_, _, new) in zip(before, after, strict=True):
            if anchor in wanted:
                assert new in (wanted[anchor], old)  # the writer may decline
                outcomes[new == wanted[anchor]] += 1
            elif name not in ("naming", "affix", "value_name"):  # these come and go with a name
                assert new == old

    check()
    assert outcomes[True] > outcomes[False]
