"""What an expression is certain to be, from how the file itself makes its values.

Annotations prove nothing and are never read. A type here means exactly that builtin class.
"""

import ast
import importlib
from collections import defaultdict
from functools import cached_property

from mcss_gate.source.forms import called_name
from mcss_gate.source.liveness import Liveness
from mcss_gate.source.names import word_set
from mcss_gate.source.outline import Outline
from mcss_gate.source.scopes import Binding, Scope, Variable

# A value's possible types, as a bit set.
INT, BOOL, FLOAT, STR, BYTES, NONE, TUPLE, LIST, DICT, SET, UNKNOWN = (1 << n for n in range(11))
FROM_GLOBAL = 1 << 11
"""The evidence rests on a global, which other modules may set: it holds in a script only."""
WHOLE = INT | BOOL
NUMBER = WHOLE | FLOAT
SCALAR = NUMBER | STR | BYTES | NONE
SEQUENCE = STR | BYTES | TUPLE | LIST
KNOWN = UNKNOWN - 1

_CONSTANTS = {int: INT, bool: BOOL, float: FLOAT, str: STR, bytes: BYTES, type(None): NONE}
_DISPLAYS = {
    ast.JoinedStr: STR,
    ast.Tuple: TUPLE,
    ast.List: LIST,
    ast.ListComp: LIST,
    ast.Dict: DICT,
    ast.DictComp: DICT,
    ast.Set: SET,
    ast.SetComp: SET,
}
_CALL_RESULTS = {
    **dict.fromkeys(("int", "len", "ord"), INT),
    **dict.fromkeys(("bool", "isinstance", "any", "all"), BOOL),
    **dict.fromkeys(("chr", "bin", "hex", "str", "input"), STR),
    **dict.fromkeys(("list", "sorted"), LIST),
    "float": FLOAT,
    "tuple": TUPLE,
    "dict": DICT,
    "set": SET,
}
_TEXT_METHODS = {
    **dict.fromkeys(("strip", "lstrip", "rstrip", "lower", "upper", "replace", "zfill"), STR),
    **dict.fromkeys(("count", "find", "rfind", "index"), INT),
    **dict.fromkeys(("split", "splitlines"), LIST),
}
# Star imports that can be looked into without running anything of the user's.
_KNOWN_MODULES = word_set(
    "array bisect cmath collections copy decimal fractions functools heapq itertools math "
    "operator random re string sys time typing"
)


def is_only(types: int, allowed: int) -> bool:
    types &= ~FROM_GLOBAL
    return types != 0 and not types & ~allowed


class Evidence:
    """Answers on demand, since most expressions are never asked about."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.liveness = Liveness(outline)
        self._solved: dict[Variable, int] = {}
        self._assumed: dict[Variable, int] = {}
        self._waiting: dict[Variable, None] = {}
        self._readers: defaultdict[Variable, dict[Variable, None]] = defaultdict(dict)
        self._widening: Variable | None = None

    @cached_property
    def starred_names(self) -> frozenset[str] | None:
        """What `from m import *` brings in; None if that cannot be known."""
        names: set[str] = set()
        for node in self.outline.imports:
            if type(node) is ast.ImportFrom and node.names[0].name == "*":
                if node.level or node.module not in _KNOWN_MODULES:
                    return None
                names.update(dir(importlib.import_module(node.module)))
        return frozenset(names)

    @cached_property
    def _builtins_are_intact(self) -> bool:
        return self.starred_names is not None and not any(
            name in unit.mentions
            for unit in self.outline.units
            for name in ("builtins", "__builtins__")
        )

    @cached_property
    def globals_are_plain(self) -> bool:
        """False if the file may assign its globals other than by name."""
        return not any(
            name in unit.mentions
            for unit in self.outline.units
            for name in ("globals", "exec", "vars", "locals", "setattr", "__main__")
        ) and not any(node.attr in ("modules", "__globals__") for node in self.outline.attributes)

    @cached_property
    def defines_ordering(self) -> bool:
        """Whether the file gives some class its own `<` or `>`, which need not mirror."""
        return self._defines({"__lt__", "__le__", "__gt__", "__ge__"})

    @cached_property
    def defines_comparison(self) -> bool:
        return self.defines_ordering or self._defines({"__eq__", "__ne__"})

    def _defines(self, methods: set[str]) -> bool:
        return (
            any(not methods.isdisjoint(unit.bound) for unit in self.outline.units)
            or any(node.attr in methods for node in self.outline.attributes)
            or not methods.isdisjoint(self.outline.strings)
        )

    def may_be_starred(self, name: str) -> bool:
        return self.starred_names is None or name in self.starred_names

    def is_builtin(self, name: str, scope: Scope) -> bool:
        return (
            scope.resolve(name) is None
            and self._builtins_are_intact
            and not self.may_be_starred(name)
            and name not in self.outline.quoted_names
        )

    def builtin_called(self, node: ast.AST | None, scope: Scope) -> str | None:
        name = called_name(node)
        return name if name is not None and self.is_builtin(name, scope) else None

    def type_of(self, node: ast.AST | None, scope: Scope) -> int:
        if type(node) is ast.Name:
            variable = scope.resolve(node.id)
            return UNKNOWN if variable is None else self.type_of_variable(variable)
        if type(node) is ast.Constant:
            return _CONSTANTS.get(type(node.value), UNKNOWN)
        if type(node) is ast.Call:
            return self._result(node, scope)
        if type(node) is ast.BinOp:
            return self._arithmetic(node.left, node.op, node.right, scope)
        if type(node) is ast.UnaryOp:
            if type(node.op) is ast.Not:
                return BOOL
            return _as_number(self.type_of(node.operand, scope))
        if type(node) is ast.IfExp:
            return self.type_of(node.body, scope) | self.type_of(node.orelse, scope)
        if type(node) is ast.Subscript:
            whole = self.type_of(node.value, scope)
            allowed = SEQUENCE if type(node.slice) is ast.Slice else STR
            return UNKNOWN if whole & ~(allowed | FROM_GLOBAL) else whole
        if type(node) is ast.Compare:
            return self._comparison(node, scope)
        return _DISPLAYS.get(type(node), UNKNOWN)

    def type_of_variable(self, variable: Variable) -> int:
        """The union over all its bindings, iterated with those that it depends on."""
        if (solved := self._solved.get(variable)) is not None:
            return solved
        if variable not in self._assumed:
            self._assumed[variable] = 0
            self._waiting[variable] = None
        if self._widening is not None:
            self._readers[variable][self._widening] = None
            return self._assumed[variable]
        while self._waiting:
            self._widening = member = self._waiting.popitem()[0]
            if self._widen(member):
                self._waiting.update(self._readers[member])
        self._widening = None
        self._solved.update(self._assumed)
        self._assumed.clear()
        self._readers.clear()
        return self._solved[variable]

    def _widen(self, variable: Variable) -> bool:
        before = types = self._assumed[variable]
        if variable.unit.is_class:
            types = UNKNOWN
        elif variable.is_global:
            plain = self.globals_are_plain and not self.may_be_starred(variable.name)
            types |= FROM_GLOBAL if plain else UNKNOWN
        for how, value, scope in variable.origins:
            if types & UNKNOWN:
                break
            types |= self._bound_type(how, value, scope)
        self._assumed[variable] = types
        return types != before

    def _bound_type(self, how: Binding, value: ast.AST | None, scope: Scope) -> int:
        if how is Binding.VALUE:
            return 0 if value is None else self.type_of(value, scope)  # a bare annotation
        if how is Binding.LOOP or how is Binding.UNPACKED:
            return self._element(value, scope)
        if how is Binding.COUNTER:
            return INT if self.builtin_called(value, scope) == "enumerate" else UNKNOWN
        if type(value) is ast.AugAssign:
            return self._arithmetic(value.target, value.op, value.value, scope)
        return UNKNOWN

    def _element(self, node: ast.AST | None, scope: Scope) -> int:
        """Only of iterables made on the spot or immutable: anyone may add to a named list."""
        callee = self.builtin_called(node, scope)
        if callee == "range":
            return INT
        if type(node) is ast.Call and callee and node.args:
            first = node.args[0]
            if callee in ("list", "sorted", "reversed", "tuple"):
                return self._element(first, scope)
            if callee == "map" and type(first) is ast.Name and self.is_builtin(first.id, scope):
                return _CALL_RESULTS.get(first.id, UNKNOWN)
        whole = self.type_of(node, scope)
        return UNKNOWN if whole & ~(STR | FROM_GLOBAL) else whole

    def _result(self, call: ast.Call, scope: Scope) -> int:
        function = call.func
        if type(function) is ast.Attribute:
            if function.attr not in _TEXT_METHODS:
                return UNKNOWN
            owner = self.type_of(function.value, scope)
            if owner & ~(STR | FROM_GLOBAL):
                return UNKNOWN
            return _TEXT_METHODS[function.attr] | owner & FROM_GLOBAL
        callee = self.builtin_called(call, scope)
        if callee in _CALL_RESULTS:
            return _CALL_RESULTS[callee]
        if call.keywords or (callee, min(len(call.args), 2)) not in (
            ("min", 2),
            ("max", 2),
            ("abs", 1),
        ):
            return UNKNOWN
        types = 0
        for argument in call.args:
            types |= self.type_of(argument, scope)
        return types | _as_number(types)

    def _comparison(self, node: ast.Compare, scope: Scope) -> int:
        if all(type(op) in (ast.Is, ast.IsNot, ast.In, ast.NotIn) for op in node.ops):
            return BOOL
        types = 0
        for operand in (node.left, *node.comparators):
            types |= self.type_of(operand, scope)
        return UNKNOWN if types & UNKNOWN else BOOL | types & FROM_GLOBAL

    def _arithmetic(self, left: ast.expr, op: ast.operator, right: ast.expr, scope: Scope) -> int:
        one = self.type_of(left, scope)
        if one & UNKNOWN:
            return UNKNOWN
        other = self.type_of(right, scope)
        if not one & ~FROM_GLOBAL or not other & ~FROM_GLOBAL:
            return 0  # an operand is still being solved
        both, kind = one | other, type(op)
        origin, both = both & FROM_GLOBAL, both & ~FROM_GLOBAL
        if not both & ~NUMBER:
            if kind is ast.Pow and not (type(right) is ast.Constant and other == INT):
                # A negative exponent gives a float, a fractional one perhaps a complex.
                return UNKNOWN if other & FLOAT else origin | INT | FLOAT
            if kind in (ast.BitAnd, ast.BitOr, ast.BitXor):
                return origin | both | INT
            return origin | (FLOAT if kind is ast.Div else _as_number(both))
        if kind is ast.Add and not both & ~SEQUENCE:
            return origin | both
        if kind is ast.Mult and not both & ~(SEQUENCE | WHOLE):
            mixed = all(side & WHOLE for side in (one, other))
            return origin | both & SEQUENCE | (INT if mixed else 0)
        return UNKNOWN


def _as_number(types: int) -> int:
    """The type after arithmetic, which turns a bool into an int."""
    if types & ~(NUMBER | FROM_GLOBAL):
        return UNKNOWN
    return types & ~BOOL | (INT if types & BOOL else 0)
