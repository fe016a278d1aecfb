"""Source that is too large, too deep, or partly unparsed."""

import random
import sys

import pytest

from mcss_gate import SourceError, detect, embed
from mcss_gate.errors import OutOfMemoryError
from mcss_gate.source import compiling, windows
from mcss_gate.source.parsing import MAX_UNPARSED_BLOCKS, parse_what_parses
from mcss_gate.watermark.marking import analysis
from tests.support import APPS, KEYRING, run

BROKEN = "def old():\n    print 1\n"
IN_LITTLE_MEMORY = """
import resource
from mcss_gate import SourceError
from mcss_gate.source.compiling import parse
table = "TABLE = [\\n" + "(1, 'a', 2.5),\\n" * 300_000 + "]"
resource.setrlimit(resource.RLIMIT_AS, (250 << 20,) * 2)
try:
    parse(table)
except SourceError as error:
    print(type(error).__name__, error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to this limit")
def test_a_flat_table_that_does_not_fit_is_called_out_of_memory():
    done = run(sys.executable, "-c", IN_LITTLE_MEMORY)
    assert done.stdout.startswith("OutOfMemoryError there is not enough memory"), done.stderr


def test_memory_that_runs_out_after_parsing_is_named_too(monkeypatch):
    def exhausted(tree):
        raise MemoryError

    monkeypatch.setattr(analysis, "build_outline", exhausted)
    for verb in (lambda text: embed(text, KEYRING, "gpt4"), lambda text: detect(text, KEYRING)):
        with pytest.raises(OutOfMemoryError):
            verb("x = 1\n")


@pytest.mark.parametrize("source", ["-" * 20_000 + "x", "x" + " + x" * 20_000], ids=["-", "+"])
def test_nesting_is_not_called_out_of_memory(source):
    with pytest.raises(SourceError, match="nested more deeply"):
        detect(source, KEYRING)


@pytest.mark.parametrize("margin", ["", "    "])
def test_a_large_file_keeps_all_its_unparsed_blocks_for_a_few_parses(margin, monkeypatch):
    def large(blocks):
        lines = ((BROKEN + f"name = '{'x' * 100}'\n" * 400) * blocks).splitlines(True)
        return "class A:\n" * bool(margin) + "".join(margin + line for line in lines)

    parsed, real = [], compiling._compile
    monkeypatch.setattr(compiling, "_compile", lambda *how: parsed.append(how[0]) or real(*how))
    source = large(MAX_UNPARSED_BLOCKS)
    _, gaps = parse_what_parses(source)
    assert [gap.end_line - gap.start_line for gap in gaps] == [1] * MAX_UNPARSED_BLOCKS
    assert sum(map(len, parsed)) < 6 * len(source)
    source = large(MAX_UNPARSED_BLOCKS + 1)
    assert [gap[:2] for gap in parse_what_parses(source)[1]] == [(1, source.count("\n"))]


@pytest.mark.parametrize("seed", range(12))
def test_windows_find_the_blocks_that_whole_parses_find(seed, monkeypatch):
    chance = random.Random(seed)
    lines = "".join(chance.sample(APPS, 3)).splitlines(True)
    returns = [number for number, line in enumerate(lines) if line.lstrip().startswith("return ")]
    for number in chance.sample(returns, 5):
        lines[number] = lines[number].replace("return ", "return return ")
    expected = parse_what_parses("".join(lines))[1]
    monkeypatch.setattr(windows, "WINDOW_CHARACTERS", 200)
    assert expected
    assert parse_what_parses("".join(lines))[1] == expected
