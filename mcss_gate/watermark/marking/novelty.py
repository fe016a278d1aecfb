"""Which functions of a file are new, so that marking leaves people's code alone."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from mcss_gate.source.compiling import parse
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Unit
from mcss_gate.watermark.canon.statements import build_outline

Body = tuple[tuple[int, str], ...]
Likeness = tuple[str, Body]
# Shorter bodies, such as a lone `return _._`, recur by chance.
_TELLING_STATEMENTS = 3
_ALIKE = 0.6
_UNTELLING_SHAPES = ("doc", "import", "class", "def ")


class Functions(NamedTuple):
    """What is remembered of an earlier text."""

    bodies: Mapping[str, Body]
    """By qualified name."""
    likenesses: frozenset[Likeness]

    @classmethod
    def of(cls, text: str) -> "Functions":
        found = list(_bodies(build_outline(parse(text))))
        return cls(
            {name: like[1] for unit, name, like in found if unit.is_function},
            frozenset(like for unit, _, like in found if unit.is_function or not like[0]),
        )


class OldCode(NamedTuple):
    own: Functions | None
    """None for a new file."""
    edited: Sequence[Functions] = ()
    """Other files, from which code may have moved."""
    deleted: Sequence[Functions] = ()

    def new_units(self, outline: Outline) -> set[int]:
        """By their number in the outline. A renamed or moved function is not new."""
        found = list(_bodies(outline))
        names = {name for unit, name, _ in found if unit.is_function}
        renamed = (
            old for old in self.deleted if 2 * len(old.bodies.keys() & names) > len(old.bodies)
        )
        own = self.own or next(renamed, None)
        sources = [*filter(None, [own]), *self.edited, *self.deleted]
        vanished = {n: body for n, body in own.bodies.items() if n not in names} if own else {}
        old = {
            unit
            for unit, name, likeness in found
            if (own and name in own.bodies)
            or any(likeness in each.likenesses for each in sources)
            or _succeeds(name, likeness[1], vanished)
        }
        is_all_new = own is None and not old
        return {
            number
            for number, unit in enumerate(outline.units)
            if is_all_new or (unit.is_function and unit not in old)
        }


class NewUnits(NamedTuple):
    """What `OldCode` has found, as a service is told it."""

    numbers: Sequence[int]

    def new_units(self, outline: Outline) -> set[int]:
        return set(self.numbers) & set(range(len(outline.units)))


def _succeeds(name: str, body: Body, vanished: Mapping[str, Body]) -> bool:
    """Whether a function is one that vanished, in another class or under another name."""
    return any(
        name.rpartition(".")[2] == old.rpartition(".")[2]
        or SequenceMatcher(None, body, its).ratio() > _ALIKE
        for old, its in vanished.items()
    )


def _bodies(outline: Outline) -> Iterator[tuple[Unit, str, Likeness]]:
    """A long body is known under any name, a short one only under its own."""
    bodies: dict[Unit, list[tuple[int, str]]] = {unit: [] for unit in outline.units}
    for statement in outline.statements:
        if not statement.shape.startswith(_UNTELLING_SHAPES):
            bodies[statement.unit].append((statement.depth, statement.shape))
    names: dict[Unit, str] = {}
    for unit, body in bodies.items():
        own = "<module>" if isinstance(unit.node, ast.Module) else getattr(unit.node, "name", "")
        names[unit] = own if unit.parent is None else f"{names[unit.parent.unit]}.{own}"
        shapes = tuple((depth - body[0][0], shape) for depth, shape in body)
        if not unit.is_class:
            yield unit, names[unit], ("" if len(body) >= _TELLING_STATEMENTS else own, shapes)
