"""The canonical view of a file: its statements' shapes, its scopes, and where forms could vary."""

from __future__ import annotations

import ast
from enum import IntEnum
from typing import Any

from mcss_gate.watermark.canon.excerpts import Excerpt
from mcss_gate.watermark.canon.scopes import Scope, Statement, Unit


class Form(IntEnum):
    """A construct with two spellings, which the canonical tree does not tell apart."""

    UPDATE = 0
    ORDERING = 1
    EQUALITY = 2
    COLLECTION = 3
    CHOICE = 4
    OPERANDS = 5
    EMPTY = 6
    NONE_TEST = 7
    RANGE = 8
    BRANCHES = 9
    NEGATION = 10
    SEQUENCE = 11
    EXIT_VALUE = 12
    TYPE_PAIR = 13


class Occurrence:
    """A form in one of its spellings. It is a site only if respelling it is provably safe."""

    __slots__ = ("_shape", "form", "node", "scope", "spelling", "statement")

    def __init__(
        self,
        form: Form | None,
        node: Any,
        shape: str | Excerpt,
        spelling: int,
        scope: Scope,
        statement: Statement,
    ) -> None:
        self.form = form
        """None for one of format 2, which is found outside the canonical walk."""
        self.node = node
        """An ast node, or for a folded statement its record from `forms`."""
        self._shape = shape
        self.spelling = spelling
        self.scope = scope
        self.statement = statement

    @property
    def shape(self) -> str:
        return str(self._shape)


class Outline:
    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree
        self.module = Unit(tree, None)
        self.units = [self.module]
        self.statements: list[Statement] = []
        self.blocks: list[list[Statement]] = []
        """Those of two statements or more."""
        self.visited: list[ast.Name | Occurrence] = []
        """Names and occurrences in canonical order, which no rewrite changes."""
        self.tests: set[ast.AST] = set()
        """Comparisons of which only the truth is used."""
        self.lone_branches: set[ast.AST] = set()
        """Statements that are a whole branch of an if with an else."""
        self.elifs: set[ast.AST] = set()
        """Statements that are alone under an else, or would be after a swap of branches."""
        self.folded_iterables: dict[Statement, ast.expr] = {}
        """For each loop that the canonical tree holds as a comprehension, what it runs over."""
        self.calls: list[ast.Call] = []
        self.attributes: list[ast.Attribute] = []
        self.strings: list[str] = []
        """String literals other than docstrings without examples."""
        self.annotations: list[ast.AST] = []
        self.quoted_names: set[str] = set()
        """Names whose spelling the program can see, as in f"{name=}"."""
        self.imports: list[ast.Import | ast.ImportFrom] = []

    def release(self) -> None:
        """Break its cycles, which makes it unusable.

        Reference counts then free the tree, in a fraction of the garbage collector's time.
        """
        for unit in self.units:
            unit.release()
        vars(self).clear()
