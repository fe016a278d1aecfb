"""Fingerprints, and what it takes for a text to match them."""

import sys

import pytest

from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.lexer import tokens_of
from mcss_gate.receipts.matching import Candidate, find_text_matches
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Hit, Recording
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.source.lines import added_lines, lines_added_to
from tests.receipts.samples import AGENTS, OTHERS, PERSONS
from tests.support import APPS, run


def hits(text, before="", conversation=None, model="m", recorded=0):
    written = Written(set(fingerprints_in(before)))
    written.add(Passage(text), lines_added_to([before], text))
    receipt, windows = Recording.of(written, "agent", model, conversation)
    return [Hit(*each, receipt._replace(recorded=recorded)) for each in windows.items()]


def matches(files, recorded, held="", before=None):
    earlier, known = set(fingerprints_in(before or "")), set(fingerprints_in(held))
    candidates = [
        Candidate(
            path, Passage(text), None if before is None else lines_added_to([before], text), earlier
        )
        for path, text in files.items()
    ]
    found = find_text_matches(candidates, recorded, lambda *_: known | earlier)
    return [each for each in found if not each.is_second]


def runs(text, recorded, **how):
    return [each.runs["a"] for each in matches({"a": text}, recorded, **how)]


def words(count, stem="w"):
    """Three to a line."""
    return "".join(f"{stem}{n}" + ("\n" if n % 3 == 2 else " ") for n in range(count))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("x = {'a': (1,2,)}", 'x = {\r\n    "a": (1, 2),\r\n}'),
        ("y=-1;z=U'a'+F'{b}'", 'y = -1\nz = "a" + f"{b}"'),
        ("a = 0XFF + 1. + .5 + 1E5", "a = 0xff + 1.0 + 0.5 + 1e5"),
        ("a = b + \\\n  c #note", "a = (\n  b + c\n)  # note"),
        ("import os\nfrom a import (b,  # (c)\n d)\nx", "x"),
        ("if a:\n\xa0\xa0b\xa0= 1", "if a:\n  b = 1"),
        ("import os; x = 1", "x = 1"),
        ("#!/bin/python\n# Copyright Acme\n\n# Real words\nx", "# Real words\nx"),
        ('\ufeff"""Licensed under the MIT licence."""\nx', "x"),
    ],
)
def test_these_have_the_same_tokens(one, other):
    assert tokens_of(one) == tokens_of(other) != []


def test_a_formatter_with_other_settings_changes_no_window():
    how = ("--isolated", "--line-length=40", "--config=format.quote-style='single'", "-")
    formatted = run(sys.executable, "-m", "ruff", "format", *how, stdin=APPS[0]).stdout
    assert formatted != APPS[0]
    assert fingerprints_in(formatted) == fingerprints_in(APPS[0])


@pytest.mark.parametrize(
    "text",
    [
        "# " + "-" * 200,
        "for i in range(len(x)): print(x[i], None)\n" * 20,
        "TABLE = [" + ", ".join(map(str, range(200))) + "]",
    ],
    ids=["ruler", "loop", "table"],
)
def test_what_says_nothing_of_its_author_is_not_recorded(text):
    assert hits(text) == []


def test_a_window_needs_three_words_of_its_own():
    assert [len(hits(f"a b {third} 1 2 3 4 5 6 7 8 9")) for third in ("c", "b", "len")] == [1, 0, 0]


def test_a_finding_needs_sixty_tokens():
    recorded = hits(words(90))
    assert [[e.tokens for e in matches({"a": words(n)}, recorded)] for n in (59, 60)] == [[], [60]]


@pytest.mark.parametrize(("names", "count", "found"), [(7, 60, 1), (6, 119, 0), (6, 120, 1)])
def test_a_text_of_few_words_needs_twice_the_tokens(names, count, found):
    text = " ".join(str(n) if n % 2 else f"w{n // 2 % names}" for n in range(count))
    assert len(matches({"a": text}, hits(text))) == found


def test_tokens_add_up_over_files_but_not_over_conversations_or_repeats():
    files = {"a": words(30), "b": words(30, "v")}
    together = [hit for text in files.values() for hit in hits(text, conversation="one")]
    [echo] = matches(files, together)
    assert (echo.tokens, echo.runs) == (60, {"a": [(1, 10)], "b": [(1, 10)]})
    assert matches(files, [hit for text in files.values() for hit in hits(text)]) == []
    assert matches({"a": words(30) * 3, "b": words(30)}, together) == []


def test_each_model_of_a_conversation_has_its_own_lines():
    recorded = hits(AGENTS, "", "one", "big") + hits(OTHERS, "", "one", "small")
    found = {e.receipt.model: e.runs["a"] for e in matches({"a": AGENTS + OTHERS}, recorded)}
    assert found == {"big": [(1, 15)], "small": [(16, 27)]}


def test_a_token_counts_for_the_conversation_that_covers_most_and_then_the_first():
    part, whole = hits(words(63), model="part"), hits(words(90), model="whole", recorded=5)
    again = hits(words(90), model="again", recorded=9)
    assert [e.receipt.model for e in matches({"a": words(90)}, again + part + whole)] == ["whole"]


@pytest.mark.parametrize("before", [None, ""])
def test_the_lines_of_a_person_beside_and_among_the_models_are_not_reported(before):
    recorded = hits(PERSONS + AGENTS + OTHERS, before=PERSONS + OTHERS)
    assert runs(PERSONS + AGENTS + OTHERS, recorded, before=before) == [[(13, 27)]]
    lines = AGENTS.splitlines(keepends=True)
    lines.insert(7, "            audit_trail.note(latest, reason='overlap')\n")
    assert runs("".join(lines), hits(AGENTS), before=before) == [[(1, 7), (9, 16)]]


def test_a_line_is_reported_only_if_most_of_it_matches():
    halves = [f"{words(60)}w60 w61 {more}\n" for more in ("x", "x y")]
    assert [runs(text, hits(words(90))) for text in halves] == [[[(1, 21)]], [[(1, 20)]]]


def test_blank_and_plain_lines_join_a_run_and_imports_join_a_whole_file():
    table = "    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,\n" * 3
    text = f"import os\n\n{AGENTS}\n\nX = [\n{table}]\n{OTHERS}f(\n a\n)\n"
    assert runs(text, hits(text)) == [[(1, text.count("\n"))]]
    assert runs(f"import os\n\n{AGENTS}{PERSONS}", hits(AGENTS)) == [[(3, 17)]]


def test_text_that_was_held_before_is_no_evidence_however_it_is_moved():
    shuffled = OTHERS + PERSONS + AGENTS
    assert hits(shuffled, before=AGENTS + PERSONS + OTHERS) == []
    assert runs(shuffled, hits(shuffled), held=f"{PERSONS}#\n{OTHERS}") == [[(25, 39)]]
    assert runs(AGENTS, hits(AGENTS), held=AGENTS) == []


def test_in_a_change_only_added_lines_count():
    assert runs(AGENTS + OTHERS, hits(AGENTS + OTHERS), before=AGENTS) == [[(16, 27)]]


@pytest.mark.parametrize(
    ("before", "after", "added"),
    [
        ("abc", "abc", []),
        ("ab", "xa", [1]),
        ("abc", "xbyc", [1, 3]),
        ("ab", "ba", [1]),
        ("", "ab", [1, 2]),
        ("abcd", "axcyd", [2, 4]),
        ("aa", "aaa", [3]),
    ],
)
def test_added_lines(before, after, added):
    assert sorted(added_lines(before.encode(), after.encode())) == added


@pytest.mark.parametrize("margin", ["{:>6}\t", "{}: ", "   {}→", "src/a.py:{}:", "{}. ", "+"])
def test_code_is_recognised_behind_the_margins_that_tools_print(margin):
    shown = "".join(margin.format(n) + line for n, line in enumerate(AGENTS.splitlines(True), 1))
    assert windows_shown(shown) >= set(fingerprints_in(AGENTS))


def test_a_huge_change_goes_by_which_lines_the_old_text_lacks():
    before = list(range(4000))
    assert added_lines(before, [-1, *before[::-1], -2]) == {1, 4002}


def test_a_byte_order_mark_and_half_a_surrogate_pair_make_no_line_new():
    assert lines_added_to(["\ufeffa\n\ud800\n"], "a\n\ud800\nb\n") == {3}
    assert lines_added_to([], "a\nb\n") == {1, 2}


def test_five_windows_that_do_not_overlap_are_enough():
    pieces = [words(12, stem) for stem in "abcde"]
    recorded = [hit for piece in pieces for hit in hits(piece, conversation="one")]
    assert [each.tokens for each in matches({"a": "".join(pieces)}, recorded)] == [60]


def test_the_repository_is_asked_about_the_earliest_receipt_of_a_conversation():
    texts = {7: AGENTS, 3: OTHERS, 5: PERSONS}
    recorded = [h for time, text in texts.items() for h in hits(text, "", "one", recorded=time)]
    asked, file = [], Candidate("a", Passage("".join(texts.values())), None, set())
    [echo] = find_text_matches(
        [file], recorded, lambda _, receipt: asked.append(receipt.recorded) or ()
    )
    assert (asked, echo.receipt.recorded) == ([3], 3)


def test_what_two_conversations_have_taken_is_no_evidence_for_a_third():
    first, second, rest = words(90, "a"), words(75, "b"), words(30, "c")
    recorded = hits(first, model="1") + hits(second, model="2")
    third = [hit for text in (words(36, "a"), rest) for hit in hits(text, "", "one", "3")]
    found = matches({"a": first + second + rest}, recorded + third)
    assert [each.receipt.model for each in found] == ["1", "2"]


def test_a_line_that_is_new_to_the_repository_counts_only_if_the_change_added_it():
    file = Candidate("a", Passage(AGENTS + OTHERS), set(range(16, 28)), set())
    [echo] = find_text_matches([file], hits(AGENTS + OTHERS), lambda *_: ())
    assert echo.runs == {"a": [(16, 27)]}


@pytest.mark.parametrize(("count", "bridged"), [(8, True), (9, False)])
def test_in_a_change_a_few_repeated_lines_join_a_run_and_in_a_whole_file_none(count, bridged):
    old = words(3 * count, "old")
    text, last = words(60) + old + words(60, "v"), 40 + count
    apart = [[(1, 20), (21 + count, last)]]
    assert runs(text, hits(text), held=old, before="") == ([[(1, last)]] if bridged else apart)
    assert runs(text, hits(text), held=old) == apart


def test_a_run_takes_in_no_line_that_the_change_did_not_add_but_a_blank_one():
    def with_between(kept):
        return runs(
            words(60) + kept + words(60, "v"), hits(words(60) + words(60, "v")), before=kept
        )

    assert with_between("\n") == [[(1, 41)]]
    assert with_between("import os\n") == [[(1, 20), (22, 41)]]
    text = f'"""\n{words(60)})\n'
    assert runs(f"{PERSONS}\n{text}", hits(text), before=PERSONS) == [[(14, 35)]]


def test_a_token_is_the_models_if_it_is_so_in_any_copy_of_its_window():
    written, passage = Written(set()), Passage(words(12))
    assert (written.add(passage, [1, 2]), written.add(passage, [2, 3])) == ({1, 2}, {2, 3})
    twice = Written(set())
    twice.add(Passage(words(12) * 2), [1, 2, 6, 7])
    [window] = passage.windows
    assert (written.windows[window], written.line_count) == (0b111_000_000_000, 4)
    assert twice.windows[window] == 0b111_000_000_000
