import ast
import pickle
import re

import pytest

from benchmarks.common import MODEL, STDLIB, seeded_keyring
from mcss_gate import MarkingError, SourceError, detect, embed, embed_markdown
from mcss_gate.source.edits import Edit
from mcss_gate.watermark.channels.range_start import RangeStart
from tests.support import APPS, CLASSES, KEYRING, PLAIN, marked


def models(source, keyring=KEYRING):
    return [detection.model for detection in detect(source, keyring)]


@pytest.mark.parametrize("module", ["textwrap", "calendar", "shlex", "difflib", "configparser"])
def test_a_standard_module_is_attributed_to_its_identity_alone(module):
    source = (STDLIB / f"{module}.py").read_text("utf-8")
    result = embed(source, KEYRING, "gpt4")
    [detection] = detect(result.source, KEYRING)
    assert (detection.provider, detection.model) == ("acme", "gpt4")
    assert detection.evidence_bits == result.evidence_bits
    assert models(result.source, seeded_keyring("another key")) == []
    assert models(source) == []


@pytest.mark.parametrize("how", [{}, {"script": True}, {"style": "pep8"}])
def test_marking_twice_changes_nothing(how):
    for source in APPS[:4] + CLASSES[:10]:
        once = embed(source, KEYRING, "gpt4", **how)
        assert embed(once.source, KEYRING, "gpt4", **how) == once._replace(changed=False)


@pytest.mark.parametrize(("old", "new"), [("gpt4", "gpt5"), ("gpt4", "gx1"), ("seq", "gpt4")])
def test_another_mark_is_replaced_only_by_force(old, new):
    with pytest.raises(MarkingError, match=f"already carries the mark of .*/{old}"):
        embed(marked(0, old), KEYRING, new)
    assert models(embed(marked(0, old), KEYRING, new, script=True, force=True).source) == [new]


def test_a_module_keeps_its_interface():
    def interface(source):
        tree = ast.parse(source)
        assigned = [node.targets[0] for node in tree.body if isinstance(node, ast.Assign)]
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        names = [(node.name, [a.arg for a in node.args.args]) for node in functions]
        return [ast.unparse(target) for target in assigned], sorted(names)

    for number, source in enumerate(APPS):
        assert interface(marked(number)) == interface(source)


def test_pep8_is_strong_enough_for_an_application():
    sources = APPS
    results = [embed(source, seeded_keyring(source), MODEL, style="pep8") for source in sources]
    assert all(result.attributable for result in results)


def test_a_faulty_rewrite_is_caught_before_it_is_returned(monkeypatch):
    def wrong(self, occurrence, wanted, file):
        return Edit(file.text.span(occurrence.node), ["range(1, 9)"])

    monkeypatch.setattr(RangeStart, "write", wrong)
    source = "".join(f"print(range({number}))\n" for number in range(20))
    with pytest.raises(MarkingError, match="would differ at line"):
        embed(source, KEYRING, "gpt4")


def test_source_that_does_not_parse_is_an_error_for_both_verbs():
    for verb in (lambda text: embed(text, KEYRING, "gpt4"), lambda text: detect(text, KEYRING)):
        with pytest.raises(SourceError, match="line 2"):
            verb("x = 1\ndef (\n")


def test_two_providers_in_one_file_are_told_apart():
    first, second = marked(1, "gpt4"), marked(2, "gx1")
    lines = {d.model: (d.start_line, d.end_line) for d in detect(first + second, KEYRING)}
    border = first.count("\n")
    assert lines["gpt4"][0] < 40
    assert border - 20 < lines["gpt4"][1] < border + 40
    assert border - 20 < lines["gx1"][0] < border + 60


def test_since_marks_only_added_functions():
    old = "def mine(rows):\n    total = sum(rows)\n    print(total)\n    return total\n"
    moved = old.replace("mine", "renamed")
    added = "\n".join(re.findall(r"(?ms)^def .*?(?=^\S)", APPS[1] + APPS[2] + APPS[3]))
    result = embed(f"{moved}\n{added}", KEYRING, "gpt4", since=old)
    assert result.source.startswith(moved)
    assert result.attributable


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_markdown_keeps_every_byte_outside_python_blocks(newline):
    def answer(first, second):
        nested = "".join(f"   {line}" if line.strip() else line for line in second.splitlines(True))
        return (
            f"Here:  \n\n```python\n{first}```\n\n1. Then\n\n   ~~~py\n{nested}   ~~~\n\n"
            f"```python\ndef broken(:\n```\n```js\nlet total = 0\n```\n````text\n```python\n"
            f"{PLAIN}```\n````\nDone"
        ).replace("\n", newline)

    result = embed_markdown(answer(APPS[1], APPS[2]), KEYRING, "gpt4")
    assert result.text == answer(marked(1), marked(2))
    plain, nested, broken = result.blocks
    assert plain.marked is not None
    assert nested.marked is not None
    assert broken.marked is None


@pytest.mark.parametrize(
    "line",
    [
        "return rows.name()  # type: ignore[attr-defined]",
        "# pylint: disable-next=broad-exception-raised\n    raise Exception('no')",
        "rows = [rows * 2 for _ in range(3)]  # noqa: C416",
        "print(Callable[[], None], tuple[()])",
    ],
)
def test_what_other_tools_read_by_its_spelling_stays(line):
    source = f"def f(rows):\n    {line}\n"
    assert not any(embed(source, seeded_keyring(seed), MODEL).changed for seed in range(8))


def test_since_leaves_a_function_that_was_renamed_and_edited():
    old = "class A:\n    def go(self):\n        n = 1\n"
    old += "def total(rows):\n    acc = sum(rows)\n    print(acc)\n"
    new = old.replace("class A", "class B").replace("n = 1", "n = 2").replace("total", "double")
    assert not embed(new, KEYRING, "gpt4", since=old).changed


def test_an_error_can_leave_a_worker_process():
    with pytest.raises(SourceError, match="line 2") as raised:
        embed("a = 1\ndef broken(:\n", KEYRING, "gpt4")
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
