"""Before Python 3.12 a comprehension is a frame of its own, and any callee may look at its caller.

A query engine finds variables there, and a logger the function's name.
"""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.forms import Collection
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import Reason
from mcss_gate.watermark.schemes.sequential.renamable import BUILTIN_NAMES

# `map`, `sorted` and their like call whatever they are handed.
_BUILTINS = BUILTIN_NAMES - word_set("map filter next eval exec vars dir locals breakpoint")
_METHODS = {name for kind in (str, list, dict, set, int) for name in dir(kind)} - word_set(
    "get update add copy pop remove insert index count find format encode replace sort clear"
) | word_set("readline group groups popleft")
_PLAIN_MODULES = word_set("math random re bisect heapq operator")


class CallersFrames(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.COLLECTION:
            return False
        found: Collection = occurrence.node
        inside = filter(None, (found.element, found.condition))
        return any(self.file.inference.subtrees.count(part, self._may_look) for part in inside)

    def _may_look(self, node: ast.AST) -> bool:
        if type(node) is not ast.Call:
            return False
        if any(keyword.arg == "key" for keyword in node.keywords):
            return True
        match node.func:
            case ast.Name(name):
                return name not in _BUILTINS or name in self._bound
            case ast.Attribute(ast.Name(module)) if module in self._modules:
                return module not in _PLAIN_MODULES
            case ast.Attribute(attr=method):
                return method not in _METHODS or method in self._bound
        return True

    @cached_property
    def _bound(self) -> set[str]:
        return {name for unit in self.file.outline.units for name in unit.bound}

    @cached_property
    def _modules(self) -> set[str]:
        imports = self.file.outline.imports
        return {alias.asname or alias.name for node in imports for alias in node.names}
