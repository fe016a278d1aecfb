"""A text without what a formatter changes, by which its lines are known again."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

T = TypeVar("T")
Span = tuple[int, int]
"""A first and a last line."""
CONTEXT = 16
"""So many characters on each side tell a line's place."""
_DROPPED = b" \t\f\v\r\n\"'`,;()\\"
_PUNCTUATION = bytes(range(33, 48)) + b":<=>?@[]^_{|}~"
_LONGEST_STATEMENT = 40
_GOES_ON_AFTER = (b"=", b"=>", b"&&", b"||", b"+", b"\\")
_GOES_ON_WITH = (b".", b"?", b":", b"&&", b"||", b"+ ")
_STRING = rb"""(["'])(?:\\.|(?!\1).)*+\1"""


def bare(text: str) -> bytes:
    return bare_bytes(text.encode(errors="surrogatepass"))


def bare_bytes(data: bytes) -> bytes:
    return data.translate(None, _DROPPED)


class BareText:
    """Lines count from 1. Those with no word, such as a closing bracket, are only filler."""

    def __init__(self, text: str) -> None:
        self.written = [
            b"",
            *text.removeprefix("\ufeff").encode(errors="surrogatepass").splitlines(),
        ]
        self.lines = [line.translate(None, _DROPPED) for line in self.written]
        self._spans: dict[int, list[Span]] = {}

    @cached_property
    def worded(self) -> list[int]:
        return [number for number, line in enumerate(self.lines) if line.strip(_PUNCTUATION)]

    @cached_property
    def stream(self) -> bytes:
        """All lines in one, between two marks for the file's ends."""
        return b"\0%s\0" % b"".join(self.lines)

    @cached_property
    def counts(self) -> Counter[bytes]:
        return Counter(self.lines)

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate(map(len, self.lines), initial=1))

    def of(self, span: Span) -> bytes:
        return self.stream[self._starts[span[0]] : self._starts[span[1] + 1]]

    def in_context(self, span: Span) -> tuple[bytes, bytes]:
        """Some lines with what stands before them, and with what stands after."""
        start, end = self._starts[span[0]], self._starts[span[1] + 1]
        return self.stream[max(start - CONTEXT, 0) : end], self.stream[start : end + CONTEXT]

    def worded_in(self, span: Span) -> list[int]:
        return self.worded[
            bisect_left(self.worded, span[0]) : bisect_left(self.worded, span[1] + 1)
        ]

    def new_lines(self, earlier: Sequence["BareText"]) -> list[int]:
        """Worded lines that it has more often than any earlier version, so not just moved."""
        own = self.counts
        new = own.keys() - {
            line for old in earlier for line in own if own[line] <= old.counts[line]
        }
        return [number for number in self.worded if self.lines[number] in new]

    def spans(self, lines: Iterable[int]) -> Iterator[Span]:
        """Each of these lines, and any longer statement that begins there, however wrapped."""
        for first in lines:
            if first not in self._spans:
                lasts = {first, self._end(first, b"([", b")]"), self._end(first, b"([{", b")]}")}
                lasts.add(self._end_of_union(first, max(lasts)))
                self._spans[first] = [(first, last) for last in sorted(lasts)]
            yield from self._spans[first]

    def runs(self, lines: Iterable[int]) -> list[list[int]]:
        """These worded lines, in groups that only filler parts."""
        runs: list[list[int]] = []
        for line in sorted(lines):
            if not runs or len(self.worded_in((runs[-1][-1], line))) > 2:
                runs.append([])
            runs[-1].append(line)
        return runs

    def with_filler(self, credited: Mapping[int, T], added: Collection[int]) -> dict[int, T]:
        """With the added filler beside those lines, unless it may be of somebody else's lines."""
        found = dict(credited)
        worded = set(self.worded)
        taken = worded | self._closing_for_others(credited, added, worded)
        for step in (1, -1):
            for line, writer in credited.items():
                gap = list(self._filler(line, step, added, taken))
                beyond = line + step * (len(gap) + 1)
                if beyond in added and beyond not in credited:  # only what closes its brackets
                    blanks = (n for n, each in enumerate(gap) if not self.written[each].strip())
                    gap = gap[: next(blanks, None)] if step == 1 else []
                found |= {each: writer for each in gap if each not in found}
        return dict(sorted(found.items()))

    def _closing_for_others(
        self, credited: Container[int], added: Collection[int], worded: set[int]
    ) -> set[int]:
        """The lines that close a bracket which somebody else opened, among lines added together."""
        found, is_others = set(), list[bool]()
        for line in sorted(each for each in added if each < len(self.written)):
            if line - 1 not in added:
                is_others.clear()
            for bracket in re.findall(rb"[][(){}]", self._without_strings(line)):
                if bracket in b"([{":
                    is_others.append(line in worded and line not in credited)
                elif is_others and is_others.pop():
                    found.add(line)
        return found

    @staticmethod
    def _filler(line: int, step: int, added: Container[int], taken: set[int]) -> Iterator[int]:
        while (line := line + step) in added and line not in taken:
            yield line

    def _without_strings(self, number: int) -> bytes:
        line = self.written[number]
        return re.sub(_STRING, b"s", line[:1000]) if b'"' in line or b"'" in line else line

    def _end_of_union(self, first: int, last: int) -> int:
        """Extend a statement over the members of a type that follow on lines of their own."""
        if not self.lines[first].startswith(b"|"):
            for line in self.written[last + 1 : last + _LONGEST_STATEMENT]:
                if not line.lstrip().startswith((b"| ", b"& ")):
                    break
                last += 1
        return last

    def _end(self, first: int, opening: bytes, closing: bytes) -> int:
        depth, lines = 0, self.written
        for number in range(first, min(first + _LONGEST_STATEMENT, len(lines))):
            line = self._without_strings(number)
            depth += len(line.translate(None, closing)) - len(line.translate(None, opening))
            following = b"".join(lines[number + 1 : number + 2]).lstrip()
            if depth <= 0 and not (
                following
                and (line.rstrip().endswith(_GOES_ON_AFTER) or following.startswith(_GOES_ON_WITH))
            ):
                return number
        return first
