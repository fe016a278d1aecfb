"""What an expression is certain to be, from how the file itself makes its values.

Annotations prove nothing and are never read. A type here means exactly that builtin class.
"""

import ast
import importlib
from collections.abc import Iterable
from functools import cached_property

from mcss_gate.watermark.canon.forms import called_name
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.proofs.liveness import Liveness
from mcss_gate.watermark.canon.proofs.solver import Rule, Solver
from mcss_gate.watermark.canon.proofs.subtrees import Subtrees
from mcss_gate.watermark.canon.scopes import Binding, Scope, Variable

# A value's possible types, as a bit set.
INT, BOOL, FLOAT, STR, BYTES, NONE, TUPLE, LIST, DICT, SET, UNKNOWN = (1 << n for n in range(11))
FROM_GLOBAL = 1 << 11
"""The type rests on a global, which other modules may set: it holds in a script only."""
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


class Inference:
    """Answers on demand, since most expressions are never asked about."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.liveness = Liveness(outline)
        self.subtrees = Subtrees()
        self._solver = Solver(top=UNKNOWN)
        self._by_node: dict[type, Rule] = {
            ast.Call: self._result,
            ast.BinOp: self._binary,
            ast.UnaryOp: self._unary,
            ast.IfExp: self._conditional,
            ast.Subscript: self._part,
            ast.Compare: self._comparison,
        }
        self._by_binding: dict[Binding, Rule] = {
            Binding.VALUE: self.type_of,
            Binding.LOOP: self._element,
            Binding.UNPACKED: self._element,
            Binding.COUNTER: self._counter,
            Binding.UPDATE: self._update,
        }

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
        if rule := self._by_node.get(type(node)):
            return self._solver.evaluate(node, rule, node, scope)
        return _DISPLAYS.get(type(node), UNKNOWN)

    def type_of_variable(self, variable: Variable) -> int:
        """The union over all its bindings, iterated with those that it depends on."""
        if (types := self._solver.known(variable)) is not None:
            return types
        types = 0
        if variable.unit.is_class:
            types = UNKNOWN
        elif variable.is_global:
            plain = self.globals_are_plain and not self.may_be_starred(variable.name)
            types = FROM_GLOBAL if plain else UNKNOWN
        terms = []
        for how, value, scope in reversed(variable.origins):
            if (rule := self._by_binding.get(how)) is None:
                return self._solver.define(variable, (), UNKNOWN)
            if value is not None or how is not Binding.VALUE:  # else a bare annotation
                terms.append((rule, value, scope))
        return self._solver.define(variable, terms, types)

    def _union(self, owner: ast.AST, parts: Iterable[ast.expr], scope: Scope) -> int:
        """With a term for each part, so that a change in one does not revisit the others."""
        key = owner, "parts"
        if (types := self._solver.known(key)) is not None:
            return types
        return self._solver.define(key, [(self.type_of, part, scope) for part in parts])

    def _binary(self, node: ast.BinOp, scope: Scope) -> int:
        return self._arithmetic(node.left, node.op, node.right, scope)

    def _update(self, node: ast.AugAssign, scope: Scope) -> int:
        return self._arithmetic(node.target, node.op, node.value, scope)

    def _unary(self, node: ast.UnaryOp, scope: Scope) -> int:
        return BOOL if type(node.op) is ast.Not else _as_number(self.type_of(node.operand, scope))

    def _conditional(self, node: ast.IfExp, scope: Scope) -> int:
        return self.type_of(node.body, scope) | self.type_of(node.orelse, scope)

    def _part(self, node: ast.Subscript, scope: Scope) -> int:
        whole = self.type_of(node.value, scope)
        allowed = SEQUENCE if type(node.slice) is ast.Slice else STR
        return UNKNOWN if whole & ~(allowed | FROM_GLOBAL) else whole

    def _counter(self, node: ast.AST | None, scope: Scope) -> int:
        return INT if self.builtin_called(node, scope) == "enumerate" else UNKNOWN

    def _element(self, node: ast.AST | None, scope: Scope) -> int:
        """Only of iterables made on the occurrence or immutable: anyone may add to a named list."""
        callee = self.builtin_called(node, scope)
        if callee == "range":
            return INT
        if type(node) is ast.Call and callee and node.args:
            first = node.args[0]
            if callee in ("list", "sorted", "reversed", "tuple"):
                return self._solver.evaluate((first, "element"), self._element, first, scope)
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
        types = self._union(call, call.args, scope)
        return types | _as_number(types)

    def _comparison(self, node: ast.Compare, scope: Scope) -> int:
        if all(type(op) in (ast.Is, ast.IsNot, ast.In, ast.NotIn) for op in node.ops):
            return BOOL
        types = self.type_of(node.left, scope) | self._union(node, node.comparators, scope)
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
