"""Matching a note's hashes with one file: line for line, and across other line breaks."""

from zlib import crc32

import pytest

from mcss_gate.declared.carrying import CarryCandidate, hashed_runs
from mcss_gate.declared.chains import NotedLines, TokenStream
from mcss_gate.source.bare import BareText

HEAD, TAIL = "open_the_ledger = True\nrates = load_rates\n", "close_the_ledger\nreport_totals\n"


def runs_of(text, lines=None):
    bare = BareText(text)
    return hashed_runs(bare, lines or bare.worded)


def chained(old, new, lines=None):
    """Return the lines of the new text that lie in a chain of the old text's noted lines."""
    noted, text = NotedLines(runs_of(old, lines)), BareText(new)
    stream = TokenStream(text, text.worded)
    chains = [noted.without_context(chain) for chain in stream.chains(noted)]
    return sorted({n for each in chains for n in stream.lines_within(each[0].start, each[-1].end)})


def matched(old, new, earlier="", lines=None):
    match = CarryCandidate(BareText(new), [BareText(earlier)]).match(runs_of(old, lines))
    return match.fits if match else {}


def test_a_run_has_the_hashes_of_its_lines_and_of_both_neighbours():
    a, b, c = (f"{crc32(word) & 0xFFFF:04x}" for word in (b"a", b"b", b"c"))
    assert runs_of("a\n}\nb\nc\n", [1, 3]) == [f"0000 {a} {b} {c}"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("if (ready) {\n  go()\n} else {\n  stop()\n}\n", "if (ready) { go() }\nelse { stop() }\n"),
        ("total = rows.map(price).sum()\n", "total = rows\n  .map(price)\n  .sum()\n"),
        ("send(first, second,\n  third, fourth)\n", "send(\n  first, second, third, fourth\n)\n"),
        ("pay([{ id: 1 }, { id: 2 }])\n", "pay([\n  {\n    id: 1,\n  },\n  { id: 2 },\n])\n"),
        ("price = net + tax - rebate\n", "price = net +\n  tax\n  - rebate\n"),
    ],
)
@pytest.mark.parametrize(("before", "after"), [(HEAD, TAIL), ("", TAIL), (HEAD, "")])
def test_either_layout_is_found_in_the_other(one, other, before, after):
    for old, new in ((one, other), (other, one)):
        text = before + new + after
        assert chained(before + old + after, text) == BareText(text).worded


def test_a_file_of_one_statement_is_found_between_its_ends():
    assert chained("total = rows.map(price).sum()\n", "total = rows\n.map(price)\n.sum()\n") == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ("first = load(a)\nsecond = load(b)\n", "first = load(\na)\nsecond = load(b)\n", [2, 3, 4]),
        ("try:\npass\n", "try:\npass\n", []),
        ("first = load(a)\nsecond = load(\n", "first = load(a)\nsecond = load(typed)\n", []),
    ],
    ids=["long", "short", "part of a line"],
)
def test_two_lines_alone_count_only_if_they_are_long_and_whole(old, new, lines):
    assert chained(HEAD + old + TAIL, f"typed\n{new}typed\n") == lines


def test_a_line_fits_by_the_ends_of_the_file_and_by_its_neighbours():
    assert matched("a\nb\n", "a\nb\n") == {1: 2, 2: 2}
    assert matched(HEAD, f"typed\n{HEAD}typed\n") == {2: 1, 3: 1}
    assert matched("try:\npass\n", "typed\ntry:\npass\ntyped\n") == {}


def test_lines_that_the_file_held_in_another_layout_do_not_match():
    old = HEAD + "send(first, second)\n" + TAIL
    earlier = old.replace("\n", " ")
    assert matched(old, old) != {}
    assert matched(old, old, earlier) == {}


def test_a_note_stands_for_each_of_its_lines_once():
    assert matched(HEAD + TAIL, HEAD + TAIL + "typed\n" + HEAD).keys() == {1, 2, 3, 4}
