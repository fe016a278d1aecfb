"""A variable's name as words, case, affixes and stem."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Case(IntEnum):
    SNAKE = 0
    CAMEL = 1
    PASCAL = 2
    CAPS = 3


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _classes(*rows: str) -> dict[str, int]:
    return {word: number for number, row in enumerate(rows) for word in row.split()}


PREFIXES = _classes("the", "this these", "cur", "", "", "", "my each caught", "local raised")
SUFFIXES = _classes(
    "",
    "",
    "ref",
    "val vals",
    "value values",
    "obj num str list dict set flag idx func exc",
    "text seq map int",
    "var item items",
)

# A digit belongs to the word before it, so that x_1 and x1 have the same words.
_WORD = re.compile(r"(?:[A-Z]+(?![a-z])|[A-Z]?[a-z]+)(?:_*[0-9]+[a-z]*)*")
_USABLE = re.compile(r"_?[A-Za-z][A-Za-z0-9_]*")


class Name(NamedTuple):
    lead: str
    """A leading underscore, which every spelling keeps."""
    words: tuple[str, ...]
    stem: str
    """What is left without case and affixes: the same under every spelling."""
    case: Case | None
    """None for one word, which shows no convention."""
    affix: int | None
    """The class of the prefix xor the class of the suffix; None with neither."""


@lru_cache(maxsize=1 << 15)
def analyse(identifier: str) -> Name | None:
    """None for names that carry nothing: `_`, dunders, mangled and non-ASCII names."""
    if not _USABLE.fullmatch(identifier):
        return None
    lead = "_" if identifier[0] == "_" else ""
    body = identifier.strip("_")
    words = tuple(word.lower() for word in _WORD.findall(body))
    if len(words) == 1:
        return Name(lead, words, _stem(words), None, None)
    prefix, suffix = PREFIXES.get(words[0]), SUFFIXES.get(words[-1])
    affix = None if prefix is None and suffix is None else (prefix or 0) ^ (suffix or 0)
    return Name(lead, words, _stem(words), _case(body), affix)


def stem_of(identifier: str) -> str:
    name = analyse(identifier)
    return identifier if name is None else name.stem


def spell(words: tuple[str, ...], case: Case) -> str:
    if case is Case.SNAKE:
        return "_".join(words)
    if case is Case.CAPS:
        return "_".join(words).upper()
    joined = "".join(word.capitalize() for word in words[1:])
    return (words[0] if case is Case.CAMEL else words[0].capitalize()) + joined


def _stem(words: tuple[str, ...]) -> str:
    start, end = 0, len(words)
    while start < end and words[start] in PREFIXES:
        start += 1
    while start < end and words[end - 1] in SUFFIXES:
        end -= 1
    return "".join(words[start:end]).replace("_", "")


def _case(body: str) -> Case:
    if body.islower():
        return Case.SNAKE
    if body.isupper():
        return Case.CAPS
    return Case.CAMEL if body[0].islower() else Case.PASCAL
