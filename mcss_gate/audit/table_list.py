"""The column of repositories in a table, as spreadsheets save one. No error quotes a cell."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from mcss_gate.audit.gh_list import OWNER_AND_NAME, Listed, on_github
from mcss_gate.errors import ConfigError

_ADDRESS = re.compile(r"[A-Za-z][\w+.-]*://[^\s/]*/.+|[\w.-]+@[\w.-]+:\S+")
_NAMES_ON_GITHUB = ("namewithowner", "fullname")
# Headings in lower case and without their spaces, the surest first.
_HEADINGS = [
    re.compile(pattern)
    for pattern in (
        r"(clone|git|repo|repository|remote|github|gitlab)(url|link|address)s?|httpurltorepo",
        r"urls?|https?url",
        r"sshurl(torepo)?|htmlurl|weburl",
        r"repos?|repository|repositories|remote|git|clone",
        r"(repo|repository|local)?(path|folder|directory|location)s?|link|address",
        "|".join(_NAMES_ON_GITHUB),
    )
]
_REFS = ("ref", "gitref", "revision", "gittag", "releasetag")
_LIKE_REFS = ("tag", "branch", "commit", "version", "release")
_ROWS_TO_JUDGE_BY = 200


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_from_gh(self) -> bool:
        """A line of `gh repo list` that went through a spreadsheet."""
        is_visibility = self.cell(2).startswith(("public", "private", "internal"))
        return is_visibility and OWNER_AND_NAME.fullmatch(self.cell(0)) is not None


class Table:
    def __init__(self, text: str, is_folder: Callable[[str], bool]) -> None:
        self._is_folder = is_folder
        self._text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text)

    def entries(self, warn: Callable[[str], None]) -> list[Listed] | None:
        """None if the text has neither columns nor a heading."""
        sample = "\n".join(self._text.split("\n", _ROWS_TO_JUDGE_BY)[:_ROWS_TO_JUDGE_BY])
        scores = {delimiter: self._score(sample, delimiter) for delimiter in ",;\t|"}
        delimiter = max(scores, key=scores.__getitem__)
        if not scores[delimiter]:
            return None
        try:
            rows = _rows(self._text, delimiter, strict=True)
        except csv.Error:
            rows = _rows(self._text, delimiter, quoting=csv.QUOTE_NONE)
        header = self._header(rows)
        rows = rows[rows.index(header) + 1 :] if header else rows
        rows = [row for row in rows if header is None or row.cells != header.cells]
        if not rows:
            return []
        names = header is None and rows[-1].is_from_gh and not self._is_folder(rows[-1].cell(0))
        column = 0 if names else self._column(header, rows)
        if header is None:
            rows = self._without_unknown_header(rows, column, warn)
            if not names and all(len(row.cells) == 2 for row in rows):
                warn("one column is not read; if it has refs, add the header `repository,ref`")
        names |= header is not None and _plain(header.cell(column)) in _NAMES_ON_GITHUB
        found, refs = [], _column_of_refs(header, warn)
        for row in rows:
            if not (cell := row.cell(column)):
                raise ConfigError(
                    f"line {row.line} has no repository in column {column + 1}; "
                    "fill it in, or take the line out"
                )
            location = on_github(cell) if names and OWNER_AND_NAME.fullmatch(cell) else cell
            found.append(Listed(location, None if refs is None else row.cell(refs) or None))
        return found

    def _is_location(self, cell: str) -> bool:
        return bool(cell) and (_ADDRESS.fullmatch(cell) is not None or self._is_folder(cell))

    def _score(self, sample: str, delimiter: str) -> int:
        """How well the delimiter fits. In a plain list, a name may happen to hold one."""
        rows = _rows(re.sub(r"[ \t]+# .*", "", sample), delimiter)
        header = self._header(rows)
        if header is not None:
            return 2 * len(rows) + len(header.cells)
        located = [row for row in rows if row.is_from_gh or any(map(self._is_location, row.cells))]
        split = [
            row
            for row in located
            if len(row.cells) > 1 and not self._is_folder(delimiter.join(row.cells))
        ]
        return len(split) if 2 * len(split) > len(located) else 0

    def _header(self, rows: list[_Row]) -> _Row | None:
        """Titles may stand above it, and no repository."""
        for row in rows[:_ROWS_TO_JUDGE_BY]:
            headings = [cell for cell in row.cells if _rank(cell) < len(_HEADINGS)]
            if any(_ADDRESS.fullmatch(cell) for cell in row.cells):
                break
            if any(not self._is_folder(cell) for cell in headings):
                return row
            if any(map(self._is_location, row.cells)):
                break
        return None

    def _column(self, header: _Row | None, rows: list[_Row]) -> int:
        sample = rows[:_ROWS_TO_JUDGE_BY]
        counts = Counter(
            column
            for row in sample
            for column, cell in enumerate(row.cells)
            if self._is_location(cell)
        )
        ranks = dict(enumerate(map(_rank, header.cells))) if header else {}
        named = [column for column, rank in ranks.items() if rank < len(_HEADINGS)]
        on_host = [c for c in named if ranks[c] == len(_HEADINGS) - 1]
        columns = [c for c in named if counts[c]] or on_host
        columns = columns or [c for c in counts if 2 * counts[c] >= max(counts.values())] or named
        best = min(ranks.get(column, len(_HEADINGS)) for column in columns)
        first, *others = sorted(c for c in columns if ranks.get(c, len(_HEADINGS)) == best)
        for other in others:
            if any(_last_name(row.cell(first)) != _last_name(row.cell(other)) for row in sample):
                raise ConfigError(
                    f"columns {first + 1} and {other + 1} could both hold the repositories; "
                    "give the right one the header `clone url`"
                )
        return max([first, *others], key=lambda c: bool(_ADDRESS.fullmatch(rows[-1].cell(c))))

    def _without_unknown_header(
        self, rows: list[_Row], column: int, warn: Callable[[str], None]
    ) -> list[_Row]:
        for index, row in enumerate(rows):
            if self._is_location(cell := row.cell(column)) or re.search(r"[/\\]", cell):
                if index:
                    warn(f"what stands above line {row.line} is taken for a header")
                return rows[index:]
        return rows


def _column_of_refs(header: _Row | None, warn: Callable[[str], None]) -> int | None:
    """An inventory's `tag` or `version` may mean anything, so those are only pointed out."""
    headings = list(map(_plain, header.cells)) if header else []
    if own := next((each for each in _REFS if each in headings), None):
        return headings.index(own)
    if like := next((each for each in _LIKE_REFS if each in headings), None):
        warn(f"the column `{like}` is not read; head it `ref` to audit those versions")
    return None


def _rows(text: str, delimiter: str, **dialect: Any) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, **dialect)
    rows = (_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row.cells) and not _is_comment(row)]


def _is_comment(row: _Row) -> bool:
    """A lone `#` heads a column of numbers."""
    return row.cells[0].startswith("#") and (row.cells[0] != "#" or len(row.cells) == 1)


def _plain(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading.lower())


def _rank(heading: str) -> int:
    fits = (rank for rank, pattern in enumerate(_HEADINGS) if pattern.fullmatch(_plain(heading)))
    return next(fits, len(_HEADINGS))


def _last_name(location: str) -> str:
    return re.split(r"[/\\:]", location.rstrip("/"))[-1].removesuffix(".git")
