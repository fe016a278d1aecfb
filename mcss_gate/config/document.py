"""YAML in which every scalar is text and knows its line. No error quotes a line of the file."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import yaml

from mcss_gate.config.files import MAX_CONFIG_BYTES
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.notices import nearest_word
from mcss_gate.source.decoding import decode_text

MAX_DEPTH = 16
MAX_VALUES = 1_000_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MARGIN = re.compile(r"^[ \t-]+", re.MULTILINE)
_STRAY_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})


class Node:
    def __init__(self, origin: str, line: int, value: str | list[Node] | dict[str, Node] | None):
        self.origin = origin
        self.line = line
        self.value = value
        self.label = "the file"
        self.key_lines: dict[str, int] = {}
        self.size = 1

    def error(self, problem: str) -> ConfigError:
        return ConfigError(f"{self.origin}, line {self.line}: {problem}")

    def fields(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Node]:
        """A mapping's entries. One with nothing after its colon counts as absent."""
        entries = {} if self.value is None else self.value
        if not isinstance(entries, dict):
            raise self.error(f"{self.label} must be a mapping, such as `name: value` lines")
        valid = [*required, *optional]
        for name in entries:
            if name not in valid:
                place = Node(self.origin, self.key_lines[name], None)
                raise place.error(f"unknown key {_shown(name)}; {_nearest(name, valid)}")
        present = {name: node for name, node in entries.items() if node.value is not None}
        for name in required:
            if name not in present:
                raise self.error(f"{self.label} needs a value for `{name}`")
        return present

    def items(self) -> list[Node]:
        """A list; a lone value stands for a list of one."""
        nodes = self.value if isinstance(self.value, list) else [self]
        for node in nodes:
            if node is not self:
                node.label = f"an entry of {self.label}"
        return nodes

    def text(self) -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            raise self.error(f"{self.label} must be one piece of text")
        return self.value.strip()

    def texts(self) -> list[str]:
        return [node.text() for node in self.items()]

    def choice(self, valid: Collection[str]) -> str:
        word = self.text().lower()
        if word not in valid:
            raise self.error(f"{self.label} cannot be {_shown(word)}; {_nearest(word, valid)}")
        return word

    def number(self, least: float, most: float) -> float:
        try:
            if least <= (value := float(self.text())) <= most:
                return value
        except ValueError:
            pass
        raise self.error(f"{self.label} must be a number from {least:g} to {most:g}")

    def date(self) -> datetime.date:
        try:
            return datetime.date.fromisoformat(self.text())
        except ValueError:
            raise self.error(f"{self.label} must be a date, as YYYY-MM-DD") from None

    def check_version(self, newest: int = 1) -> int:
        known = [str(number) for number in range(1, newest + 1)]
        if (own := self.text().removesuffix(".0")) not in known:
            listed = " and ".join(known)
            raise self.error(
                f"this mcss-gate reads only {listed} as {self.label}; a newer one may do"
            )
        return int(own)


def load_document(data: bytes | str, origin: str, limit: int = MAX_CONFIG_BYTES) -> Node:
    if len(data) > limit:
        raise ConfigError(f"{origin}: larger than the limit of {limit >> 20} MiB")
    try:
        text = data if isinstance(data, str) else decode_text(data).text
    except SourceError as error:
        raise ConfigError(f"{origin}: {error}") from None
    failure = None
    for attempt in _tab_readings(text.translate(_STRAY_SPACES).replace("\r\n", "\n")):
        try:
            return _Builder(origin, yaml.parse(attempt, _LOADER)).document()
        except (yaml.YAMLError, UnicodeError) as error:
            failure = failure or _describe(error, origin)
    raise ConfigError(str(failure))


def _tab_readings(text: str) -> Iterator[str]:
    """YAML forbids indenting with tabs, and editors do it anyway."""
    yield text
    for width in (2, 4, 8) if "\t" in text else ():
        spaces = " " * width
        yield _MARGIN.sub(
            lambda margin, tab=spaces: margin[0].replace("-\t", "- ").replace("\t", tab),  # type: ignore[misc]
            text,
        ).replace("\t", " ")


def _describe(error: Exception, origin: str) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"{origin}: not YAML (it holds a control character)"
    problem = re.sub(r"'[^']{4,}'", "this", error.problem or "")
    return f"{origin}, line {error.problem_mark.line + 1}: not valid YAML ({problem})"


class _Builder:
    """Builds from events, so that depth and aliases are bounded before they cost anything."""

    def __init__(self, origin: str, events: Iterator[Any]) -> None:
        self.origin = origin
        self.events = events
        self.anchors: dict[str, Node] = {}

    def document(self) -> Node:
        roots = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                roots.append(self._node(next(self.events), 0))
        roots = [root for root in roots if root.value is not None]
        if len(roots) > 1:
            raise roots[1].error("a second YAML document; the file may hold only one")
        return roots[0] if roots else Node(self.origin, 1, None)

    def _node(self, event: Any, depth: int) -> Node:
        node = Node(self.origin, event.start_mark.line + 1, None)
        if depth > MAX_DEPTH:
            raise node.error(f"nested more deeply than the limit of {MAX_DEPTH}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise node.error("an unknown alias; put text that starts with * in quotes")
            return self.anchors[event.anchor]
        if event.tag is not None and not event.tag.endswith(":str"):
            raise node.error("a YAML tag; put text that starts with ! in quotes")
        if isinstance(event, yaml.ScalarEvent):
            node.value = event.value if event.style or event.value not in ("", "~") else None
        else:
            children = []
            while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
                children.append(self._node(inner, depth + 1))
                node.size += children[-1].size
                if node.size > MAX_VALUES:
                    raise node.error(f"more than the limit of {MAX_VALUES:,} values")
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node.value = children if is_list else _mapping(node, children)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node


def _mapping(node: Node, children: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        key.label = "a key"
        name = key.text()
        if name in entries:
            raise key.error(
                f"{_shown(name)} is repeated; it is also on line {node.key_lines[name]}"
            )
        if name == "<<" and isinstance(value.value, dict):
            merged |= value.value
            node.key_lines = value.key_lines | node.key_lines
            continue
        value.label = _shown(name)
        entries[name], node.key_lines[name] = value, key.line
    return merged | entries


def _shown(word: str) -> str:
    """Anything that might be part of a key stays out of messages."""
    if len(word) > 30 or re.search(r"[0-9a-fA-F]{8}", word):
        return "(not shown, in case it is a secret)"
    return f"`{word}`"


def _nearest(word: str, valid: Collection[str]) -> str:
    close = nearest_word(word[:30], valid)
    return f"did you mean `{close}`?" if close else f"use one of {', '.join(valid)}"
