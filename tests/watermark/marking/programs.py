"""Random programs that use every channel's forms, in safe places and in unsafe ones."""

import contextlib
import io
import random

_NAMES = ["total", "row_count", "n", "bestScore", "val", "the_limit", "MAX_SIZE", "result", "x1"]
_PRELUDE = """import math
trace = []
def noisy(value):
    trace.append(value)
    return value
class Odd:
    def __eq__(self, other):
        return "eq"
    def __ne__(self, other):
        return "ne"
    def __add__(self, other):
        return "added"
    def __repr__(self):
        return "Odd"
"""
_EPILOGUE = """for case in (0, 3, 2.5, "ab", [1], None, Odd(), math.nan):
    for function in functions:
        try:
            print(function(case, 2), case)
        except Exception as error:
            print(type(error).__name__)
print(trace)
"""


class _Writer:
    def __init__(self, rng):
        self.rng = rng
        self.pick = rng.choice
        self.numbers = rng.sample(_NAMES, 3)

    def number(self, depth=2):
        if depth == 0 or self.rng.random() < 0.3:
            return self.pick([*self.numbers, *self.numbers, "1", "2", "7", "-3", "len(items)"])
        a, b = self.number(depth - 1), self.number(depth - 1)
        return self.pick(
            [
                *(f"{a} + {b}", f"{a} * {b} % 11", f"({a}) - ({b})", f"({a} & {b})"),
                *(f"({a} if {self.test(0)} else {b})", f"int(noisy({a}))", f"min({a}, {b})"),
            ]
        )

    def anything(self, depth=1):
        others = ["first", "second", "loose", "text", "items", "None", "[]", "dict()", "()", "1e16"]
        return self.pick([self.number(depth), *others, "noisy(second)", "noisy(first)"])

    def test(self, depth=1):
        a, b, value = self.number(depth), self.number(depth), self.anything(depth)
        order = self.pick(["<", ">", "<=", ">=", "==", "!="])
        return self.pick(
            [
                *[f"{a} {order} {b}"] * 4,
                *(f"{value} {order} {self.anything(depth)}", f"not {a} {order} {b}", "not items"),
                *(f"{value} == None", "maybe is not None", "maybe == None", f"{a} in (1, 2, 7)"),
                *(f"{a} not in [2, 3]", f"not {a} in items", "isinstance(first, (int, float))"),
                f"{a} < {b} and first",
            ]
        )

    def statement(self, depth):
        name, pick = self.pick(self.numbers), self.pick
        limit = pick(["3", "0, 4", "len(text) % 3", "second"])
        item = pick(["i", "k", "k", "entry", name])
        simple = [
            *(f"{name} = {self.number()}", f"{name} += {self.number()}"),
            *(
                f"{name} = {name} - {self.number(1)}",
                f"loose = {self.anything()} + {self.anything()}",
            ),
            *("text = text + 'x'", "text += str(second)", "alias = items; items += [2]"),
            *("items = items + [3]", "items = [0] * 2", f"maybe = {self.number(1)}  # kept"),
            *(
                f"loose = {self.test()}",
                "loose += first",
                f'text = f"{{{name} + 1}} {{text!r:>4}}"',
            ),
            f"{name} = {self.number(1)} if {self.test()} else {self.number(1)}",
            f"items = [{self.number(1)} + {item} for {item} in range({limit}) if {self.test(0)}]",
            f"items = []\nfor {item} in range({limit}):\n    items.append({item} * {name})",
            f"if {self.test()}:\n    {name} = {self.number(1)}\nelse:\n    {name} = -{name}",
            f"if {self.test()}:\n    return {self.number()}",
            f"if {self.test()}:\n    raise ValueError('too big')",
            f"loose = (lambda: {name} + 1)()",
            f"loose = ({name} := {self.number(1)}) + {name}",
        ]
        if depth == 0 or self.rng.random() < 0.65:
            return pick(simple)
        one, other = self.block(depth - 1, 2), self.block(depth - 1, 2)
        return pick(
            [
                f"if {self.test()}:\n{one}\nelse:\n    # the other way\n{other}",
                f"if {self.test()}:\n{one}\nelif {self.test()}:\n{other}\nelse:\n    pass",
                f"for {item} in range({limit}):\n{one}",
                f"try:\n{one}\nexcept (TypeError, ValueError) as problem:\n{other}",
            ]
        )

    def block(self, depth, most):
        lines = "\n".join(self.statement(depth) for _ in range(self.rng.randint(1, most)))
        return "\n".join(f"    {line}" for line in lines.split("\n"))

    def function(self, name):
        return (
            f"def {name}(first, second):\n    {', '.join(self.numbers)} = 1, 2, 3\n"
            "    text = 'é'\n    items = [1]\n    maybe = None\n    loose = first\n    alias = ()\n"
            f"{self.block(2, 9)}\n"
            f"    return {', '.join(self.numbers)}, text, items, maybe, loose, alias\n"
        )


def program(seed):
    rng = random.Random(seed)
    functions = "".join(_Writer(rng).function(name) for name in "fg")
    return f"{_PRELUDE}{functions}functions = [f, g]\n{_EPILOGUE}"


def output_of(source):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        exec(compile(source, "program", "exec", dont_inherit=True), {"__name__": "program"})  # noqa: S102
    return printed.getvalue()
