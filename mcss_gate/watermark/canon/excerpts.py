"""Long shapes, kept as parts of the shapes around them.

Each link of a chain has the shape of all before it, so copies would take quadratic memory.
"""

from __future__ import annotations

LONG_SHAPE = 512


class Excerpt:
    __slots__ = ("_length", "_offset", "_source")

    def __init__(self, text: str) -> None:
        self._source: str | Excerpt = text
        self._offset, self._length = 0, len(text)

    def move_into(self, outer: Excerpt) -> None:
        """Give up our own text, if `outer` has it too."""
        offset = str(outer).find(str(self))
        if offset >= 0:
            self._source, self._offset = outer, offset

    def __str__(self) -> str:
        path, root = [], self
        while not isinstance(root._source, str):
            path.append(root)
            root = root._source
        offset = 0
        for each in reversed(path):  # shortened, so that no path is followed twice
            offset += each._offset
            each._source, each._offset = root, offset
        return root._source[offset : offset + self._length]
