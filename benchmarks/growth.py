"""How the cost of scanning and embedding grows with each shape of code.

python -m benchmarks.growth [SHAPE ...]
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

from benchmarks.attacks import flip_natural
from benchmarks.common import MODEL, print_table, seeded_keyring
from mcss_gate import detect, embed

KEYRING, FORMAT_2 = seeded_keyring("growth"), seeded_keyring("growth", format=2)
GROWTH = 10
# Python allows 200 brackets and 100 levels of indentation.
LONG, BRACKETED, INDENTED = 90, 15, 9
# Otherwise only the larger size might have anything to rewrite.
_WITH_A_GAP = "def last(a):\n    for x in a:\n        g(x)\n    return a\n"

VERBS: dict[str, Callable[[str], object]] = {
    "scan": lambda source: detect(source, FORMAT_2),
    "embed": lambda source: embed(source, KEYRING, MODEL, script=True),
    "pep8": lambda source: embed(source, KEYRING, MODEL, style="pep8"),
    "natural": lambda source: flip_natural("gap", f"{source}\n{_WITH_A_GAP}"),
}


class Shape(NamedTuple):
    write: Callable[[int, random.Random], str]
    size: int
    """The smaller of the two sizes that the benchmark times."""

    def source(self, size: int, seed: int = 0) -> str:
        return self.write(size, random.Random(seed))


def _function(body: str) -> str:
    lines = ["k = int(a)", "m = len(a)", "s = str(a)", *body.splitlines()]
    return "def f(a):\n" + "".join(f"    {line}\n" for line in lines)


def _fill(template: str, number: int, chance: random.Random) -> str:
    """`$` is the repeat's number, `^^` the one before, and `?` a whole number or its name."""
    first, *rest = template.replace("^^", str(number - 1)).replace("$", str(number)).split("?")
    return first + "".join(chance.choice(("k", "m", "k", "7")) + part for part in rest)


def _repeated(
    frame: str, *templates: str, size: int = LONG, wrap: Callable[[str], str] = _function
) -> Shape:
    """Each `%s` of the frame takes one template, repeated."""

    def write(count: int, chance: random.Random) -> str:
        runs = ["".join(_fill(t, n + 1, chance) for n in range(count)) for t in templates]
        return wrap(frame.replace("$", str(count)) % tuple(runs))

    return Shape(write, size)


def _nested(opening: str, core: str, closing: str, size: int = BRACKETED) -> Shape:
    return _repeated(f"return %s{core}%s", opening, closing, size=size)


def _module(frame: str, *templates: str) -> Shape:
    return _repeated(frame, *templates, wrap=str)


def _mixed(count: int, chance: random.Random) -> str:
    links = (f" {chance.choice('+-*&|^')} ?" for _ in range(count))
    return _function(_fill("return k" + "".join(links), 0, chance))


def _tree(count: int, chance: random.Random) -> str:
    forms = ("(%s + %s)", "(%s * %s)", "max(%s, %s)", "(%s if k < m else %s)", "(%s == %s)")

    def grow(leaves: int) -> str:
        if leaves == 1:
            return _fill("?", 0, chance)
        left = chance.randint(1, leaves - 1)
        return chance.choice(forms) % (grow(left), grow(leaves - left))

    return _function(f"return {grow(count)}")


def _staircase(count: int, chance: random.Random) -> str:
    steps = (
        f"{' ' * n}if k < {n}:\n{' ' * n} m += ?\n{' ' * n}else:\n{' ' * n} k += 1\n"
        for n in range(count)
    )
    return _function(_fill("".join(steps), 0, chance))


_SYMBOLS = ["+", "-", "*", "@", "/", "//", "%", "**", "<<", ">>", "&", "|", "^"]
SHAPES = {
    **{f"chain of {op}": _repeated("return k%s", f" {op} ?") for op in _SYMBOLS},
    **{f"right-nested {op}": _nested(f"? {op} (", "k", ")") for op in "+*-&"},
    "mixed operators": Shape(_mixed, LONG),
    "random tree": Shape(_tree, LONG),
    "sum of calls": _repeated("return k%s", " + len(a)"),
    "sum of globals": _module("k = 1\nm = 2\nprint(k%s)\n", " + ?"),
    "sum in a lambda": _repeated("return lambda: k%s", " + ?"),
    "sum over lines": _repeated("return (k%s)", "\n + ?"),
    "update by a sum": _repeated("k += m%s\nreturn k", " + ?"),
    "repeated text": _repeated("return s%s", " * ?"),
    "signs": _repeated("return m + %sk", "-"),
    "nots": _repeated("return %sk in a", "not "),
    "chained comparison": _repeated("return m + (k%s)", " < ?"),
    "nested orderings": _nested("(", "k", " < ?)"),
    "nested equalities": _nested("(? == ", "k", ")"),
    "nested None tests": _nested("(", "k", " is None)"),
    "nested membership": _nested("(", "k", " not in (?, 1))"),
    "and": _repeated("return k%s", " and ? < $"),
    "or": _repeated("return k%s", " or ? == $"),
    "nested booleans": _nested("not (? < $ and ", "k", ")"),
    "conditionals in the else": _repeated("return m + (%sk)", "? if k < $ else "),
    "conditionals in the body": _nested("(", "k", " if k < $ else ?)"),
    "conditionals in the test": _nested("(? if ", "k", " else $)"),
    "nested calls": _nested("abs(? + ", "k", ")"),
    "nested ranges": _nested("range(", "k", ")"),
    "arguments": _repeated("return m + max(%sk)", "? + $, "),
    "methods": _repeated("return k * s%s", ".strip()", size=LONG // 2),
    "attributes": _repeated("return k < a%s", ".b$"),
    "subscripts": _repeated("return k * s%s", "[? + $]"),
    "nested subscripts": _nested("s[? + ", "k", "]"),
    "wide display": _repeated("return [%s]", "\n (? + $, [], {}),"),
    "nested displays": _nested("[?, ", "k", "] * ?"),
    "clauses": _repeated("return [k%s]", " for v$ in range(? + $) if v$ < k", size=2),
    "nested comprehensions": _nested("[? + len(", "s", ") for v$ in range(k)]", size=2),
    "lambdas": _repeated("return %sk%s", "lambda v$: ", " + k + v$", size=40),
    "conditional lambdas": _repeated("return %sk", "lambda v$: ? + $ if v$ else ", size=40),
    "f-string": _repeated("%sreturn f'%s'", "v$ = $\n", "{v$=} {? + $} "),
    "assignment expressions": _repeated("v0 = k\nreturn [%s]", "(v$ := v^^ + ?), "),
    "chain of variables": _repeated("v0 = k\n%sreturn v$", "v$ = v^^ + ?\n"),
    "cycle of variables": _repeated(
        "v0 = k\n%sv0 = 0.5%s\nreturn m + v0", "v$ = v^^ + ?\n", " + v$"
    ),
    "hub of variables": _repeated("%sk = max(%s1)\nreturn m + k", "v$ = k + $\n", "v$, "),
    "one variable, many values": _repeated("%s%sreturn m + k", "v$ = $\n", "k = v$\n"),
    "many targets": _repeated("%sk = m%s", "v$ = ", " + ?"),
    "elif": _repeated("if k == 0:\n m += 1\n%selse:\n m += 2", "elif k == $:\n m += ?\n"),
    "nested ifs": Shape(_staircase, INDENTED),
    "one line": _repeated("%sreturn k", "k += ? + $; "),
    "loops": _repeated("%s", "v$ = []\nfor i in range(?):\n v$.append(i + $)\n"),
    "long iterable": _repeated("v = []\nfor i in [%s]:\n v.append(i)", "[? for i in a if i], "),
    "parameters": _module("import json\ndef f(%s):\n    pass\n%s", "v$, ", "f($)\n"),
    "declaration": _module("def f():\n    global k%s\n%s", ", v$", "    v$ = $\n"),
    "functions": _module("%s", "def f$(a):\n    k = m = int(a)\n    return k + ?\n"),
    "equal functions": _module("%s", "def f(a):\n    the_k = int(a)\n    k = 1\n    return k\n"),
    "classes": _module("%s", "class A$: pass\nclass B$(A$):\n    def f(self, a): return a\n"),
    "debugging helpers": _module("%s", "def f$(a):\n    b = a.f_back.f_locals\n    locals()\n"),
    "directives": _repeated("return [%s\n]", "\n ? + $,  # noqa"),
}


def calls(verb: str, source: str) -> int:
    """Entries to and exits from functions, builtins and generators: work that no clock blurs."""
    count = 0

    def note(*_: object) -> None:
        nonlocal count
        count += 1

    sys.setprofile(note)
    try:
        VERBS[verb](source)
    finally:
        sys.setprofile(None)
    return count


def _seconds(verb: str, source: str) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        VERBS[verb](source)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*")
    rows = []
    for name in parser.parse_args().shapes or SHAPES:
        shape = SHAPES[name]
        small, large = shape.source(shape.size), shape.source(shape.size * GROWTH)
        row: list[object] = [name, shape.size * GROWTH]
        for verb in ("scan", "embed"):
            seconds = _seconds(verb, large)
            by_time = seconds / _seconds(verb, small)
            by_calls = calls(verb, large) / calls(verb, small)
            row += [f"{1000 * seconds:.0f}", f"{by_time:.1f}", f"{by_calls:.1f}"]
        rows.append(row)
    growth = ["Growth of time", "Of calls"]
    print_table(["Shape", "Size", "Scan, ms", *growth, "Embed, ms", *growth], rows)


if __name__ == "__main__":
    main()
