"""Compilers of a subset of Python read a function's source, and take only some spellings."""

import ast
import re
from collections import defaultdict
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.safety.syntax import decorators, last_name

_COMPILES = re.compile(
    r"(?:jit|jitable|jitclass|script|script_method|kernel|vectorize|stencil|cfunc|ccall|prim_func"
    r"|^func|^viper|^native|^boost|^to_static)$"
)
# These name a design's signals, or a graph's values, after the variables.
_TRACE_NAMES = word_set("amaranth nmigen migen litex myhdl magma pymtl3 onnxscript dace hidet")
# With one of these about, any function may be compiled: from another file, or as a callee.
_PACKAGES = _TRACE_NAMES | word_set(
    "numba torch taichi gstaichi warp triton cython Cython tensorflow paddle mindspore tvm cupy "
    "cupyx pyccel pythran transonic codon lpython guppylang algopy boa3 pony pyomo cudaq nki "
    "cutlass tilelang rpython micropython pscript transcrypt"
)
_EXPORT_COMMENT = re.compile(rb"#\s*(?:pythran export|cython:|\$ ?header)")


class Compilers(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return self._sees_names

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        return occurrence.form is not None and occurrence.scope.unit in self._compiled

    @cached_property
    def _sees_names(self) -> bool:
        """Cython takes the types of locals from a file beside this one."""
        is_augmented = self.request.settings.has_pxd
        return is_augmented or not _TRACE_NAMES.isdisjoint(self.file.visibility.modules)

    @cached_property
    def _compiled(self) -> set[Unit]:
        units = self.file.outline.units
        imports_one = not _PACKAGES.isdisjoint(self.file.visibility.modules)
        if imports_one or self._sees_names or _EXPORT_COMMENT.search(self.file.text.data):
            return set(units[1:])
        by_name = defaultdict(list)
        for unit in units[1:]:
            by_name[getattr(unit.node, "name", "")].append(unit)
        waiting = [unit for unit in units if _is_declared_compiled(unit)]
        for call in self.file.outline.calls:
            if call.args and _compiles(call.func):
                waiting += by_name.pop(last_name(call.args[0]), ())
        found: set[Unit] = set()
        while waiting:
            if (unit := waiting.pop()) not in found:
                found.add(unit)
                waiting += unit.children
                waiting += [each for name in unit.mentions for each in by_name.pop(name, ())]
        return found


def _is_declared_compiled(unit: Unit) -> bool:
    """A network's `forward` is compiled with its whole class, whoever that derives from."""
    is_network = type(unit.node) is ast.ClassDef and unit.node.bases and "forward" in unit.bound
    return bool(is_network) or any(map(_compiles, decorators(unit)))


def _compiles(callee: ast.expr) -> bool:
    return bool(_COMPILES.search(last_name(callee)))
