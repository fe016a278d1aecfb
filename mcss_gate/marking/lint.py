"""Sites that the pep8 style leaves alone, because a linter would object to the other spelling.

Whole channels are spared through their family. These are the cases that depend on surroundings,
and the detector need not know them.
"""

import ast
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from mcss_gate.channels.base import Family, Page, Site
from mcss_gate.channels.comparisons import constancy
from mcss_gate.marking.directives import Directives
from mcss_gate.source.forms import same_expression
from mcss_gate.source.outline import Form, Spot
from mcss_gate.source.scopes import Variable

_NEGATED_EQUALITY = re.compile(r"(?>.*?\bnot\b).*[=!]=", re.DOTALL)


class Linter:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._directives = Directives(page.text)
        self._outline = page.evidence.outline

    def objects_to(self, site: Site) -> bool:
        subject = site.subject
        if site.traits.family in (Family.CASE, Family.LINTED):
            return True
        if isinstance(subject, Variable):
            if self._directives.excuse_a_name_in(site.statement):
                return True
            return subject.name.isupper() and subject.name in self._compared_constants
        node = subject.node
        if subject.form is Form.ORDERING:
            return node in self._chainable
        if subject.form is Form.HANDOVER:
            return _opens_file(node.value) or self._follows_negated_equality(subject)
        if subject.form is Form.COLLECTION:
            mentions = subject.scope.unit.mentions[node.target.id]
            if all(where is subject.statement for _, where, _ in mentions):
                return True  # only as a comprehension is it seen to be unused
            # A loop over keys that looks each one up.
            parts = (
                part for root in (node.element, node.condition) if root for part in ast.walk(root)
            )
            looked_up = (part.value for part in parts if type(part) is ast.Subscript)
            count = self._page.evidence.subtrees.count
            size = count(node.iterable, _is_expression)
            alike = (each for each in looked_up if count(each, _is_expression) == size)
            return any(same_expression(each, node.iterable) for each in alike)
        if subject.form is Form.BRANCHES and type(node) is ast.IfExp:
            return type(getattr(node.body, "value", None)) is bool
        return subject.form is Form.BRANCHES and _one_branch_feeds_the_other(subject)

    def _comparisons(self) -> Iterator[ast.Compare]:
        forms = (Form.ORDERING, Form.EQUALITY)
        return (e.node for e in self._outline.trail if type(e) is Spot and e.form in forms)

    @cached_property
    def _compared_constants(self) -> set[str]:
        """In lower case, these would leave the more constant operand on the left."""
        waiting: list[ast.AST] = [
            n.comparators[0] for n in self._comparisons() if constancy(n.left)
        ]
        seen: set[ast.AST] = set()
        while waiting:
            if (part := waiting.pop()) not in seen:  # comparisons may nest
                seen.add(part)
                waiting += ast.iter_child_nodes(part)
        return {part.id for part in seen if type(part) is ast.Name}

    @cached_property
    def _chainable(self) -> set[ast.AST]:
        """`a < b and b < c` should be one chain; `b > a and b < c` goes unremarked."""
        chainable: set[ast.AST] = set()
        for conjunction in self._outline.conjunctions:
            tests = [value for value in conjunction.values if type(value) is ast.Compare]
            for one, other in pairwise(tests):
                if _names(one) & _names(other):
                    chainable |= {one, other}
        return chainable

    def _follows_negated_equality(self, spot: Spot) -> bool:
        """`if not a == b:` is tolerated while a lone `raise` is all that it guards."""
        header, text = self._outline.statements[spot.statement.index - 1], self._page.text
        if not header.shape.startswith("if ") or type(spot.node.final) is not ast.Raise:
            return False
        last = max(spot.statement.line - 1, header.line)
        return bool(_NEGATED_EQUALITY.match(text.read(text.lines(header.line, last))))


def _is_expression(node: ast.AST) -> bool:
    return isinstance(node, ast.expr)


def _names(comparison: ast.Compare) -> set[str]:
    sides = (comparison.left, *comparison.comparators)
    return {side.id for side in sides if type(side) is ast.Name}


def _one_branch_feeds_the_other(spot: Spot) -> bool:
    """In a loop, one may read what the other assigns. Put first, that name looks undefined."""

    def names(block: list[ast.stmt], use: type) -> set[str]:
        parts = (part for statement in block for part in ast.walk(statement))
        return {part.id for part in parts if type(part) is ast.Name and type(part.ctx) is use}

    one, other, mentions = spot.node.body, spot.node.orelse, spot.scope.unit.mentions
    fed = names(one, ast.Store) & names(other, ast.Load)
    fed |= names(other, ast.Store) & names(one, ast.Load)
    firsts = (mention[1] for name in fed for mention in mentions.get(name, [])[:1])
    return any(first.index >= spot.statement.index for first in firsts)


def _opens_file(value: ast.expr) -> bool:
    """Returning an open file is tolerated, and naming one is not."""
    callee = getattr(value, "func", None)
    name = getattr(callee, "attr", None) or getattr(callee, "id", "")
    return name.endswith(("open", "File", "open_code", "FileInput"))
