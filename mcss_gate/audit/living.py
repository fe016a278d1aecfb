"""The lines of Python that a repository has today. Every share in a report is a share of these."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from mcss_gate.declared.credits import Credit
from mcss_gate.errors import SourceError
from mcss_gate.gate.probing import probes_of
from mcss_gate.inputs.documents import Document
from mcss_gate.receipts.code import Code, code_in
from mcss_gate.receipts.receipt import encode
from mcss_gate.source.parsing import split_lines


class Origin(NamedTuple):
    """What history says of a line."""

    month: str = ""
    """Of its last change, as YYYY-MM in UTC; empty where that is not known."""
    commit: str = ""
    """That commit, if it declares the line."""
    credits: tuple[Credit, ...] = ()
    is_noted: bool = False
    """Whether a note lists this very line."""


class Run(NamedTuple):
    first: int
    last: int
    origin: Origin

    @property
    def lines(self) -> range:
        return range(self.first, self.last + 1)


class Living(NamedTuple):
    runs: dict[str, list[Run]]
    unread: dict[str, str]
    """Files whose lines were not counted, with the cause."""
    probes: str
    """Fingerprints that show whether receipts are worth looking for."""

    @classmethod
    def from_json(cls, data: Any) -> "Living":
        def run(first: int, last: int, fields: Any) -> Run:
            origin = Origin(*fields)
            credits = tuple(Credit(*each) for each in origin.credits)
            return Run(first, last, origin._replace(credits=credits))

        runs, unread, probes = data
        return cls({path: [run(*r) for r in own] for path, own in runs.items()}, unread, probes)


def read_living(documents: Iterable[Document], with_probes: bool) -> Living:
    runs, unread = {}, {}
    probes: set[int] = set()
    for document in documents:
        try:
            code = code_in(document.read(), document.path)
        except SourceError as error:
            unread[document.path] = str(error)
            continue
        runs[document.path] = _runs(code)
        probes.update(probes_of(code.text) if with_probes else ())
    return Living(runs, unread, encode(sorted(probes)))


def runs_of(lines: Iterable[tuple[int, Origin]]) -> list[Run]:
    runs: list[Run] = []
    for line, origin in lines:
        is_next = runs and runs[-1].last == line - 1 and runs[-1].origin == origin
        runs.append(Run(runs.pop().first if is_next else line, line, origin))
    return runs


def lines_in(runs: Iterable[Run]) -> Iterator[int]:
    return (line for run in runs for line in run.lines)


def _runs(code: Code) -> list[Run]:
    """Of a notebook's file, only the lines that hold its code."""
    count = sum(map(bool, split_lines(code.text)))
    if code.places:
        return runs_of((line, Origin()) for line in sorted(set(code.places[:count])))
    return [Run(1, count, Origin())] if count else []
