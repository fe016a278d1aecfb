"""The canonical view of a file: its statements' shapes, its scopes, and where forms could vary."""

from __future__ import annotations

import ast
from enum import IntEnum
from typing import Any

from mcss_gate.source.excerpts import Excerpt
from mcss_gate.source.scopes import Scope, Statement, Unit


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
    HANDOVER = 12
    TYPE_PAIR = 13


class Spot:
    """One occurrence of a form, in spelling 0 or 1."""

    __slots__ = ("_shape", "form", "node", "scope", "spelling", "statement")

    def __init__(
        self,
        form: Form,
        node: Any,
        shape: str | Excerpt,
        spelling: int,
        scope: Scope,
        statement: Statement,
    ) -> None:
        self.form = form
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
        self.trail: list[ast.Name | Spot] = []
        """Names and spots in canonical order, which no rewrite changes."""
        self.tests: set[ast.AST] = set()
        """Comparisons of which only the truth is used."""
        self.lone_branches: set[ast.AST] = set()
        """Statements that are a whole branch of an if with an else."""
        self.elifs: set[ast.AST] = set()
        """Statements that are alone under an else, or would be after a swap of branches."""
        self.folded_iterables: dict[Statement, ast.expr] = {}
        """For each loop that the canonical tree holds as a comprehension, what it runs over."""
        self.indices: set[ast.AST] = set()
        """Lists and tuples in a subscript, and their parts, which may be arguments of a type."""
        self.conjunctions: list[ast.BoolOp] = []
        self.calls: list[ast.Call] = []
        self.attributes: list[ast.Attribute] = []
        self.strings: list[str] = []
        """String literals other than docstrings without examples."""
        self.annotations: list[ast.AST] = []
        self.quoted_names: set[str] = set()
        """Names whose spelling the program can see, as in f"{name=}"."""
        self.verbatim_parameters: set[str] = set()
        """Of lambdas in a template string, which hands the program its fields' text."""
        self.imports: list[ast.Import | ast.ImportFrom] = []
