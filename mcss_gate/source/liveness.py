"""Whether anything could notice that a loop's variable outlives the loop."""

import ast

from mcss_gate.source.outline import Outline
from mcss_gate.source.scopes import Binding, Scope, Statement, Unit


class Liveness:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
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
                or name in unit.globals | unit.nonlocals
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
            if statement not in live and (folded is None or node in ast.walk(folded)):
                return None
        return live

    def _body(self, header: Statement) -> list[Statement]:
        statements, end = self._outline.statements, header.index + 1
        while end < len(statements) and statements[end].depth > header.depth:
            end += 1
        return statements[header.index + 1 : end]


def _scopes_within(scope: Scope | None, outer: Scope) -> list[Scope]:
    chain = []
    while scope is not None and scope is not outer:
        chain.append(scope)
        scope = scope.parent
    return chain


def _is_free(name: str, scope: Scope, outer: Unit) -> bool:
    """Whether `name` is bound by no scope from `scope` up to, and without, `outer`."""
    return (
        scope is outer
        or not any(
            name in inner.bound and type(inner.node) is not ast.ClassDef
            for inner in _scopes_within(scope, outer)
        )
        or name in scope.unit.globals
    )


def _runs_later(name: str, scope: Scope) -> bool:
    unit = scope.unit
    return (
        scope is not unit
        and _is_free(name, scope, unit)
        and any(type(s.node) in (ast.Lambda, ast.GeneratorExp) for s in _scopes_within(scope, unit))
    )
