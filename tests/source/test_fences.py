import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from mcss_gate import embed_markdown
from mcss_gate.source.fences import find_fences, python_fences, replace_code
from tests.support import KEYRING, PLAIN, marked

PYTHON = """python|PYTHON|Py|py3|python3.12|pyi|ipython3| python |language-python|.py|pyth&#111;n
python title="a b.py"|python:src/a.py|python{1,3-4}|python[1]|python=|python,ignore|python {.x}
{.python}|{ .py linenums="1" }|{#id .numberLines .python}|{title="a b" .python}|{python}|{{python}}
{python, echo=FALSE}|{python label}|{r, engine='python'}|lang=python|{: .language-python}
{code-cell} ipython3|{code-block} python|src/app.py|12:30:src/app.py"""
OTHER = """|text|pycon|python-repl|pytb|pyx|cython|diff-python|bash:setup.py|text title="a.py"
sh python|{r python}|{.js title="a .python b"}|{#python}|{code-block} js|a.py.txt|toml {.python}"""


def labels(table):
    return table.replace("\n", "|").split("|")


def under(margin, code):
    return "".join(margin + line for line in code.splitlines(keepends=True))


@pytest.mark.parametrize("label", labels(PYTHON) + labels(OTHER))
def test_labels(label):
    [fence] = find_fences(f"```{label}\nx = 1\n```\n")
    assert fence.is_python == (label in labels(PYTHON))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("before", "margin", "after"),
    [
        ("\ufeff~~~~ {.python}\n", "", "~~~~~\n"),
        ("Cut off:\n```py\n", "", ""),
        ("> 1. ```py\n", ">    ", ">    ```\n"),
        (">```py\n", "> ", "The quotation ends it.\n"),
        ("-\t```py\n", "\t", "\t```\n"),
        ("- " * 15 + "```py\n", "  " * 15, ""),
        ("<details>\n```py\n", "", "```\n</details>\n"),
        ("```py\n", "    ", "```\n"),
        ('!!! note\n\n    === "One"\n        ```py\n', " " * 8, "        ```\n\nAfter\n"),
        ("[^1]: See\n\n    ```py\n", "    ", "    ```\n"),
        ("````{note}\n```{code-block} python\n:linenos:\n", "", "```\n````\n"),
        ("```{code-cell} python\n---\ntags: [a]\n---\n", "", "```\n"),
    ],
)
def test_only_the_code_changes_wherever_the_fence_stands(before, margin, after, newline):
    def answer(code):
        return (before + under(margin, code) + after).replace("\n", newline)

    assert embed_markdown(answer(PLAIN), KEYRING, "gpt4").text == answer(marked())


def test_lines_need_not_spell_their_margin_alike():
    lines = [(" > ", "> ", "  > ")[n % 3] + s for n, s in enumerate(PLAIN.splitlines(True))]
    text = embed_markdown("> ```py\n" + "".join(lines), KEYRING, "gpt4").text
    assert [t.content for t in MarkdownIt().parse(text) if t.type == "fence"] == [marked()]


@pytest.mark.parametrize(
    "text",
    ["Shown:\n\n    ```py\n    x\n    ```\n", "````md\n```py\nx\n```\n````\n", "```py `x`\nx\n"],
)
def test_what_only_looks_like_a_fence(text):
    assert python_fences(text) == []


def test_a_nul_is_not_lost():
    assert python_fences("```py\nx = '\0'\n")[0].code == "x = '\0'\n"


def test_a_finished_fence_stays_as_it_is_while_text_streams_in():
    text = "> ```py\n> a\n>\n> b\n\n- ~~~py\n  c\n\n  ~~~x\n  ~~~\n```py\nd\n```\n"
    whole = python_fences(text)
    assert [fence.is_finished for fence in whole] == [True] * 3
    for length in range(len(text)):
        finished = [fence for fence in python_fences(text[:length]) if fence.is_finished]
        assert finished == whole[: len(finished)]


MARGINS = st.lists(st.sampled_from([">", "> ", " ", "  ", "\t", "- ", "1. "]), max_size=3)
LINES = st.tuples(MARGINS.map("".join), st.sampled_from(["```py", "~~~py", "```", "a", "b", ""]))


@settings(max_examples=500)
@given(st.lists(LINES.map("".join), max_size=8).map("\n".join))
def test_code_that_is_put_back_is_read_back(text):
    fences = [fence for fence in python_fences(text) if fence.code.strip()]
    assert replace_code(text, [(fence, fence.code) for fence in fences]) == text
    changes = [(fence, f"if new:\n    line\n{fence.code}") for fence in fences]
    again = [fence.code for fence in python_fences(replace_code(text, changes))]
    assert [code for code in again if code.strip()] == [code for _, code in changes]
