"""What the settings of a file's project say about how its code may look."""

import os
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.source.decoding import decode_text

DEFAULT_LINE_LENGTH = 88
_MAX_BYTES = 4 << 20

Table = dict[str, Any]


class Settings(NamedTuple):
    line_length: int = DEFAULT_LINE_LENGTH
    """No line may grow past this."""
    join_length: int = DEFAULT_LINE_LENGTH
    """A formatter may join what fits in this. It is greater where the project's tools disagree."""
    problems: tuple[str, ...] = ()
    """Settings that were passed over, and why."""
    keeps_commas: bool = True
    """Whether a trailing comma keeps the formatter from joining a list's lines."""


def settings_for(path: Path | None, line_length: int | None = None) -> Settings:
    """`line_length` overrides the project's. The file itself need not exist."""
    if line_length is not None and (type(line_length) is not int or line_length < 1):
        raise MarkingError(f"a line length is a whole number above 0, not {line_length!r}")
    project = _Project(path)
    lengths = [line_length] if line_length else project.line_lengths()
    keeps_commas = project.keeps_commas()
    return Settings(
        min(lengths), max(lengths), tuple(dict.fromkeys(project.problems)), keeps_commas
    )


class _Project:
    def __init__(self, path: Path | None) -> None:
        self.folders = list(Path(os.path.abspath(path)).parents) if path else []
        self.problems: list[str] = []

    def line_lengths(self) -> list[int]:
        ruff, black = list(self._ruff_tables()), list(self._black_tables())
        wraps_at = [self._length(ruff, "line-length"), self._length(black, "line-length")]
        lengths = [length for length in wraps_at if length] or [DEFAULT_LINE_LENGTH]
        if black and not wraps_at[1]:
            lengths.append(DEFAULT_LINE_LENGTH)
        reports_at = self._length(ruff, "lint", "pycodestyle", "max-line-length")
        reports_at = reports_at or self._length(ruff, "pycodestyle", "max-line-length")
        return [*lengths, min(reports_at or lengths[0], *lengths)]

    def keeps_commas(self) -> bool:
        ruff = [_lookup(table, "format") for _, table in self._ruff_tables()]
        tables = ruff + [table for _, table in self._black_tables()]
        return not any(_lookup(table, "skip-magic-trailing-comma") for table in tables)

    def _length(self, tables: list[tuple[Path, Table]], *keys: str) -> int | None:
        for file, table in tables:
            value = _lookup(table, *keys)
            if isinstance(value, str) and value.isdecimal() and len(value) < 6:
                value = int(value)  # black takes that
            if type(value) is int and value > 0:
                return value
            if value is not None:
                self.problems.append(f"{file}: {keys[-1]} is not a whole number above 0")
        return None

    def _ruff_tables(self) -> Iterator[tuple[Path, Table]]:
        """The nearest file with settings for ruff, then each that it extends."""
        names = (".ruff.toml", "ruff.toml", "pyproject.toml")
        files = (folder / name for folder in self.folders for name in names)
        file = next((each for each in files if self._ruff_table(each) is not None), None)
        seen = set()
        while file is not None and file not in seen:
            seen.add(file)
            table = self._ruff_table(file) or {}
            yield file, table
            if not isinstance(extended := table.get("extend"), str):
                return
            extended = os.path.expanduser(os.path.expandvars(extended))
            if not os.path.isfile(file.parent / extended):
                self.problems.append(f"{file}: it extends {extended!r}, which is not a file")
                return
            file = Path(os.path.normpath(file.parent / extended))

    def _ruff_table(self, file: Path) -> Table | None:
        table = self._toml(file)
        return _table(table, "tool", "ruff") if file.name == "pyproject.toml" else table

    def _black_tables(self) -> Iterator[tuple[Path, Table]]:
        """Black looks no further than the repository's root."""
        for folder in self.folders:
            file = folder / "pyproject.toml"
            if (table := _table(self._toml(file), "tool", "black")) is not None:
                yield file, {key.lstrip("-").replace("_", "-"): table[key] for key in table}
                return
            if os.path.exists(folder / ".git") or os.path.isdir(folder / ".hg"):
                return

    def _toml(self, file: Path) -> Table | None:
        text = self._text(file)
        try:
            return None if text is None else _parse_toml(text)
        except (ValueError, RecursionError) as error:
            self.problems.append(f"{file}: not valid TOML: {error}")
            return None

    def _text(self, file: Path) -> str | None:
        if not os.path.isfile(file):
            return None
        try:
            with file.open("rb") as stream:
                return decode_text(stream.read(_MAX_BYTES)).text
        except (OSError, SourceError) as error:
            self.problems.append(f"{file}: {getattr(error, 'strerror', error)}")
            return None


@lru_cache(maxsize=32)
def _parse_toml(text: str) -> Table:
    return tomllib.loads(text)


def _lookup(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _table(value: Any, *keys: str) -> Table | None:
    found = _lookup(value, *keys)
    return found if isinstance(found, dict) else None
