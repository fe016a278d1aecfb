"""What the settings of a file's project say about how its code may look."""

import configparser
import os
import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.files import is_work_tree
from mcss_gate.source.decoding import decode_text

DEFAULT_LINE_LENGTH = 88
_MAX_BYTES = 4 << 20
_STRICT = re.compile(r"""["'](?:strict|reportConstantRedefinition|reportUnknown\w+)["']""")

Table = dict[str, Any]


class Settings(NamedTuple):
    line_length: int = DEFAULT_LINE_LENGTH
    """No line may grow past this."""
    join_length: int = DEFAULT_LINE_LENGTH
    """A formatter may join what fits in this. It is greater where the project's tools disagree."""
    other_lengths: tuple[int, ...] = ()
    """Where linters of the project report a line, if not at the formatter's length."""
    checks_types: bool = False
    strict_pyright: bool = False
    coverage_exclusions: tuple[str, ...] = ()
    has_coverage_floor: bool = False
    problems: tuple[str, ...] = ()
    """Settings that were passed over, and why."""
    keeps_commas: bool = True
    """Whether a trailing comma keeps the formatter from joining a list's lines."""
    is_package: bool = False
    """Whether the file is an `__init__`."""
    has_pxd: bool = False
    """Whether Cython's declarations for it stand beside it."""


def settings_for(path: Path | None, line_length: int | None = None) -> Settings:
    """`line_length` overrides the project's. The file itself need not exist."""
    if line_length is not None and (type(line_length) is not int or line_length < 1):
        raise MarkingError(f"a line length is a whole number above 0, not {line_length!r}")
    project = _Project(path)
    lengths = [line_length] if line_length else project.line_lengths()
    keeps_commas = project.keeps_commas()
    coverage = project.coverage_report()
    return Settings(
        min(lengths),
        max(lengths),
        () if line_length else project.linters_lengths(),
        project.checks_types(),
        project.has_strict_pyright(),
        project.exclusions(coverage),
        bool(coverage.get("fail_under")),
        tuple(dict.fromkeys(project.problems)),
        keeps_commas,
        path is not None and path.stem == "__init__",
        path is not None and os.path.isfile(path.parent / f"{path.stem}.pxd"),
    )


class _Project:
    def __init__(self, path: Path | None) -> None:
        self.folders = list(Path(os.path.abspath(path)).parents) if path else []
        self.problems: list[str] = []
        self._text = cache(self._read)
        roots = (n for n, each in enumerate(self.folders) if is_work_tree(each))
        self._own_folders = self.folders[: next(roots, len(self.folders)) + 1]

    def line_lengths(self) -> list[int]:
        ruff, black = list(self._ruff_tables()), list(self._black_tables())
        wraps_at = [self._length(ruff, "line-length"), self._length(black, "line-length")]
        lengths = [length for length in wraps_at if length] or [DEFAULT_LINE_LENGTH]
        if black and not wraps_at[1]:
            lengths.append(DEFAULT_LINE_LENGTH)
        return [*lengths, min([*self.linters_lengths(), *lengths])]

    def linters_lengths(self) -> tuple[int, ...]:
        ruff = list(self._ruff_tables())
        flake8 = self._sections("flake8", ".flake8", "setup.cfg", "tox.ini")
        lengths = (
            self._length(ruff, "lint", "pycodestyle", "max-line-length"),
            self._length(ruff, "pycodestyle", "max-line-length"),
            self._length(flake8, "max-line-length") or self._length(flake8, "max_line_length"),
        )
        return tuple(filter(None, lengths))

    def checks_types(self) -> bool:
        marks = ("py.typed", "mypy.ini", ".mypy.ini", "pyrightconfig.json")
        return (
            any(os.path.isfile(folder / name) for folder in self._own_folders for name in marks)
            or any(self._tools(name) for name in ("mypy", "pyright", "basedpyright"))
            or bool(self._sections("mypy", "setup.cfg"))
        )

    def has_strict_pyright(self) -> bool:
        """For any part of the project. Its JSON may have comments, so that is only searched."""
        texts = [self._text(folder / "pyrightconfig.json") or "" for folder in self._own_folders]
        texts += [repr(table) for _, table in self._tools("pyright")]
        return any(map(_STRICT.search, texts)) or bool(self._tools("basedpyright"))

    def coverage_report(self) -> Table:
        found = [
            *self._sections("report", ".coveragerc"),
            *self._sections("coverage:report", ".coveragerc", "setup.cfg", "tox.ini"),
            *self._tools("coverage", "report"),
        ]
        return {key: value for _, table in reversed(found) for key, value in table.items()}

    def exclusions(self, report: Table) -> tuple[str, ...]:
        patterns = []
        for key in ("exclude_lines", "exclude_also", "partial_branches", "partial_also"):
            listed = report.get(key)
            for pattern in listed if isinstance(listed, list) else str(listed or "").splitlines():
                try:
                    patterns.append(re.compile(str(pattern).strip()).pattern)
                except re.error as error:
                    self.problems.append(f"coverage's {key} has {pattern!r}: {error}")
        return tuple(filter(None, patterns))

    def _tools(self, *keys: str) -> list[tuple[Path, Table]]:
        """One tool's table in each pyproject.toml, nearest first."""
        files = (folder / "pyproject.toml" for folder in self._own_folders)
        tables = ((file, _table(self._toml(file), "tool", *keys)) for file in files)
        return [(file, table) for file, table in tables if table is not None]

    def _sections(self, section: str, *names: str) -> list[tuple[Path, Table]]:
        found = []
        for file in (folder / name for folder in self._own_folders for name in names):
            if f"[{section}]" in (text := self._text(file) or ""):
                try:
                    found.append((file, _parse_ini(text).get(section, {})))
                except configparser.Error as error:
                    self.problems.append(f"{file}: {error.message.splitlines()[0]}")
        return found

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

    def _read(self, file: Path) -> str | None:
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


@lru_cache(maxsize=32)
def _parse_ini(text: str) -> dict[str, Table]:
    parser = configparser.ConfigParser(interpolation=None, strict=False, allow_no_value=True)
    parser.read_string(text)
    return {name: dict(section) for name, section in parser.items()}


def _lookup(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _table(value: Any, *keys: str) -> Table | None:
    found = _lookup(value, *keys)
    return found if isinstance(found, dict) else None
