import ast
import json
import textwrap

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from IPython.core.inputtransformer2 import TransformerManager
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from mcss_gate import detect
from mcss_gate.source.compiling import parse
from mcss_gate.source.notebook import read_notebook
from tests.support import KEYRING, found, marked

R = "double <- function(a) { a * 2 }\ndf$x\n"
BROKEN = "x = 1 ?? 2\n"


def notebook(*sources, own=None, whole=None):
    cells = [
        {"cell_type": "code", "metadata": own, "source": source.splitlines(keepends=True)}
        for source in sources
    ]
    return json.dumps({"cells": cells, "metadata": whole, "nbformat": 4}, indent=1).encode()


def read(*sources, **labels):
    result = read_notebook(notebook(*sources, **labels))
    assert result.code.count("\n") == len(result.lines) or not result.code
    parse(result.code)
    return result


def assigned(code):
    nodes = ast.walk(ast.parse(code))
    return sorted(n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))


PIECES = [
    *("%matplotlib inline", "!echo it's (", "!!ls", "!", "!pip install a \\\n  b", "% env", "%%a?"),
    *("a = !ls '", "b, c = %env A", "d[0].e: int =!ls \\\n -l", "f = \\\n  %pwd", "g(h=1).i = !x"),
    *("?", "??len", "len?", "np.*load*?", "rows[0]??", "%time?", ",f a b", ";f a b", "/f a b"),
    *("j = ('%d'\n% 7)", "k = (1\n!= 2)", "m = 4 \\\n/ 2", "n = [1\n, 2]", "o = 1  # why?"),
    *("p = '''\n%not \\\n!magic?\n'''", "q = 'a = !b'", "r = await s", "t %= 2", "# (", ""),
    *("if u:\n    !ls\nelse:\n    v = %pwd", "def w():\n\t%cd ..\n\tx = 1", "run = time - (\n1)"),
]
DRESSES = [
    lambda cell: cell,
    lambda cell: "\n" + textwrap.indent(cell, "   "),
    lambda cell: ">>> " + cell.replace("\n", "\n... "),
    lambda cell: "In [7]: " + cell.replace("\n", "\n   ...: "),
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=6), st.sampled_from(DRESSES))
def test_a_cell_holds_the_python_that_ipython_finds_in_it(pieces, dress):
    cell = dress("\n".join(pieces))
    # IPython takes all from a command's stray bracket to a later `?` for one request for help.
    assume("?" not in cell.partition("it's (")[2])
    try:
        expected = assigned(TransformerManager().transform_cell(cell))
    except SyntaxError:
        assume(False)
    result = read(cell)
    assert (assigned(result.code), result.gaps) == (expected, []), cell


def test_every_magic_of_ipython_is_accepted(tmp_path):
    config = Config({"HistoryManager": {"enabled": False}})
    magics = InteractiveShell(config=config, ipython_dir=str(tmp_path)).magics_manager.lsmagic()
    assert {"pip", "cd"} <= set(magics["line"])
    for name in magics["line"]:
        assert read(f"{name} it's ~/a b").gaps == [], name
    for name in magics["cell"]:
        assert read(f"%%{name} -a b\n!ls\n").gaps == [], name


def test_an_unknown_command_needs_something_that_could_have_added_it():
    assert read("sql select 1").gaps
    assert not read("%load_ext sql", "sql select 1").gaps


@pytest.mark.parametrize(
    "head",
    ["", "!ls\n", "%%time\n", "%%capture a\n%%timeit\n", "%%writefile -a 'x.py'\n", "%%python3\n"]
    + ["%%script /usr/bin/python3.12 -u\n", "run ", "'\0'\n"],
)
def test_python_that_does_not_parse_is_a_gap(head):
    data = notebook("%load_ext a", head + BROKEN.removeprefix("x " * (head == "run ")))
    [gap] = read_notebook(data).gaps
    assert "?? 2" in data.decode().splitlines()[gap.end_line - 1]


FOREIGN = [
    ("", {"whole": {"language_info": {"name": "R"}}}),
    ("", {"whole": {"kernelspec": {"language": "R"}, "language_info": {"name": "python"}}}),
    ("", {"whole": {"kernelspec": {"name": "julia-1.9"}}}),
    ("", {"own": {"vscode": {"languageId": "r"}}}),
    ("", {"own": {"polyglot_notebook": {"kernelName": "csharp"}}}),
    ("%%R -i df\n", {}),
    ("#@title Setup\n%%capture\n%%bash\n", {}),
    ("%%writefile a.py.txt\n", {}),
    ("%sql\n", {}),
]


@pytest.mark.parametrize(("head", "labels"), FOREIGN)
def test_another_language_is_no_gap_and_hides_no_mark(head, labels):
    assert read(head + R + "\0\ud83d", **labels).gaps == []
    junk = "it's ( no $python\n" * 200
    for body in (marked(), junk + marked() + R, junk + textwrap.indent(marked(), "\t")):
        assert detect(read(head + body, **labels).code, KEYRING)


def test_an_unknown_type_of_cell_hides_no_mark():
    result = read_notebook(notebook(R + marked()).replace(b'"code"', b'"Code"', 1))
    assert (len(detect(result.code, KEYRING)), result.gaps) == (1, [])


def test_a_python_cell_of_another_notebook_is_python():
    whole = {"language_info": {"name": "R"}}
    assert read(BROKEN, whole=whole, own={"vscode": {"languageId": "python"}}).gaps
    assert read("%%python\n" + BROKEN, whole=whole).gaps


@pytest.mark.parametrize("head", ["%%time\n", "%%writefile a.py\n", "pip install a\n", "a = !b\n"])
@pytest.mark.parametrize("dress", DRESSES)
def test_marked_code_comes_through_whole(head, dress):
    result = read(dress(head + marked().rstrip()))
    assert result.gaps == []
    assert result.code.split()[-len(marked().split()) :] == marked().split()
    assert detect(result.code, KEYRING)


def test_what_a_line_magic_runs_is_read():
    cell = "%%timeit -n 3 a = 1\n%time b = 2\nc = %prun -q (d := 3)\n%timeit -r2 -o e = \\\n 4"
    assert assigned(read(cell).code) == list("abcde")


FRAGMENTS = [*"\n\n\n\t \f\\'\"()#%!?=:@x\0", "'''", "    ", "if x:", "else:", "def f():", "%%time"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=25).map("".join))
def test_any_text_in_another_language_leaves_the_next_cell_whole(text):
    result = read("%%bash\n" + text, "last = 1")
    assert result.gaps == []
    assert ast.unparse(parse(result.code).body[-1]) == "last = 1"


def test_the_gate_blocks_a_mark_at_its_lines_and_nothing_else(repo):
    data = notebook("cd data", "%%bash\nls -l /", "%%time\n" + marked())
    repo.stage({"a.ipynb": data, "r.ipynb": notebook(R, whole={"language_info": {"name": "R"}})})
    report = repo.scan("--staged")
    assert found(report) == ["a.ipynb"]
    assert report["complete"] is True
    lines = data.decode().splitlines()
    last_function = next(n for n, line in enumerate(lines, 1) if "def main(" in line)
    cell_end = next(n for n, line in enumerate(lines, 1) if '"    main()' in line)
    assert last_function < report["findings"][0]["end_line"] <= cell_end
