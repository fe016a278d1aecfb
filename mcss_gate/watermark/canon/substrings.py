"""Looking for many words in a text that keeps growing."""

from collections.abc import Collection

# Searching a text this often costs about as much as indexing it.
_PLAIN_SEARCHES = 500


class Substrings:
    def __init__(self) -> None:
        self._searches = 0
        self._windows: dict[int, tuple[set[int], int]] = {}
        """By length: the hashes of the substrings seen, and where the next one starts."""
        self._present: set[str] = set()

    def found(self, words: Collection[str], text: str) -> list[str]:
        """The words that occur in `text`, which starts with the text of each earlier call."""
        self._searches += len(words)
        if self._searches <= _PLAIN_SEARCHES:
            return [word for word in words if word in text]
        for word in words:
            size = len(word)
            seen, start = self._windows.get(size) or (set(), 0)
            stop = max(len(text) - size + 1, 0)
            seen.update([hash(text[at : at + size]) for at in range(start, stop)])
            self._windows[size] = seen, stop
            # From the end, where a field's own label is.
            if word not in self._present and hash(word) in seen and text.rfind(word) >= 0:
                self._present.add(word)
        return [word for word in words if word in self._present]
