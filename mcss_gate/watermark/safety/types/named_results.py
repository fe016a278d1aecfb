"""A returned value is checked against the declared type. A named one is inferred alone."""

import ast
import re
from functools import cached_property

from mcss_gate.watermark.canon.forms import ExitValue
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.safety.reason import TypeReason
from mcss_gate.watermark.safety.syntax import last_name
from mcss_gate.watermark.schemes.sequential.renamable import BUILTIN_NAMES

_PLAIN = word_set("bool int float str bytes Path Decimal datetime date timedelta")
_NEVER_RETURNS = re.compile(r"never|fail|abort|exit|raise|error|unreachable|die$|quit$")
_DISPLAYS = (ast.Dict, ast.List, ast.Set, ast.Tuple, ast.DictComp, ast.SetComp, ast.Lambda)


class NamedResults(TypeReason):
    def refuses_value_name(self, name: str | None, occurrence: Occurrence) -> bool:
        found: ExitValue = occurrence.node
        if name is None or found.name is not None or not self.types.is_typed:
            return False
        if type(found.final) is ast.Raise:
            return self._may_be_a_literal(found)
        value, declared = found.value, getattr(occurrence.scope.unit.node, "returns", None)
        is_literal = declared is not None and "Literal" in ast.dump(declared)
        if type(value) is ast.Compare or (self.types.scalar(value, occurrence.scope)):
            return is_literal
        called = value.value if type(value) is ast.Await else value
        indexed = value.value if type(value) is ast.Subscript else value
        if isinstance(indexed, _DISPLAYS) or _NEVER_RETURNS.search(last_name(called)):
            return True
        if self.types.is_strict or last_name(called) in self._take_context:
            return True  # strict pyright reports each name whose type it does not wholly know
        return not (type(value) is ast.Subscript or self._gives_no_context(declared))

    def _may_be_a_literal(self, found: ExitValue) -> bool:
        """An error may take a code, whose type is a Literal."""
        if type(text := getattr(found.value, "value", None)) is not str:
            return False
        is_code = " " not in text or "Literal" in self.file.visibility.vocabulary
        return is_code and last_name(getattr(found.final, "exc", None)) not in BUILTIN_NAMES

    def _gives_no_context(self, declared: ast.expr | None) -> bool:
        """Whether a type has no arguments that a call or a display could take from it."""
        match declared:
            case ast.Constant(str(name)) | ast.Name(name):
                return name in _PLAIN or name in self._plain_classes
            case ast.BinOp(left, ast.BitOr(), ast.Constant(None)):
                return self._gives_no_context(left)
            case ast.Subscript(base, inner) if last_name(base) == "Optional":
                return self._gives_no_context(inner)
        return False

    @cached_property
    def _take_context(self) -> set[str]:
        """The file's functions whose result may depend on where it goes."""
        nodes = (unit.node for unit in self.file.outline.units)
        return {
            node.name
            for node in nodes
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
            and node.returns is not None
            and not self._gives_no_context(node.returns)
        }

    @cached_property
    def _plain_classes(self) -> set[str]:
        """Those of this file that are surely neither generic nor a TypedDict."""
        found = {"object", "BaseModel", "NamedTuple", "Enum", "Exception", "ABC"}
        for unit in self.file.outline.module.children:
            if type(node := unit.node) is ast.ClassDef and not getattr(node, "type_params", ()):
                if all(type(base) is not ast.Subscript for base in node.bases):
                    if found.issuperset(map(last_name, node.bases)):
                        found.add(node.name)
        return found - {"object"}
