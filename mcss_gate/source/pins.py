"""Variables whose names are behaviour, and so are never changed."""

import ast
import builtins
import re
from collections import defaultdict
from functools import cache, cached_property
from operator import attrgetter

from mcss_gate.source.evidence import Evidence
from mcss_gate.source.names import word_set
from mcss_gate.source.scopes import Binding, Mention, Scope, Territory, Unit, Variable

_READS_LOCALS = word_set("locals vars dir eval exec breakpoint NameError UnboundLocalError")
_READS_ANY_FRAME = word_set(
    "f_locals co_varnames co_freevars co_cellvars co_names co_nlocals __closure__ getargvalues "
    "getclosurevars capture_locals getgeneratorlocals getcoroutinelocals getsource "
    "getsourcelines builtins __builtins__ icecream varname dis"
)
_READS_GLOBALS = word_set(
    "globals __main__ __all__ __annotations__ __globals__ f_globals modules getmodule "
    "import_module __import__ cProfile profile timeit pdb doctest runpy code from_object"
)
# These libraries look up a caller's variables by the names in a query or formula.
_READS_NAMES_IN_TEXT = word_set(
    "pandas numexpr duckdb patsy statsmodels formulaic pandasql polars plotnine"
)
_READS_SIGNATURES = word_set("__annotations__ __code__ get_type_hints help kwargs")
_NEVER_CALLS_BY_KEYWORD = word_set(
    "__future__ array bisect cmath collections copy dataclasses decimal fractions functools "
    "heapq io itertools math operator os random re string sys threading time typing"
)
# A pool must be the same on every Python, so these are left to `is_new_builtin`.
_NEW_BUILTINS = word_set("ImportCycleError frozendict sentinel")
_BUILTIN_NAMES = frozenset(dir(builtins)) - {"_"} - _NEW_BUILTINS | word_set(
    "exit quit copyright credits license"
)


class Pins:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.outline = evidence.outline
        self._territories: dict[str, Territory] = {}
        self._uncalled: dict[Variable, list[ast.AST]] = {}
        self._plain_classes: dict[ast.ClassDef, bool] = {}

    def allow_renaming(self, variable: Variable) -> bool:
        name = variable.name
        if self.sees_locals(variable.unit) or name in self.quoted:
            return False
        if name in self._text_words and self._modules & _READS_NAMES_IN_TEXT:
            return False
        if variable.is_global and not self._global_is_private(name):
            return False
        return not any(
            (how is Binding.PARAMETER and not self._is_positional(name, scope))
            or _repeats_name(value, name)
            for how, value, scope in variable.origins
        )

    def allow_rescoping(self, name: str, unit: Unit) -> bool:
        """Whether a loop's variable may become, or cease to be, one of the unit's own."""
        if (
            self.sees_locals(unit)
            or name in self.quoted
            or name in _BUILTIN_NAMES
            or is_new_builtin(name)
        ):
            return False
        return unit.parent is not None or self._global_is_private(name)

    def sees_locals(self, unit: Unit) -> bool:
        """Whether code may list this unit's variables, or reach them by name."""
        return unit in self._open_units

    def all_mentions(self, variable: Variable) -> list[Mention]:
        """In its own unit and in those nested in it."""
        return variable.mentions() + self._from_inside.get(variable, [])

    def could_collide(self, identifier: str, unit: Unit) -> bool:
        """Whether a new variable of this name could capture, or be taken for, something else."""
        if identifier in self.quoted or identifier in self._keywords:
            return True
        if identifier in self._text_words:
            return True
        if identifier not in self._units_naming:
            return False
        if identifier not in self._territories:
            self._territories[identifier] = Territory(self._units_naming[identifier])
        return unit in self._territories[identifier]

    @cached_property
    def _from_inside(self) -> dict[Variable, list[Mention]]:
        found = defaultdict(list)
        for unit in self.outline.units[1:]:
            for name in unit.mentions.keys() - (() if unit.is_class else unit.bound):
                for mention in unit.mentions[name]:
                    variable = mention[2].resolve(name)
                    if variable is not None and variable.unit is not unit:
                        found[variable].append(mention)
        return found

    @cached_property
    def _units_naming(self) -> dict[str, list[Unit]]:
        found = defaultdict(list)
        for unit in self.outline.units:
            for name, mentions in unit.mentions.items():
                if mentions:
                    found[name].append(unit)
        return found

    @cached_property
    def _modules(self) -> set[str]:
        paths = []
        for node in self.outline.imports:
            if isinstance(node, ast.Import):
                paths += [alias.name for alias in node.names]
            else:
                paths.append("." * node.level + (node.module or ""))
        return {path.partition(".")[0] for path in paths}

    @cached_property
    def _in_annotations(self) -> list[ast.AST]:
        return [node for annotation in self.outline.annotations for node in ast.walk(annotation)]

    @cached_property
    def _keywords(self) -> set[str]:
        classes = [unit.node for unit in self.outline.units if isinstance(unit.node, ast.ClassDef)]
        annotating = [node for node in self._in_annotations if type(node) is ast.Call]
        callers: list[ast.Call | ast.ClassDef] = [*self.outline.calls, *annotating, *classes]
        return {keyword.arg or "**" for node in callers for keyword in node.keywords}

    @cached_property
    def _strings(self) -> set[str]:
        return set(self.outline.strings)

    @cached_property
    def _text(self) -> str:
        return "\n".join(self.outline.strings)

    @cached_property
    def _text_words(self) -> set[str]:
        return set(re.findall(r"\w+", self._text))

    @cached_property
    def _vocabulary(self) -> set[str]:
        """The modules, attributes, keywords and outside names that the file uses."""
        module = self.outline.module
        fixed = {
            name
            for name, variable in module.variables.items()
            if name.startswith("__") or any(how is Binding.FIXED for how, *_ in variable.origins)
        }
        unbound = {
            name
            for unit in self.outline.units
            for name in unit.mentions.keys() - unit.variables.keys()
            if unit.resolve(name) is None
        }
        imported = {alias.name for node in self.outline.imports for alias in node.names}
        dunders = {word for word in self._text_words if word.startswith(("__", "f_", "co_"))}
        if "__main__" in dunders and not re.search(r"__main__[. :]", self._text):
            dunders.remove("__main__")  # the usual guard
        attributes = {n.attr for n in self.outline.attributes if n not in self._idle_peeks}
        return self._modules | self._keywords | attributes | imported | dunders | fixed | unbound

    @cached_property
    def quoted(self) -> set[str]:
        # An annotation may be kept as text, and evaluated later.
        annotated = set()
        for node in self._in_annotations:
            if type(node) is ast.Name:
                annotated.add(node.id)
            elif type(node) is ast.Constant and type(node.value) is str:
                annotated.update(re.findall(r"\w+", node.value))
        return self.outline.quoted_names | annotated | set(re.findall(r"@(\w+)", self._text))

    @cached_property
    def _callees(self) -> dict[ast.AST, ast.Call]:
        return {call.func: call for call in self.outline.calls}

    @cached_property
    def _open_units(self) -> set[Scope]:
        everything: set[Scope] = set(self.outline.units)
        if self._vocabulary & _READS_ANY_FRAME:
            return everything
        opened: set[Scope] = {
            unit for idle in set(self._idle_peeks.values()) for unit in (idle, *idle.descendants())
        }
        starts_with_read = cache(attrgetter("starts_with_read"))
        for unit in self.outline.units:
            for name in _READS_LOCALS & unit.mentions.keys():
                for node, _, scope in unit.mentions[name]:
                    variable, call = scope.resolve(name), self._callees.get(node)
                    if variable is not None and variable.unit.is_function:
                        continue
                    if call is None and variable is not None and not starts_with_read(variable):
                        continue  # as after `dir = [(0, 1), (1, 0)]`
                    if call is None and not name.endswith("Error"):
                        return everything  # under another name, it could be called anywhere
                    if call is None or not (name in ("vars", "dir") and _has_subject(call)):
                        *inner, module = unit.lineage()
                        is_idle = inner and self._is_idle(inner[-1])
                        opened.update(inner if is_idle else [*inner, module])
        return opened

    def _is_idle(self, scope: Scope) -> bool:
        """A top-level function that the file never calls, as debugging helpers often are."""
        node, module = scope.node, self.outline.module
        if type(node) is not ast.FunctionDef or scope.parent is not module or node.decorator_list:
            return False
        return (
            node.name not in self._read_names
            and self.evidence.globals_are_plain
            and node.name not in self._text_words
            and not node.name.startswith(("test", "__"))
        )

    @cached_property
    def _read_names(self) -> set[str]:
        """Those that are read as a variable, or stand after a dot."""
        return {attribute.attr for attribute in self.outline.attributes} | {
            name
            for unit in self.outline.units
            for name, mentions in unit.mentions.items()
            if any(type(getattr(use, "ctx", None)) is ast.Load for use, *_ in mentions)
        }

    @cached_property
    def _idle_peeks(self) -> dict[ast.AST, Unit]:
        """Looks at a caller's variables, in functions that have no caller here."""
        peeks = {
            node
            for node in self.outline.attributes
            if node.attr == "f_locals" and getattr(node.value, "attr", None) == "f_back"
        }
        return {
            node: unit
            for unit in self.outline.module.children
            if peeks and self._is_idle(unit)
            for node in ast.walk(unit.node)
            if node in peeks
        }

    @cached_property
    def _class_bound(self) -> set[str]:
        """`x = x` in a class body reads the global."""
        return {
            name
            for unit in self.outline.units
            if unit.is_class
            for name in unit.bound
            if len(unit.mentions[name]) > 1
            or any(how is Binding.UPDATE for how, *_ in unit.variables[name].origins)
        }

    def _global_is_private(self, name: str) -> bool:
        return not (
            name in _BUILTIN_NAMES  # a read before its first assignment finds the builtin
            or self.evidence.may_be_starred(name)
            or name in self._class_bound
            or (len(name) > 1 and name in self._text_words)
            or self._vocabulary & _READS_GLOBALS
            or name == "pytestmark"
        )

    def _is_positional(self, name: str, scope: Scope) -> bool:
        """Whether no caller, in this file or in a library, can name the parameter."""
        if {name, "**"} & self._keywords or self._vocabulary & _READS_SIGNATURES:
            return False
        if name in self._strings:  # perhaps a key of some call's keyword arguments
            return False
        self_contained = self._modules <= _NEVER_CALLS_BY_KEYWORD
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
            and function.name not in self.quoted
            and not self._vocabulary & _READS_GLOBALS
            and all(node is function for node in self._other_than_calls(variable))
        )

    def _other_than_calls(self, variable: Variable) -> list[ast.AST]:
        if variable not in self._uncalled:
            nodes = (node for node, *_ in self.all_mentions(variable))
            self._uncalled[variable] = [node for node in nodes if node not in self._callees]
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
        nodes = (unit.node for unit in self.outline.module.children)
        return {"object"} | {n.name for n in nodes if isinstance(n, ast.ClassDef) and not n.bases}


def is_new_builtin(name: str) -> bool:
    """On a Python that has it, a read before the name's first assignment finds the builtin."""
    return name in _NEW_BUILTINS


def _has_subject(call: ast.Call) -> bool:
    return bool(call.args) and type(call.args[0]) is not ast.Starred


def _repeats_name(value: ast.AST | None, name: str) -> bool:
    """`T = TypeVar("T")` and its like; `name = row.get("name")` is a look-up."""
    if type(value) is not ast.Call or not value.args:
        return False
    callee = getattr(value.func, "attr", None) or getattr(value.func, "id", "")
    first = value.args[0]
    makes_type = callee[:1].isupper() or callee in ("namedtuple", "type", "make_dataclass")
    return makes_type and type(first) is ast.Constant and first.value == name
