"""The prompts behind responses that a provider stores, which later requests name only by id."""

from collections import OrderedDict
from typing import NamedTuple

_MOST_CHARACTERS = 32 << 20
_CHARACTERS_AN_ENTRY = 1000


class Stored(NamedTuple):
    names: list[str]
    shown: list[str]
    is_pending: bool
    """It runs in the background, so its text will first pass when it is fetched."""

    @property
    def size(self) -> int:
        return _CHARACTERS_AN_ENTRY + sum(map(len, self.shown))


class StoredResponses:
    """The latest ones, in this process's memory alone."""

    def __init__(self) -> None:
        self._by_id: OrderedDict[str, Stored] = OrderedDict()
        self._size = 0

    def get(self, response_id: object) -> Stored | None:
        return self._by_id.get(str(response_id))

    def put(self, response_id: str, stored: Stored) -> None:
        if earlier := self._by_id.pop(response_id, None):
            self._size -= earlier.size
        self._by_id[response_id] = stored
        self._size += stored.size
        while self._size > _MOST_CHARACTERS:
            self._size -= self._by_id.popitem(last=False)[1].size
