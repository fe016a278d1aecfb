"""Format 1 of an export: JSON Lines of a header, a store's receipts, and their count.

It holds the store's key, so it is as secret as the store and that key together.
"""

import json
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from typing import IO, Any

from mcss_gate.errors import ConfigError
from mcss_gate.receipts.foreign_keys import KEY_BYTES, MOST_KEYS_IN_EXPORT
from mcss_gate.receipts.receipt import Recording

_NAME, _VERSION = "mcss-gate receipts", 1
_MOST_LINE_BYTES = 256 << 20
_MOST_HEADER_BYTES = 1 << 20
_MOST_BLANK_LINES = 1000
_START_BYTES = 4096
_HASH_BITS = 47


def write_export(stream: IO[bytes], keys: Iterable[bytes], recordings: Iterable[Recording]) -> int:
    """Gives how many receipts it has."""

    def write(data: Any) -> None:
        stream.write(json.dumps(data, separators=(",", ":")).encode() + b"\n")

    write({"export": _NAME, "version": _VERSION, "keys": [key.hex() for key in keys]})
    total = 0
    for recording in recordings:
        write(recording.to_json())
        total += 1
    write({"receipts": total})
    return total


class Export:
    """An export that is being read. Any fault raises ConfigError, at the latest at its end."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._name = name
        self._stream = stream
        self.total = 0
        try:
            header = json.loads(self._next_line(_MOST_HEADER_BYTES))
            if header["export"] == _NAME and header["version"] != _VERSION:
                raise ConfigError(f"{name} is an export of a later version; upgrade mcss-gate")
            self.keys = [bytes.fromhex(each) for each in header["keys"]]
            if any(len(key) != KEY_BYTES for key in self.keys):
                raise ValueError
        except (LookupError, RecursionError, TypeError, ValueError):
            raise ConfigError(f"{name} is not a file of `mcss-gate receipts export`") from None
        if len(self.keys) > MOST_KEYS_IN_EXPORT:
            limit = f"the limit is {MOST_KEYS_IN_EXPORT:,}"
            raise ConfigError(f"{name} has the keys of {len(self.keys):,} stores, and {limit}")

    def recordings(self) -> Iterator[Recording]:
        while True:
            try:
                if not (line := self._next_line(_MOST_LINE_BYTES)):
                    raise ConfigError(f"{self._name} is cut short after receipt {self.total:,}")
                data = json.loads(line)
                if data == {"receipts": self.total} and not self._next_line(_START_BYTES):
                    return
                recording = Recording.from_json(data)
                if not is_keyed(recording) or not 0 <= recording.receipt.lines < 1 << 31:
                    raise ValueError
            except (LookupError, OverflowError, RecursionError, TypeError, ValueError):
                raise ConfigError(f"{self._name} is damaged after receipt {self.total:,}") from None
            self.total += 1
            yield recording

    def _next_line(self, limit: int) -> bytes:
        """Return the next line that is not blank, or nothing at the end of the file.

        Raises ValueError as soon as it is clear that the line is too long or is no JSON object.
        """
        for _ in range(_MOST_BLANK_LINES):
            line = self._stream.readline(_START_BYTES)
            if line.isspace():
                continue
            if line and not line.removeprefix(BOM_UTF8).lstrip().startswith(b"{"):
                break
            if line and not line.endswith(b"\n"):
                line += self._stream.readline(limit)
            if len(line) > limit:
                break
            return line
        raise ValueError


def is_keyed(recording: Recording) -> bool:
    return all(each >> _HASH_BITS in (0, -1) for each in recording.windows)
