"""Ways to work with a large file at a cost that follows the size of a change to it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from mcss_gate.source.bare import CONTEXT, BareText, bare, bare_bytes
from mcss_gate.source.respelling import respelled

_MARGIN = 2 * CONTEXT
_CHUNK = 8
_MISSES_BEFORE_INDEXING = 200


class Excerpt(NamedTuple):
    """Some lines of a file, with enough text around them to give each its context."""

    text: BareText
    numbers: Sequence[int]
    """For each line of the excerpt, its number in the file. Index 0 is unused."""
    chosen: set[int]
    """The lines that it was made for, by their numbers in the excerpt."""
    omitted: int
    """How many of the file's lines it leaves out."""

    @classmethod
    def of(cls, lines: Sequence[bytes], wanted: Iterable[int]) -> "Excerpt":
        """`lines` are the file's lines in UTF-8, and `wanted` counts from 1."""
        chosen = {number for number in wanted if number <= len(lines)}
        kept = set(chosen)
        for step in (-1, 1):
            for edge in [number for number in chosen if number + step not in chosen]:
                number, size = edge + step, 0
                while size < _MARGIN and 0 < number <= len(lines) and number not in chosen:
                    kept.add(number)
                    size += len(bare_bytes(lines[number - 1]))
                    number += step
        numbers = [0, *sorted(kept)]
        text = b"\n".join([*(lines[number - 1] for number in numbers[1:]), b""])
        rows = {row for row, number in enumerate(numbers) if number in chosen}
        omitted = len(lines) - len(kept)
        return cls(BareText(text.decode(errors="surrogatepass")), numbers, rows, omitted)

    @property
    def size(self) -> int:
        """An upper bound for the number of the file's lines that have a word."""
        return len(self.text.worded) + self.omitted

    def respelled(self, path: str) -> BareText | None:
        """Return the text in the standard spelling, or None if that changes nothing."""
        written = b"\n".join([*self.text.written[1:], b""]).decode(errors="surrogatepass")
        standard = respelled(written, path)
        return None if standard == written else BareText(standard)


class SearchableText:
    """A whole text in its bare form, which can be searched many times."""

    def __init__(self, text: str) -> None:
        self._stream = b"\0%s\0" % bare(text.removeprefix("\ufeff"))
        self._position = 0
        self._misses = 0

    def __contains__(self, part: bytes) -> bool:
        if self._misses > _MISSES_BEFORE_INDEXING and not self._may_contain(part):
            return False
        # Parts are usually asked for in the order of the text.
        position = self._stream.find(part, self._position)
        if position < 0:
            self._misses += 1
            position = self._stream.find(part, 0, self._position + len(part))
        if position >= 0:
            self._position = position
        return position >= 0

    def _may_contain(self, part: bytes) -> bool:
        """A part that the text contains lines up with the text's chunks at some offset."""
        return any(self._chunks.issuperset(_chunks_of(part[n:])) for n in range(_CHUNK))

    @cached_property
    def _chunks(self) -> set[int]:
        return set(_chunks_of(self._stream))


def _chunks_of(data: bytes) -> Iterable[int]:
    return memoryview(data)[: len(data) - len(data) % _CHUNK].cast("Q")
