"""Some decorators compile a function from its source, and take only some of Python's spellings."""

import ast
from functools import cached_property

from mcss_gate.canon.outline import Occurrence
from mcss_gate.canon.scopes import Unit
from mcss_gate.channels.base import Wanted
from mcss_gate.safety.reason import Reason

_COMPILERS = ("jit", "script", "kernel", "vectorize", "stencil", "cfunc", "prim_func")


class Compilers(Reason):
    def keeps_spelling(self, occurrence: Occurrence, wanted: Wanted) -> bool:
        return occurrence.scope.unit in self._compiled

    @cached_property
    def _compiled(self) -> set[Unit]:
        found: set[Unit] = set()
        for unit in self.file.outline.units:  # each comes after the one around it
            decorators = getattr(unit.node, "decorator_list", ())
            if unit.parent in found or any(map(_compiles, decorators)):
                found.add(unit)
        return found


def _compiles(decorator: ast.expr) -> bool:
    named = decorator.func if isinstance(decorator, ast.Call) else decorator
    name: str = getattr(named, "attr", "") or getattr(named, "id", "")
    return name.endswith(_COMPILERS)
