"""Whether anything could notice that a loop's variable outlives the loop."""

import ast

from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Binding, Scope, Statement, Unit


class Liveness:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._iterables: dict[ast.expr, set[ast.AST]] = {}
        self._reached: dict[Unit, set[str]] = {}
        self._shared: dict[tuple[Unit, str], bool] = {}
        self._live: dict[tuple[Unit, str], set[Statement] | None] = {}

    def is_shared(self, name: str, unit: Unit) -> bool:
        """Whether another function, a lambda or a generator could see this unit's `name`."""
        if unit not in self._reached:
            self._reached[unit] = {
                word
                for inner in unit.descendants()
                for word, mentions in inner.mentions.items()
                if inner.is_class or any(_is_free(word, scope, unit) for *_, scope in mentions)
            }
        if (unit, name) not in self._shared:
            self._shared[unit, name] = (
                name in self._reached[unit]
                or name in unit.globals
                or name in unit.nonlocals
                or any(_runs_later(name, scope) for *_, scope in unit.mentions.get(name, ()))
            )
        return self._shared[unit, name]

    def dies_with_loop(self, name: str, statement: Statement) -> bool:
        """Whether each read of `name` is fed by a loop that does not hold `statement`."""
        key = statement.unit, name
        if key not in self._live:
            self._live[key] = self._live_statements(*key)
        live = self._live[key]
        return live is not None and statement not in live

    def _live_statements(self, unit: Unit, name: str) -> set[Statement] | None:
        """The bodies of the loops that bind `name`; None if it is read outside any."""
        origins = unit.variables[name].origins
        if any(how not in (Binding.LOOP, Binding.COUNTER) for how, *_ in origins):
            return None
        headers: set[Statement] = set()
        reads: list[tuple[ast.AST, Statement]] = []
        for node, statement, scope in unit.mentions[name]:
            if not _is_free(name, scope, unit):
                continue
            if type(node) is ast.Name and type(node.ctx) is ast.Store:
                headers.add(statement)
            else:
                reads.append((node, statement))
        live = {statement for header in headers for statement in self._body(header)}
        for node, statement in reads:
            # A loop folded into one statement feeds its own reads, but for its iterable's.
            folded = self._outline.folded_iterables.get(statement) if statement in headers else None
            if statement not in live and (folded is None or node in self._parts(folded)):
                return None
        return live

    def _parts(self, iterable: ast.expr) -> set[ast.AST]:
        if iterable not in self._iterables:
            self._iterables[iterable] = set(ast.walk(iterable))
        return self._iterables[iterable]

    def _body(self, header: Statement) -> list[Statement]:
        statements, end = self._outline.statements, header.index + 1
        while end < len(statements) and statements[end].depth > header.depth:
            end += 1
        return statements[header.index + 1 : end]


def _is_free(name: str, scope: Scope, outer: Unit) -> bool:
    """Whether `name` is bound by no scope from `scope` up to, and without, `outer`."""
    if scope is outer or name in scope.unit.globals:
        return True
    if scope.binds_below_unit(name):
        return False
    unit = scope.unit
    while unit is not outer and unit.parent is not None:
        if name in unit.bound and not unit.is_class:
            return False
        unit = unit.parent.unit
    return True


def _runs_later(name: str, scope: Scope) -> bool:
    return scope.runs_later and _is_free(name, scope, scope.unit)
