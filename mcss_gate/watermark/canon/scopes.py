"""Which variable a name means."""

from __future__ import annotations

import ast
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

# Up to this many lambdas and comprehensions, asking each is quicker than an index.
_SHALLOW = 4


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

    __slots__ = ("depth", "digest", "end_line", "guarded", "index", "line", "node", "shape", "unit")

    def __init__(self, index: int, line: int, depth: int, unit: Unit, guarded: bool) -> None:
        self.index = index
        self.line = self.end_line = line
        self.depth = depth
        self.unit = unit
        self.guarded = guarded
        """Under try or with, where an exception leaves partial results in sight."""
        self.node: Any = None
        """The first of those that it was folded from; None for a clause."""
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

    __slots__ = (
        "bound",
        "depth",
        "frame",
        "inner",
        "node",
        "parent",
        "place",
        "runs_later",
        "unit",
    )

    def __init__(self, node: ast.AST, parent: Scope | None, unit: Unit) -> None:
        self.node = node
        self.parent = parent
        self.unit = unit
        self.bound: set[str] = set()
        self.inner: list[Scope] = []
        """The comprehensions and lambdas directly in it."""
        self.depth = self.place = 0
        self.frame: Scope = self
        """The nearest scope that is no comprehension, where `:=` binds."""
        self.runs_later = False
        """It is, or lies in, a lambda or a generator expression of its unit."""
        if parent is not None and unit is not self:
            parent.inner.append(self)
            self.depth = parent.depth + 1
            self.frame = self if type(node) is ast.Lambda else parent.frame
            self.runs_later = parent.runs_later or type(node) in (ast.Lambda, ast.GeneratorExp)

    def binds_below_unit(self, name: str) -> bool:
        """Whether a comprehension or a lambda, this or one around it, binds `name`."""
        if self.depth > _SHALLOW:
            return bisect_right(self.unit.borders().get(name, ()), self.place) % 2 == 1
        scope = self
        while scope.depth and scope.parent:
            if name in scope.bound:
                return True
            scope = scope.parent
        return False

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
        if self.depth and self.binds_below_unit(name):
            return self.unit.variables[name]
        scope: Scope | None = self.unit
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

    __slots__ = (
        "_borders",
        "children",
        "exit_names",
        "globals",
        "mentions",
        "module",
        "nonlocals",
        "variables",
    )

    def __init__(self, node: ast.AST, parent: Unit | None) -> None:
        super().__init__(node, parent, self)
        self.module: Unit = self if parent is None else parent.module
        self.variables: dict[str, Variable] = {}
        self.mentions: defaultdict[str, list[Mention]] = defaultdict(list)
        self.globals: set[str] = set()
        self.nonlocals: set[str] = set()
        self.exit_names: dict[str, int] = {}
        """How often each name only hands a value to the next line's return or raise."""
        self.children: list[Unit] = []
        self._borders: dict[str, list[int]] | None = None
        if parent is not None:
            parent.children.append(self)

    @property
    def is_function(self) -> bool:
        return type(self.node) in (ast.FunctionDef, ast.AsyncFunctionDef)

    @property
    def is_class(self) -> bool:
        return type(self.node) is ast.ClassDef

    def borders(self) -> dict[str, list[int]]:
        """Number the inner scopes; for each name, the places where its bindings start and stop."""
        if self._borders is None:
            borders = defaultdict(list)
            binders: dict[str, Scope] = {}
            stack = [(scope, True) for scope in self.inner]
            place = 0
            while stack:
                scope, entering = stack.pop()
                place += 1
                if entering:
                    scope.place = place
                    stack += [(scope, False), *[(each, True) for each in scope.inner]]
                for name in scope.bound:
                    if binders.setdefault(name, scope) is scope:  # only the outermost counts
                        borders[name].append(place)
                        if not entering:
                            del binders[name]
            self._borders = borders
        return self._borders

    def lineage(self) -> Iterator[Unit]:
        """Itself and the units around it, outwards."""
        scope: Scope | None = self
        while scope is not None:
            yield scope.unit
            scope = scope.parent

    def descendants(self) -> Iterator[Unit]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def release(self) -> None:
        """Drop all that points back at it, or at the tree."""
        scopes: list[Scope] = [self]
        for scope in scopes:
            scopes += scope.inner
            del scope.node, scope.unit, scope.frame, scope.inner
        del self.module, self.children, self.variables, self.mentions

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
