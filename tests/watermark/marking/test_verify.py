"""Each check before a write, against a rewrite that only it would catch."""

import pytest

from mcss_gate import MarkingError, SourceError, embed
from mcss_gate.errors import OutOfMemoryError
from mcss_gate.source.edits import Edit, Text
from mcss_gate.watermark.channels.range_start import RangeStart
from mcss_gate.watermark.marking import verify
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.verify import check_final, comments, reanalyse
from tests.support import KEYRING

SOURCE = "def f(a, b):\n    c = g(a)\n    if c:\n        print(a - b)\n    print(c)\n"
NESTED = "def f():\n    a = 1\n    def g():\n        b = 2\n        print(a)\n"


def rewrite(source, text, **names):
    before = Analysis(source)
    variables = {name: v for unit in before.outline.units for name, v in unit.variables.items()}
    return reanalyse(before, text, {variables[old]: new for old, new in names.items()})


@pytest.mark.parametrize(
    ("old", "new", "doubt"),
    [
        ("g(a)", "g(a", r"would not parse \(line"),
        ("a - b", "a + b", "would differ at line 4"),
        ("    print(c)", "        print(c)", "would differ at line 5"),
        ("print(c)\n", "print(c)\n    pass\n", "would have other statements"),
        ("    print(c)\n", "", "would have other statements"),
        ("a - b", "b - a", "would mean another variable"),
        ("g(a)", "h(a)", "would mean another variable"),
        ("c", "d", "would mean another variable"),
    ],
)
def test_a_rewrite_with_another_meaning_is_refused(old, new, doubt):
    with pytest.raises(MarkingError, match=f"{doubt}.*please report it"):
        rewrite(SOURCE, SOURCE.replace(old, new))


def test_a_renaming_passes_only_if_it_is_whole_and_captures_nothing():
    whole = SOURCE.replace("c", "d")
    assert rewrite(SOURCE, whole, c="d").text == whole
    for source, text, names in [
        (SOURCE, SOURCE.replace("c", "d", 2), {"c": "d"}),
        (SOURCE, SOURCE.replace("c", "g"), {"c": "g"}),
        (NESTED, NESTED.replace("b", "a"), {"b": "a"}),
        ("a = 1\nprint(b)\n", "b = 1\nprint(b)\n", {"a": "b"}),
    ]:
        with pytest.raises(MarkingError, match="would mean another variable"):
            rewrite(source, text, **names)


def test_what_only_the_compiler_refuses_is_laid_at_the_right_door():
    with pytest.raises(MarkingError, match="would not compile .*'return' outside"):
        check_final("pass\n", "return\n")
    with pytest.raises(SourceError, match="'break' outside"):
        check_final("break\n", "return\n")


@pytest.mark.parametrize(
    "marked", ["a  # one\nb\n", "a  # one\nb  # Two\n", "a  # one\nb  # two\n# two\n"]
)
def test_a_comment_may_move_but_not_change(marked):
    original = "a  # one\nb  # two\n"
    check_final(original, "b  # two\na  # one\n")
    with pytest.raises(MarkingError, match="would not keep every comment"):
        check_final(original, marked)


def test_a_hash_in_a_string_is_no_comment():
    check_final("f('#', a)  # one\r", "f('#', b)  # one\r")
    assert comments("f('# no')  # b\rf()  # a\r\n") == ["# a", "# b"]
    with pytest.raises(MarkingError, match="cannot be checked"):
        comments("f(  # one\n")


def test_a_lack_of_memory_is_not_called_a_faulty_rewrite(monkeypatch):
    def exhausted(text):
        if text != SOURCE:
            raise OutOfMemoryError("no room")

    monkeypatch.setattr(verify, "Analysis", exhausted)
    monkeypatch.setattr(verify, "check_compiles", exhausted)
    for check in (rewrite, check_final):
        with pytest.raises(OutOfMemoryError):
            check(SOURCE, "pass\n")


def test_embed_makes_the_final_check(monkeypatch):
    def careless(self, occurrence, wanted, file):
        return Edit(file.text.span(occurrence.node), [f"range(0, {occurrence.node.args[0].value})"])

    monkeypatch.setattr(RangeStart, "write", careless)
    monkeypatch.setattr(Text, "drops_comment", lambda *_: False)
    source = "".join(f"print(range(  # why\n{number}))\n" for number in range(20))
    with pytest.raises(MarkingError, match="would not keep every comment"):
        embed(source, KEYRING, "gpt4")
