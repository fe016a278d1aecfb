"""A variable's naming convention, two bits; and the renaming that writes it and the affix."""

import ast
import keyword
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from mcss_gate.source.edits import Edit, Span, Text
from mcss_gate.watermark.canon.names import SUFFIXES, Case, analyse, spell
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import AFFIX, NAMING
from mcss_gate.watermark.channels import affix
from mcss_gate.watermark.channels.base import Family, Odds, Traits, Wanted
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.channels.territory import Territory

_WORD = re.compile(r"\w+")
_ODDS = {Case.SNAKE: Odds.USUAL, Case.CAMEL: Odds.UNUSUAL, Case.CAPS: Odds.UNUSUAL}
TRAITS: dict[int | None, Traits] = {
    **{case: Traits(Family.CASE, _ODDS.get(case, Odds.RARE)) for case in Case},
    None: Traits(Family.CASE, Odds.RARE),
}
"""By symbol."""


class Renamer:
    """Gives variables new names that `is_refused` lets pass, and never one name to two."""

    def __init__(self, file: ParsedFile, is_refused: Callable[[str, Variable], bool]) -> None:
        self.file = file
        self._is_refused = is_refused
        self._given: defaultdict[str, Territory] = defaultdict(Territory)
        self._declared: dict[ast.AST, dict[str, Span | None]] = {}

    def rename(self, variable: Variable, wanted: Wanted) -> tuple[str, list[Edit]] | None:
        """The new name and its edits; None if no name is free, or a mention cannot be edited."""
        return self._first_free(variable, self._spellings(variable, wanted))

    def rename_to(self, variable: Variable, identifier: str) -> list[Edit] | None:
        found = self._first_free(variable, [identifier])
        return found and found[1]

    def _first_free(
        self, variable: Variable, identifiers: Iterable[str]
    ) -> tuple[str, list[Edit]] | None:
        mentions = self.file.visibility.all_mentions(variable)
        spans = [self._span(node, variable.name) for node, *_ in mentions]
        if any(span is None for span in spans):
            return None
        for identifier in identifiers:
            if identifier == variable.name:
                break
            if self._is_available(identifier, variable):
                self._given[identifier].add(variable.unit)
                return identifier, [
                    Edit(span, [identifier]) for span in dict.fromkeys(spans) if span
                ]
        return None

    def _span(self, node: ast.AST, name: str) -> Span | None:
        if type(node) is not ast.Global and type(node) is not ast.Nonlocal:
            return _locate(node, name, self.file.text)
        if node not in self._declared:
            self._declared[node] = _declared_names(node, self.file.text)
        return self._declared[node].get(name)

    def _spellings(self, variable: Variable, wanted: Wanted) -> Iterator[str]:
        name = analyse(variable.name)
        assert name is not None
        case = Case(wanted.get(NAMING, Case.SNAKE))
        fitting = affix.fitting_words(name, variable, self.file.inference)
        if AFFIX not in wanted:
            fitting = [word for word in fitting if word in SUFFIXES]  # as the paper extends names
        for words in affix.wordings(name, fitting):
            identifier = name.lead + spell(words, case)
            read = analyse(identifier)
            if read is not None and (read.stem, read.case) == (name.stem, case):
                if read.affix == wanted.get(AFFIX, read.affix):
                    yield identifier

    def _is_available(self, identifier: str, variable: Variable) -> bool:
        unit = variable.unit
        if keyword.iskeyword(identifier) or self._is_refused(identifier, variable):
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
