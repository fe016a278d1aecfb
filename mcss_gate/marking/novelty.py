"""Which functions of a file are new, so that marking leaves people's code alone."""

import ast
from collections.abc import Iterable, Iterator

from mcss_gate.source.outline import Outline
from mcss_gate.source.parsing import parse
from mcss_gate.source.scopes import Unit
from mcss_gate.source.statements import build_outline

Body = tuple[tuple[int, str], ...]
# Shorter bodies, such as a lone `return _._`, recur by chance.
_TELLING_STATEMENTS = 3


class OldCode:
    """A file's earlier text, and the earlier texts of files that code may have moved from."""

    def __init__(self, text: str | None, elsewhere: Iterable[str] = ()) -> None:
        self.is_new_file = text is None
        own = [] if text is None else list(_functions(build_outline(parse(text))))
        others = [each for old in elsewhere for each in _functions(build_outline(parse(old)))]
        self._names = {name for _, name, _ in own}
        self._moved = {_likeness(name, body) for _, name, body in own + others}

    def new_units(self, outline: Outline) -> set[int]:
        """By their number in the outline. A renamed or moved function is not new."""
        old: set[Unit] = set()
        new: set[Unit] = set()
        for unit, name, body in _functions(outline):
            known = name in self._names or _likeness(name, body) in self._moved
            (old if known else new).add(unit)
        if self.is_new_file and not old:
            return set(range(len(outline.units)))
        return {number for number, unit in enumerate(outline.units) if unit in new}


def _functions(outline: Outline) -> Iterator[tuple[Unit, str, Body]]:
    bodies: dict[Unit, list[tuple[int, str]]] = {unit: [] for unit in outline.units}
    for statement in outline.statements:
        if statement.shape != "doc":
            bodies[statement.unit].append((statement.depth, statement.shape))
    names = {outline.module: ""}
    for unit in outline.units[1:]:
        assert unit.parent is not None
        assert isinstance(unit.node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
        names[unit] = f"{names[unit.parent.unit]}.{unit.node.name}"
        if unit.is_function:
            body = bodies[unit]
            yield unit, names[unit], tuple((depth - body[0][0], shape) for depth, shape in body)


def _likeness(name: str, body: Body) -> tuple[str, Body]:
    """A long body is known under any name, a short one only under its own."""
    return "" if len(body) >= _TELLING_STATEMENTS else name.rpartition(".")[2], body
