"""A variable's naming convention, two bits; and the renaming that writes it and the affix."""

import ast
import keyword
import re
from collections.abc import Iterator, Mapping
from functools import cached_property

from mcss_gate.channels import affix
from mcss_gate.channels.base import Page
from mcss_gate.source.edits import Edit, Span, Text
from mcss_gate.source.names import SUFFIXES, Case, analyse, spell
from mcss_gate.source.scopes import Variable

NAME = "naming"
WIDTH = 2

_WORD = re.compile(r"\w+")


class Renamer:
    """Gives variables new names that clash with nothing in the file, nor with one another."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.renamed: dict[Variable, str] = {}
        self._given: dict[str, list[Variable]] = {}

    def rename(self, variable: Variable, wanted: Mapping[str, int]) -> list[Edit]:
        """No edits where the name is behaviour or cannot be changed cleanly."""
        pins, text = self.page.pins, self.page.text
        if not pins.allow_renaming(variable) or variable.name in self._read_too_early:
            return []
        spans = [_locate(node, variable.name, text) for node, *_ in pins.all_mentions(variable)]
        if any(span is None for span in spans):
            return []
        for identifier in self._spellings(variable, wanted):
            if identifier == variable.name:
                break
            if self._is_available(identifier, variable):
                self.renamed[variable] = identifier
                self._given.setdefault(identifier, []).append(variable)
                return [Edit(span, [identifier]) for span in dict.fromkeys(spans) if span]
        return []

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
        return not any(
            unit.is_within(other.unit) or other.unit.is_within(unit)
            for other in self._given.get(identifier, ())
        )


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
