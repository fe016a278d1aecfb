"""The variables that a pool takes. Frozen with format 1; `safety` may decline more."""

import ast
import builtins
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.proofs.visibility import Visibility
from mcss_gate.watermark.canon.scopes import Binding, Scope, Variable

_READS_GLOBALS = word_set(
    "globals __main__ __all__ __annotations__ __globals__ f_globals modules getmodule "
    "import_module __import__ cProfile profile timeit pdb doctest runpy code from_object"
)
# These libraries look up a caller's variables by the names in a query or formula.
READS_NAMES_IN_TEXT = word_set(
    "pandas numexpr duckdb patsy statsmodels formulaic pandasql polars plotnine"
)
_READS_SIGNATURES = word_set("__annotations__ __code__ get_type_hints help kwargs")
_NEVER_CALLS_BY_KEYWORD = word_set(
    "__future__ array bisect cmath collections copy dataclasses decimal fractions functools "
    "heapq io itertools math operator os random re string sys threading time typing"
)
# A pool must be the same on every Python, so these are left to `safety`.
NEW_BUILTINS = word_set("ImportCycleError frozendict sentinel")
BUILTIN_NAMES = frozenset(dir(builtins)) - {"_"} - NEW_BUILTINS | word_set(
    "exit quit copyright credits license"
)


class Renamable:
    def __init__(self, visibility: Visibility) -> None:
        self._visibility = visibility
        self._uncalled: dict[Variable, list[ast.AST]] = {}
        self._plain_classes: dict[ast.ClassDef, bool] = {}

    def allows(self, variable: Variable) -> bool:
        name = variable.name
        if self._visibility.sees_locals(variable.unit) or name in self._visibility.quoted:
            return False
        if name in self._visibility.text_words and self._visibility.modules & READS_NAMES_IN_TEXT:
            return False
        if variable.is_global and not self.is_private_global(name):
            return False
        return not any(
            (how is Binding.PARAMETER and not self._is_positional(name, scope))
            or _repeats_name(value, name)
            for how, value, scope in variable.origins
        )

    @cached_property
    def _class_bound(self) -> set[str]:
        """`x = x` in a class body reads the global."""
        return {
            name
            for unit in self._visibility.outline.units
            if unit.is_class
            for name in unit.bound
            if len(unit.mentions[name]) > 1
            or any(how is Binding.UPDATE for how, *_ in unit.variables[name].origins)
        }

    def is_private_global(self, name: str) -> bool:
        return not (
            name in BUILTIN_NAMES  # a read before its first assignment finds the builtin
            or self._visibility.inference.may_be_starred(name)
            or name in self._class_bound
            or (len(name) > 1 and name in self._visibility.text_words)
            or self._visibility.vocabulary & _READS_GLOBALS
            or name == "pytestmark"
        )

    def _is_positional(self, name: str, scope: Scope) -> bool:
        """Whether no caller, in this file or in a library, can name the parameter."""
        if {
            name,
            "**",
        } & self._visibility.keywords or self._visibility.vocabulary & _READS_SIGNATURES:
            return False
        if name in self._visibility.strings:  # perhaps a key of some call's keyword arguments
            return False
        self_contained = self._visibility.modules <= _NEVER_CALLS_BY_KEYWORD
        function, owner = scope.node, scope.parent
        if not isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef) or owner is None:
            return self_contained
        if function.name.startswith(("test", "pytest_", "__")) and function.name != "__init__":
            return False
        if isinstance(owner.node, ast.ClassDef):
            if function.name == "__init__" and owner.node.decorator_list:
                return False  # dataclasses.replace calls it by keyword
            return self_contained and self._has_own_bases(owner.node)
        if self_contained:
            return True
        variable = owner.resolve(function.name)
        return (
            variable is not None
            and not function.decorator_list
            and function.name not in self._visibility.quoted
            and not self._visibility.vocabulary & _READS_GLOBALS
            and all(node is function for node in self._other_than_calls(variable))
        )

    def _other_than_calls(self, variable: Variable) -> list[ast.AST]:
        if variable not in self._uncalled:
            nodes = (node for node, *_ in self._visibility.all_mentions(variable))
            self._uncalled[variable] = [
                node for node in nodes if node not in self._visibility.callees
            ]
        return self._uncalled[variable]

    def _has_own_bases(self, node: ast.ClassDef) -> bool:
        if node not in self._plain_classes:
            self._plain_classes[node] = all(
                isinstance(base, ast.Name) and base.id in self._root_classes for base in node.bases
            )
        return self._plain_classes[node]

    @cached_property
    def _root_classes(self) -> set[str]:
        """The classes of this file with no bases, and `object`."""
        nodes = (unit.node for unit in self._visibility.outline.module.children)
        return {"object"} | {n.name for n in nodes if isinstance(n, ast.ClassDef) and not n.bases}


def _repeats_name(value: ast.AST | None, name: str) -> bool:
    """`T = TypeVar("T")` and its like; `name = row.get("name")` is a look-up."""
    if type(value) is not ast.Call or not value.args:
        return False
    callee = getattr(value.func, "attr", None) or getattr(value.func, "id", "")
    first = value.args[0]
    makes_type = callee[:1].isupper() or callee in ("namedtuple", "type", "make_dataclass")
    return makes_type and type(first) is ast.Constant and first.value == name
