"""The state of the one walk over a tree, and how it records names and occurrences."""

import ast
from collections.abc import Callable
from typing import Any

from mcss_gate.watermark.canon.excerpts import LONG_SHAPE, Excerpt
from mcss_gate.watermark.canon.outline import Form, Occurrence, Outline
from mcss_gate.watermark.canon.scopes import Binding, Scope, Statement, Unit


class _Handlers(dict[type, Callable[[Any], str]]):
    def __init__(self, unknown: Callable[[Any], str]) -> None:
        self.unknown = unknown

    def __missing__(self, kind: type) -> Callable[[Any], str]:
        return self.unknown


class Walker:
    """Visits each node once, in canonical order, and fills in an outline."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.visited = outline.visited
        self.unit: Unit = outline.module
        self.scope: Scope = outline.module
        self.mentions = outline.module.mentions
        self.statement = Statement(-1, 1, 0, outline.module, False)
        self.visit = _Handlers(self._unknown)
        self._excerpts: list[tuple[Any, Excerpt]] = []
        self._in_unknown = False

    def shape(self, node: ast.AST | None) -> str:
        return self.visit[type(node)](node)

    def shapes(self, nodes: list[Any]) -> str:
        visit = self.visit
        return ",".join([visit[type(node)](node) for node in nodes])

    def record(self, form: Form, node: object, shape: str, spelling: int) -> None:
        kept = shape if len(shape) < LONG_SHAPE else self._excerpt(node, shape)
        self.visited.append(Occurrence(form, node, kept, spelling, self.scope, self.statement))

    def _excerpt(self, node: Any, shape: str) -> Excerpt:
        """Take over the long shapes of the occurrences inside this one, which are the latest."""
        excerpt, latest = Excerpt(shape), self._excerpts
        while latest and _encloses(node, latest[-1][0]):
            latest.pop()[1].move_into(excerpt)
        latest.append((node, excerpt))
        return excerpt

    def mention(self, name: str, node: ast.AST) -> None:
        self.mentions[name].append((node, self.statement, self.scope))

    def drop_occurrences(self, start: int) -> None:
        """Make what was visited since `start` off limits to the structural channels."""
        self.visited[start:] = [entry for entry in self.visited[start:] if type(entry) is ast.Name]

    def repeat(self, node: ast.AST) -> None:
        """Visit the second copy of an expression that the canonical tree holds once."""
        start = len(self.visited)
        self.shape(node)
        del self.visited[start:]

    def target(self, node: ast.expr, how: Binding, value: ast.expr | None, where: Scope) -> str:
        """Bind an assignment target to a value that is evaluated in `where`."""
        if type(node) is ast.Name:
            self.scope.bind(node.id, how, value, where)
            return self._name(node)
        if type(node) is ast.Starred:
            return f"*{self.target(node.value, Binding.OTHER, None, where)}"
        if type(node) is not ast.Tuple and type(node) is not ast.List:
            return self.visit[type(node)](node)
        origins = _unpack(node.elts, how, value)
        parts = [
            self.target(part, *origin, where)
            for part, origin in zip(node.elts, origins, strict=True)
        ]
        return f"({','.join(parts)})"

    def parameters(self, arguments: ast.arguments, how: Binding, has_self: bool = False) -> None:
        named = [*arguments.posonlyargs, *arguments.args]
        for index, argument in enumerate(
            [*named, *filter(None, (arguments.vararg, arguments.kwarg)), *arguments.kwonlyargs]
        ):
            renamable = has_self <= index < len(named)
            self.scope.bind(argument.arg, how if renamable else Binding.FIXED, None, self.scope)
            self.mention(argument.arg, argument)
            if argument.annotation is not None:
                self.outline.annotations.append(argument.annotation)

    def _name(self, node: ast.Name) -> str:
        self.mentions[node.id].append((node, self.statement, self.scope))
        self.visited.append(node)
        return "_"

    def _unknown(self, node: ast.AST) -> str:
        """Syntax newer than this code, such as template strings: read, never rewritten."""
        if self._in_unknown:
            return f"?({self.shapes(list(ast.iter_child_nodes(node)))})"
        start = len(self.visited)
        self._in_unknown = True
        shape = self._unknown(node)
        self._in_unknown = False
        self.drop_occurrences(start)
        self.outline.quoted_names.update(n.id for n in ast.walk(node) if type(n) is ast.Name)
        return shape


def _encloses(outer: Any, inner: Any) -> bool:
    starts_first = (outer.lineno, outer.col_offset) <= (inner.lineno, inner.col_offset)
    ends_last = (inner.end_lineno, inner.end_col_offset) <= (outer.end_lineno, outer.end_col_offset)
    return bool(starts_first and ends_last)


def _unpack(
    targets: list[ast.expr], how: Binding, value: ast.expr | None
) -> list[tuple[Binding, ast.expr | None]]:
    if how is Binding.LOOP:
        rest = [(Binding.LOOP, None)] * (len(targets) - 1)
        return [(Binding.COUNTER, value), *rest][: len(targets)]
    if how is not Binding.VALUE:
        return [(Binding.OTHER, None)] * len(targets)
    if type(value) is ast.Tuple and len(value.elts) == len(targets):
        if not any(type(part) is ast.Starred for part in targets + value.elts):
            return [(Binding.VALUE, part) for part in value.elts]
    return [(Binding.UNPACKED, value)] * len(targets)
