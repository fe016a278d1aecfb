"""Generated TypeScript in which the writer of every line is known, however it is laid out."""

from itertools import product
from typing import NamedTuple

_VERBS = ("load", "merge", "check", "price", "queue", "audit", "route", "index", "trim", "sign")
_NOUNS = ("Order", "Basket", "Coupon", "Parcel", "Ledger", "Refund", "Tenant", "Quota", "Invoice")
_ENDINGS = ("Total", "Limit", "Batch", "State", "Entry", "Cache", "Draft", "Range", "Token", "Rule")
_COMMON = (
    "if (!options) {\n  return null;\n}",
    "if (signal.aborted) {\n  return null;\n}",
    "try {\n  await flush();\n} catch (error) {\n  throw error;\n}",
    "count += 1;",
    "",
)


class Statement(NamedTuple):
    """A call with names that occur nowhere else, or else common lines that anybody writes."""

    model: str | None
    variable: str = ""
    call: tuple[str, ...] = ()
    common: str = ""


class Function(NamedTuple):
    model: str | None
    name: str
    body: tuple[Statement, ...]
    indent: str = "  "
    quote: str = "'"
    is_wrapped: bool = False


class Line(NamedTuple):
    text: str
    model: str | None
    is_distinctive: bool


class Writer:
    """Writes new code, and never uses a name twice."""

    def __init__(self, chance):
        self._chance = chance
        self._names = ["".join(parts) for parts in product(_VERBS, _NOUNS, _ENDINGS)]
        chance.shuffle(self._names)

    def name(self):
        return self._names.pop()

    def statement(self, model, variable=None):
        call = (self.name(), f"options.{self.name()}", f"'{self.name()} failed'", self.name())
        return Statement(model, variable or self.name(), call)

    def function(self, model):
        body = [self.statement(model) for _ in range(self._chance.randint(2, 4))]
        for common in self._chance.sample(_COMMON, 2):
            body.insert(self._chance.randint(0, len(body)), Statement(model, common=common))
        return Function(model, self.name(), (*body, Statement(model, common="return null;")))


def render(functions):
    return [line for function in functions for line in _render_function(function)]


def text_of(functions):
    return "".join(f"{line.text}\n" for line in render(functions))


def _render_function(function):
    yield Line(f"export async function {function.name}(options, signal) {{", function.model, True)
    for statement in function.body:
        for line in _render_statement(statement, function.is_wrapped).split("\n"):
            text = f"  {line}".replace("  ", function.indent).replace("'", function.quote)
            is_distinctive = bool(statement.call) and line != ");"
            yield Line(text.rstrip(), statement.model, is_distinctive)
    yield Line("}", function.model, False)
    yield Line("", function.model, False)


def _render_statement(statement, is_wrapped):
    if not statement.call:
        return statement.common
    callee, *arguments = statement.call
    inside = ", ".join(arguments)
    if is_wrapped:
        inside = "\n" + "".join(f"  {argument},\n" for argument in arguments)
    return f"const {statement.variable} = await {callee}({inside});"
