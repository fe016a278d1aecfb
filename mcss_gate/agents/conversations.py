"""Reading the conversations that an agent has saved, to learn where and when it was used."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_MOST_BYTES = 1 << 20
_MOST_FIRST_ENTRIES = 40


class Conversation(NamedTuple):
    session: str
    """The id that the agent gives its hooks."""
    folder: str
    """Where the agent was started."""
    file: Path
    written_at: float


def written_since(files: Iterable[Path], since: float) -> Iterator[tuple[Path, float]]:
    """Yield each file that was modified after `since`, with the time."""
    for file in files:
        with suppress(OSError):
            if (written_at := file.stat().st_mtime) > since and file.is_file():
                yield file, written_at


def first_entries(file: Path) -> Iterator[dict[str, Any]]:
    """Yield the first entries of a JSON Lines file, skipping any that cannot be read."""
    with suppress(OSError), file.open("rb") as stream:
        yield from _parsed(stream.readline(_MOST_BYTES) for _ in range(_MOST_FIRST_ENTRIES))


def last_entries(file: Path) -> Iterator[dict[str, Any]]:
    """Yield the last entries of a JSON Lines file, the newest first."""
    with suppress(OSError), file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - _MOST_BYTES, 0))
        yield from _parsed(reversed(stream.read().splitlines()))


def _parsed(lines: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    for line in lines:
        with suppress(ValueError, RecursionError):
            if isinstance(entry := json.loads(line), dict):
                yield entry
