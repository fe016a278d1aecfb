"""Editing JSON in place, so that a user's layout and comments stay byte for byte."""

import json
import re
from typing import Any, NamedTuple

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|//[^\r\n]*|/\*(?s:.*?)\*/")
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*[\]}}])")
_LINE_COMMENT = re.compile(r"[ \t]*//[^\r\n]*")
_BETWEEN = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()

Place = tuple[str | int, ...]


class _Member(NamedTuple):
    name: str | int
    start: int
    value_start: int
    end: int


class JsonText:
    """Comments and trailing commas are allowed. Raises ValueError for anything else."""

    def __init__(self, text: str) -> None:
        self._set(text)

    def _set(self, text: str) -> None:
        self.text = text
        self._bare = _COMMENT.sub(_blanked, text)
        self._strict = _LAST_COMMA.sub(_blanked, self._bare)
        self.value = json.loads(self._strict)

    def append(self, place: Place, value: Any, name: str | None = None) -> None:
        """To the list at that place, or under `name` to the object there."""
        start, end = self._span(place)
        members = self._members(start)
        newline = "\r\n" if "\r\n" in self.text else "\n"
        first = re.search(r'(?m)^([ \t]+)"', self._strict)
        step = first[1] if first else "  "
        margin = newline + step * (len(place) + 1)
        written = json.dumps(value, indent=step, ensure_ascii=False).replace("\n", margin)
        written = margin + (written if name is None else f"{json.dumps(name)}: {written}")
        if members:
            last = members[-1].end
            remark = _LINE_COMMENT.match(self.text, last)  # it stays with its own line
            place_end = remark.end() if remark else last
            self._splice(last, place_end, f",{self.text[last:place_end]}{written}")
        else:
            closing = "" if "\n" in self.text[start:end] else newline + step * len(place)
            self._splice(start + 1, start + 1, written + closing)

    def remove(self, place: Place) -> None:
        start, end = self._span(place[:-1])
        members = self._members(start)
        number = max(n for n, member in enumerate(members) if member.name == place[-1])
        own = members[number]
        first = len(self.text[: own.start].rstrip())
        closes_comment = self._bare[first - 1] != self.text[first - 1]
        if closes_comment and self.text[own.end] not in "\r\n":
            first = own.start
        is_last = own is members[-1]
        near = (members[number - 1].end, own.start) if is_last and number else (own.end, end)
        comma = self._bare.find(",", *near)
        text = self.text
        for a, b in sorted([(first, own.end)] + [(comma, comma + 1)] * (comma >= 0), reverse=True):
            text = text[:a] + text[b:]
        end -= len(self.text) - len(text)
        is_empty = not text[start + 1 : end - 1].strip()
        self._set(text[: start + 1] + text[end - 1 :] if is_empty else text)

    def _splice(self, start: int, end: int, new: str) -> None:
        self._set(self.text[:start] + new + self.text[end:])

    def _span(self, place: Place) -> tuple[int, int]:
        start, end = self._skip(0), len(self._strict.rstrip())
        for name in place:  # of two equal names, the last holds
            _, _, start, end = [each for each in self._members(start) if each.name == name][-1]
        return start, end

    def _members(self, opening: int) -> list[_Member]:
        members: list[_Member] = []
        position = self._skip(opening + 1)
        while self._strict[position] not in "]}":
            name: str | int = len(members)
            start = position
            if self._strict[opening] == "{":
                name, position = _DECODER.raw_decode(self._strict, position)
            value_start = self._skip(position)
            end = _DECODER.raw_decode(self._strict, value_start)[1]
            members.append(_Member(name, start, value_start, end))
            position = self._skip(end)
        return members

    def _skip(self, position: int) -> int:
        found = _BETWEEN.match(self._strict, position)
        return found.end() if found else position


def _blanked(found: re.Match[str]) -> str:
    return found[1] or re.sub(r"[^\r\n]", " ", found[0])
