"""A word in the names of a function's locals, or another that means the same there."""

import ast
import keyword
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from mcss_gate.source.edits import Text
from mcss_gate.watermark.canon.forms import called_name
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.natural.site import LINE_LENGTH, SYNONYM, NaturalSite
from mcss_gate.watermark.canon.natural.words import (
    CAUGHT,
    COUNTER,
    OPENED,
    Synonyms,
    synonyms_by_word,
)
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Binding, Statement, Unit, Variable

_SNAKE = re.compile(r"[a-z][a-z0-9]*(?:_[a-z0-9]+)*")
_PLURAL = re.compile(r"(?:.*_)?([a-km-np-z][a-z]{2,}?)(?:(ies)|(?<=[cs]h)es|(?<=x)es|(?<![siuo])s)")
_NO_SINGULAR = re.compile(r"(?:ices|[sv]es|ics|axes|eries|ecies|ovies|okies|mbies|aches|news)$")
_BUILTINS = word_set(
    "all any bin bool byte bytes callable chr complex credit dict dir filter float format hash "
    "help hex input int iter len license list map max min next object oct open ord pow print "
    "property range repr round set slice str sum tuple type var zip"
)
_NOT_LOCAL = frozenset((Binding.PARAMETER, Binding.FIXED))
_WITH_ROLES = frozenset((Binding.LOOP, Binding.COUNTER, Binding.CAUGHT, Binding.OTHER))
_FOLDED_NAMES = word_set("result output")
_SEPARATORS = bytes(byte if chr(byte).isalnum() or byte == 95 else 32 for byte in range(256))
_MENTIONS_IN_A_SHORT_LOOP = 3
_MOST_MENTIONS = 40


class Member(NamedTuple):
    variable: Variable
    template: str
    """Its name, with `@` in place of the word."""
    spelling: int


class SynonymSite(NaturalSite):
    """Variables that share a word change together, as `start_idx` and `end_idx` would."""

    __slots__ = ("members", "spellings")

    def __init__(self, synonyms: Synonyms, members: list[Member]) -> None:
        variable, template, spelling = members[0]
        statements = [*dict.fromkeys([where for _, where, _ in variable.mentions()])][:3]
        shapes = [each.shape for each in statements]
        text = "\n".join([synonyms.spellings[0], _plain(template), *shapes])
        super().__init__(SYNONYM, synonyms.shares, spelling, text, statements[0], variable)
        self.members = members
        self.spellings = synonyms.spellings


def synonym_sites(outline: Outline, text: Text) -> Iterator[SynonymSite]:
    # An author names these alike throughout a file.
    habits: dict[Synonyms, list[Member]] = {CAUGHT: [], OPENED: []}
    for unit in outline.units:
        if unit.variables and unit.is_function and (groups := _groups(unit)):
            function = _Function(unit, text)
            for synonyms, members in groups.items():
                if not function.allows(synonyms, members):
                    continue
                if synonyms in habits:
                    habits[synonyms] += members
                else:
                    yield SynonymSite(synonyms, members)
    yield from (SynonymSite(synonyms, members) for synonyms, members in habits.items() if members)


def _groups(unit: Unit) -> dict[Synonyms, list[Member]]:
    groups: dict[Synonyms, list[Member]] = {}
    for name, variable in unit.variables.items():
        how = variable.origins[0][0]
        if how in _WITH_ROLES and (role := _role(variable)):
            if name in role.spellings:
                member = Member(variable, "@", role.spellings.index(name))
                groups.setdefault(role, []).append(member)
            continue
        for synonyms, template, spelling in _words_in(name):
            groups.setdefault(synonyms, []).append(Member(variable, template, spelling))
    return groups


@lru_cache(maxsize=1 << 15)
def _words_in(name: str) -> tuple[tuple[Synonyms, str, int], ...]:
    table = synonyms_by_word()
    words = [name] if name in table else name.split("_")
    found = []
    for place, word in enumerate(words):
        if (synonyms := table.get(word)) and words.count(word) == 1 and _SNAKE.fullmatch(name):
            template = "_".join([*words[:place], "@", *words[place + 1 :]])
            if synonyms.fits(template):
                found.append((synonyms, template, synonyms.spellings.index(word)))
    return tuple(found)


def _plain(template: str) -> str:
    """With each other word of the table in its first spelling."""
    table = synonyms_by_word()
    return "_".join([table[w].spellings[0] if w in table else w for w in template.split("_")])


def _role(variable: Variable) -> Synonyms | None:
    """The names that go with the way in which it is bound, if that is always the same."""
    first, *others = [_role_of(variable, how, value) for how, value, _ in variable.origins]
    return first if others.count(first) == len(others) else None


def _role_of(variable: Variable, how: Binding, value: Any) -> Synonyms | None:
    if how is Binding.CAUGHT:
        return CAUGHT
    if how is Binding.COUNTER and called_name(value) == "enumerate":
        return COUNTER
    if how is Binding.LOOP and variable.name in COUNTER.spellings and _counts_items(value):
        return COUNTER
    if how is Binding.LOOP and (type(value) is ast.Name or type(value) is ast.Attribute):
        singular = _singular(getattr(value, "id", "") or getattr(value, "attr", ""))
        if singular and variable.name not in variable.unit.bound:
            return Synonyms((singular, singular[0]), (4, 4))
        if singular and len(variable.mentions()) <= _MENTIONS_IN_A_SHORT_LOOP:
            return Synonyms((singular, singular[0]), (7, 1))
    if how is Binding.OTHER and variable.name in OPENED.spellings:
        shape = variable.mentions()[0][1].shape
        return OPENED if shape.startswith("with open(") else None
    return None


def _counts_items(value: Any) -> bool:
    """As `range(len(rows))` does."""
    return called_name(value) == "range" and [*map(called_name, value.args)] == ["len"]


@lru_cache(maxsize=1 << 12)
def _singular(plural: str) -> str | None:
    found = _PLURAL.fullmatch(plural)
    if (
        not found
        or plural.endswith("args")
        or _NO_SINGULAR.search(plural)
        or plural.rpartition("_")[2] in synonyms_by_word()
    ):
        return None
    word = found[1] + ("y" if found[2] else "")
    return None if word in _BUILTINS or keyword.iskeyword(word) else word


class _Function:
    def __init__(self, unit: Unit, text: Text) -> None:
        self._unit = unit
        self._text = text

    def allows(self, synonyms: Synonyms, members: list[Member]) -> bool:
        for variable, _, spelling in members:
            if spelling != members[0].spelling or variable.origins[0][0] in _NOT_LOCAL:
                return False
        if synonyms is COUNTER and not {"j", "k"}.isdisjoint(self._unit.variables):
            return False
        if not all(self._is_free(member, synonyms.spellings) for member in members):
            return False
        return not synonyms.conditions or synonyms.holds_in(self._source.decode().lower())

    def _is_free(self, member: Member, spellings: tuple[str, ...]) -> bool:
        """Whether it is a local that is read, and none of its names is in any other use here."""
        variable, unit = member.variable, self._unit
        name = variable.name
        if name in unit.exit_names or name in unit.globals or name in unit.nonlocals:
            return False
        if any(origin[0] in _NOT_LOCAL for origin in variable.origins):
            return False
        mentions = variable.mentions()
        if len(mentions) > _MOST_MENTIONS:
            return False
        if not any(type(getattr(node, "ctx", None)) is ast.Load for node, *_ in mentions):
            return False
        names = [member.template.replace("@", word) for word in spellings]
        if any(each in outer.bound for outer in [*unit.lineage()][1:] for each in names):
            return False
        if not _FOLDED_NAMES.isdisjoint(names) and _is_handed_over(variable):
            return False
        if sum([self._words[each.encode()] for each in names]) != len(mentions):
            return False
        return self._fits(variable, max(map(len, names)) - len(name))

    def _fits(self, variable: Variable, growth: int) -> bool:
        """Whether its statements have one line each, with room for its longest name.

        Otherwise a formatter might split or join them.
        """
        numbers = [getattr(node, "lineno", 0) for node, *_ in variable.mentions()]
        for number, (_, where, _) in zip(numbers, variable.mentions(), strict=True):
            line = self._text.line(number)
            if len(line) + numbers.count(number) * growth > LINE_LENGTH:
                return False
            if not _is_whole(line, number, where):
                return False
        return True

    @cached_property
    def _source(self) -> bytes:
        """With its decorators, and the comments directly above."""
        node: Any = self._unit.node
        first = min(each.lineno for each in (node, *node.decorator_list))
        while first > 1 and self._text.line(first - 1).lstrip().startswith(b"#"):
            first -= 1
        start, end = self._text.lines(first, node.end_lineno)
        return self._text.data[start:end]

    @cached_property
    def _words(self) -> Counter[bytes]:
        source = self._source.replace(b'f"', b"f_ ").replace(b"f'", b"f_ ")  # not the name `f`
        return Counter(source.translate(_SEPARATORS).split())


def _is_whole(line: bytes, number: int, where: Statement) -> bool:
    """Whether the line is all of a statement, or of a header."""
    node = where.node
    if node is not None and node.lineno == node.end_lineno == number:
        return True
    if number == where.line and (node is None or hasattr(node, "body")):
        return line.partition(b"#")[0].rstrip().endswith(b":")
    is_folded = node is not None and (type(node) is ast.If or where.end_line > node.end_lineno)
    is_balanced = len(line.translate(None, b"([{")) == len(line.translate(None, b")]}"))
    return is_folded and where.line < number <= where.end_line and is_balanced


def _is_handed_over(variable: Variable) -> bool:
    """`result = f()` before `return result` is one statement, and would be two with `res`."""
    statements = [where for _, where, _ in variable.mentions()]
    return any(
        after.shape == "return _" and after.index == before.index + 1 and before.shape[:2] == "_="
        for before, after in pairwise(statements)
    )
