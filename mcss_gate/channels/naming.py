"""A variable's naming convention, two bits; and the renaming that writes it and the affix."""

import ast
import keyword
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

from mcss_gate.channels import affix
from mcss_gate.channels.base import Page
from mcss_gate.source.edits import Edit, Span, Text
from mcss_gate.source.names import SUFFIXES, Case, analyse, spell
from mcss_gate.source.pins import is_new_builtin
from mcss_gate.source.scopes import Territory, Variable

NAME = "naming"
WIDTH = 2

_WORD = re.compile(r"\w+")


class Renamer:
    """Gives variables new names that clash with nothing in the file, nor with one another."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.renamed: dict[Variable, str] = {}
        self._given: defaultdict[str, Territory] = defaultdict(Territory)
        self._declared: dict[ast.AST, dict[str, Span | None]] = {}

    def rename(self, variable: Variable, wanted: Mapping[str, int]) -> list[Edit]:
        """No edits where the name is behaviour or cannot be changed cleanly."""
        pins = self.page.pins
        if not pins.allow_renaming(variable) or variable.name in self._read_too_early:
            return []
        if variable.name in pins.outline.verbatim_parameters:
            return []
        if variable.is_global and is_new_builtin(variable.name):
            return []
        spans = [self._span(node, variable.name) for node, *_ in pins.all_mentions(variable)]
        if any(span is None for span in spans):
            return []
        for identifier in self._spellings(variable, wanted):
            if identifier == variable.name:
                break
            if self._is_available(identifier, variable):
                self.renamed[variable] = identifier
                self._given[identifier].add(variable.unit)
                return [Edit(span, [identifier]) for span in dict.fromkeys(spans) if span]
        return []

    def _span(self, node: ast.AST, name: str) -> Span | None:
        if type(node) is not ast.Global and type(node) is not ast.Nonlocal:
            return _locate(node, name, self.page.text)
        if node not in self._declared:
            self._declared[node] = _declared_names(node, self.page.text)
        return self._declared[node].get(name)

    @cached_property
    def _read_too_early(self) -> set[str]:
        """Locals that were meant for the outer variable. Under two names that bug would hide."""
        return {
            name
            for unit in self.page.evidence.outline.units
            if unit.parent is not None and unit.is_function
            for name in unit.bound
            if unit.parent.resolve(name) is not None and unit.variables[name].starts_with_read
        }

    def _spellings(self, variable: Variable, wanted: Mapping[str, int]) -> Iterator[str]:
        name = analyse(variable.name)
        assert name is not None
        case = Case(wanted.get(NAME, Case.SNAKE))
        fitting = affix.fitting_words(name, variable, self.page.evidence)
        if affix.NAME not in wanted:
            fitting = [word for word in fitting if word in SUFFIXES]  # as the paper extends names
        for words in affix.wordings(name, fitting):
            identifier = name.lead + spell(words, case)
            read = analyse(identifier)
            if read is not None and (read.stem, read.case) == (name.stem, case):
                if read.affix == wanted.get(affix.NAME, read.affix):
                    yield identifier

    def _is_available(self, identifier: str, variable: Variable) -> bool:
        unit = variable.unit
        if keyword.iskeyword(identifier) or self.page.pins.could_collide(identifier, unit):
            return False
        return identifier not in self._given or unit not in self._given[identifier]


def _declared_names(node: ast.AST, text: Text) -> dict[str, Span | None]:
    """None for a name that the declaration repeats."""
    whole = text.span(node)
    spans: dict[str, Span | None] = {}
    for found in re.finditer(rb"\w+", text.between(*whole)):
        name, span = found[0].decode(), Span(whole.start + found.start(), whole.start + found.end())
        spans[name] = None if name in spans else span
    return spans


def _locate(node: ast.AST, name: str, text: Text) -> Span | None:
    """Where a node spells the name. Python 3.11 misplaces names in some f-strings."""
    whole = text.span(node)
    if type(node) is ast.Name:
        around = text.data[max(whole.start - 1, 0) : whole.end + 1].decode(errors="replace")
        exact = text.read(whole) == name and name in _WORD.findall(around)
        return whole if exact else None
    lead = rb"\b"
    if type(node) is ast.ExceptHandler:
        whole, lead = Span(text.span(node.type).end, text.span(node.body[0]).start), rb"\bas\W+"
    elif type(node) is ast.arg:
        whole = Span(whole.start, whole.start + len(name))
    elif isinstance(node, ast.pattern):
        last = [*ast.iter_child_nodes(node)][-1:]
        whole = Span(text.span(last[0]).end if last else whole.start, whole.end)
    found = list(re.finditer(lead + b"(" + name.encode() + rb")\b", text.between(*whole)))
    if len(found) != 1:
        return None
    return Span(whole.start + found[0].start(1), whole.start + found[0].end(1))
