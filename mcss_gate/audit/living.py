"""The lines of Python that a repository has today. Every share in a report is a share of these."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.finders.declared.tracing import LineRun, Origin, runs_of
from mcss_gate.finders.receipts.probing import probes_of
from mcss_gate.inputs.documents import Document
from mcss_gate.receipts.code import Code, code_in
from mcss_gate.receipts.receipt import encode
from mcss_gate.source.parsing import split_lines


class Living(NamedTuple):
    runs: dict[str, list[LineRun]]
    unread: dict[str, str]
    """Files whose lines were not counted, with the cause."""
    probes: str
    """Fingerprints that show whether receipts are worth looking for."""

    @classmethod
    def from_json(cls, data: Any) -> "Living":
        runs, unread, probes = data
        return cls(
            {p: list(map(LineRun.from_json, own)) for p, own in runs.items()}, unread, probes
        )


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


def _runs(code: Code) -> list[LineRun]:
    """Of a notebook's file, only the lines that hold its code."""
    count = sum(map(bool, split_lines(code.text)))
    if code.places:
        return runs_of((line, Origin()) for line in sorted(set(code.places[:count])))
    return [LineRun(1, count, Origin())] if count else []
