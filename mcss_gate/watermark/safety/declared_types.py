"""What a type checker is sure to know of a file, as far as its text shows."""

import ast
from collections import defaultdict
from functools import cached_property

from mcss_gate.watermark.canon.proofs import inference as types
from mcss_gate.watermark.canon.scopes import Scope, Unit, Variable
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.settings import Settings

_SCALARS = (types.INT, types.BOOL, types.FLOAT, types.STR, types.BYTES)
Annotations = dict[tuple[Unit, str], ast.expr]


class DeclaredTypes:
    def __init__(self, file: ParsedFile, settings: Settings) -> None:
        self._file = file
        self._settings = settings

    @cached_property
    def is_typed(self) -> bool:
        """Whether someone is likely to check this file, its functions without annotations too."""
        has_comments = b"# type:" in self._file.text.data or b"# pyright:" in self._file.text.data
        return bool(self._file.outline.annotations) or has_comments or self._settings.checks_types

    @cached_property
    def is_strict(self) -> bool:
        """Pyright's strict mode."""
        return self._settings.strict_pyright or b"pyright: strict" in self._file.text.data

    def is_checked(self, unit: Unit) -> bool:
        """Mypy checks what stands outside functions in any file."""
        return self.is_typed or not unit.is_function

    @staticmethod
    def is_scalar(held: int) -> bool:
        return held & ~types.FROM_GLOBAL in _SCALARS

    def scalar(self, node: ast.AST | None, scope: Scope) -> int | None:
        """The one builtin type that any checker gives an expression, if there is one."""
        found = self._file.inference.type_of(node, scope) & ~types.FROM_GLOBAL
        if type(node) is ast.Name and self.annotation(scope.resolve(node.id)):
            return None
        return found if self.is_scalar(found) else None

    def have_one_scalar(self, nodes: list[ast.AST | None], scope: Scope) -> bool:
        found = {self.scalar(node, scope) for node in nodes}
        return len(found) == 1 and None not in found

    def annotation(self, variable: Variable | None) -> ast.expr | None:
        return self._of_variables.get((variable.unit, variable.name)) if variable else None

    def attribute_annotations(self, name: str) -> list[ast.expr]:
        """In any class of the file."""
        return self._of_attributes.get(name, [])

    def own_annotations(self, name: str, unit: Unit) -> list[ast.expr]:
        """Of an attribute, in the class around this unit."""
        owner = next((each.node for each in unit.lineage() if each.is_class), None)
        lines = range(getattr(owner, "lineno", 0), getattr(owner, "end_lineno", -1) + 1)
        return [each for each in self.attribute_annotations(name) if each.lineno in lines]

    @cached_property
    def _of_variables(self) -> Annotations:
        by_node: dict[ast.AST, ast.expr] = {
            each.target: each.annotation for each in self._file.nodes(ast.AnnAssign)
        }
        by_node |= {each: each.annotation for each in self._file.nodes(ast.arg) if each.annotation}
        return {
            (unit, name): by_node[node]
            for unit in (self._file.outline.units if by_node else ())
            for name, mentions in unit.mentions.items()
            for node, *_ in mentions[:1]
            if node in by_node
        }

    @cached_property
    def _of_attributes(self) -> dict[str, list[ast.expr]]:
        found = defaultdict(list)
        for (unit, name), annotation in self._of_variables.items():
            if unit.is_class:
                found[name].append(annotation)
        for each in self._file.nodes(ast.AnnAssign):
            if type(each.target) is ast.Attribute:
                found[each.target.attr].append(each.annotation)
        return found
