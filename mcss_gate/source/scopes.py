"""Which variable a name means."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum


class Binding(IntEnum):
    """How a variable gets a value."""

    VALUE = 0
    UNPACKED = 1
    LOOP = 2
    COUNTER = 3
    """The first of two loop targets, which under `enumerate` counts."""
    UPDATE = 4
    CAUGHT = 5
    PARAMETER = 6
    KEY_PARAMETER = 7
    """Of a lambda given as a sort key, which nobody can call by keyword."""
    FIXED = 8
    """By def, class, import or as `self`: the name itself is behaviour or convention."""
    OTHER = 9


class Statement:
    """One statement of the canonical tree; a compound one stands for its header."""

    __slots__ = ("depth", "digest", "end_line", "guarded", "index", "line", "shape", "unit")

    def __init__(self, index: int, line: int, depth: int, unit: Unit, guarded: bool) -> None:
        self.index = index
        self.line = self.end_line = line
        self.depth = depth
        self.unit = unit
        self.guarded = guarded
        """Under try or with, where an exception leaves partial results in sight."""
        self.shape = ""
        self.digest = b""


class Variable:
    """Everything bound under one name in one unit, its comprehensions and lambdas included.

    A loop and its comprehension thus have the same variable.
    """

    __slots__ = ("name", "origins", "unit", "volatile")

    def __init__(self, name: str, unit: Unit) -> None:
        self.name = name
        self.unit = unit
        self.origins: list[tuple[Binding, ast.AST | None, Scope]] = []
        self.volatile = False
        """An expression can rebind it: by `:=`, or by calling code that declares it."""

    @property
    def is_global(self) -> bool:
        return self.unit.parent is None and self.name in self.unit.bound

    @property
    def starts_with_read(self) -> bool:
        """Whether the first statement that names it reads it, as if it were an outer one."""
        own = [(node, where) for node, where, scope in self.mentions() if scope is self.unit]
        first = (node for node, where in own if where is own[0][1])
        is_loop = all(how in (Binding.LOOP, Binding.COUNTER) for how, *_ in self.origins)
        return not is_loop and any(type(getattr(node, "ctx", None)) is ast.Load for node in first)

    def mentions(self) -> list[Mention]:
        """Where its own unit names it, in canonical order."""
        name, unit = self.name, self.unit
        mentions = unit.mentions.get(name, [])
        if name in unit.bound:
            return mentions
        return [mention for mention in mentions if mention[2].resolve(name) is self]


class Scope:
    """A comprehension or a lambda; the base of the scopes that hold statements."""

    __slots__ = ("bound", "node", "parent", "unit")

    def __init__(self, node: ast.AST, parent: Scope | None, unit: Unit) -> None:
        self.node = node
        self.parent = parent
        self.unit = unit
        self.bound: set[str] = set()

    def bind(self, name: str, how: Binding, value: ast.AST | None, where: Scope) -> Variable:
        """Record a binding whose `value` is evaluated in the scope `where`."""
        self.bound.add(name)
        variables = self.unit.variables
        variable = variables.get(name)
        if variable is None:
            variable = variables[name] = Variable(name, self.unit)
        variable.origins.append((how, value, where))
        return variable

    def resolve(self, name: str) -> Variable | None:
        """None for a builtin, or a name that the file never binds."""
        scope: Scope | None = self
        while scope is not None:
            # Nested scopes do not see a class body's names.
            if scope is self or type(scope.node) is not ast.ClassDef:
                if name in scope.bound:
                    return scope.unit.variables[name]
                if scope is scope.unit and name in scope.unit.globals and scope.parent:
                    scope = scope.unit.module
                    continue
            scope = scope.parent
        return None


class Unit(Scope):
    """A module, class body or function."""

    __slots__ = ("carriers", "children", "globals", "mentions", "module", "nonlocals", "variables")

    def __init__(self, node: ast.AST, parent: Unit | None) -> None:
        super().__init__(node, parent, self)
        self.module: Unit = self if parent is None else parent.module
        self.variables: dict[str, Variable] = {}
        self.mentions: defaultdict[str, list[Mention]] = defaultdict(list)
        self.globals: set[str] = set()
        self.nonlocals: set[str] = set()
        self.carriers: dict[str, int] = {}
        """How often each name only hands a value to the next line's return or raise."""
        self.children: list[Unit] = []
        if parent is not None:
            parent.children.append(self)

    @property
    def is_function(self) -> bool:
        return type(self.node) in (ast.FunctionDef, ast.AsyncFunctionDef)

    @property
    def is_class(self) -> bool:
        return type(self.node) is ast.ClassDef

    def is_within(self, outer: Scope) -> bool:
        scope: Scope | None = self
        while scope is not None and scope is not outer:
            scope = scope.parent
        return scope is outer

    def descendants(self) -> Iterator[Unit]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def hand_over_declared(self) -> None:
        """Give what was bound under `global` or `nonlocal` to the variable's real owner."""
        if self.parent is None:
            return
        for name in sorted((self.globals | self.nonlocals) & self.bound):
            self.bound.remove(name)
            origins = self.variables[name].origins
            if name in self.globals:
                owner: Variable | None = self.module.bind(name, *origins[0])
            else:
                owner = self.resolve(name)
            if owner is not None:
                owner.origins.extend(origins)
                owner.volatile = True


Mention = tuple[ast.AST, Statement, Scope]
