"""The lines that a repository has at one commit. Every share in a report is a share of these."""

from base64 import b64decode, b64encode
from collections.abc import Container, Iterable, Iterator
from functools import partial
from hashlib import sha1, sha256
from itertools import accumulate
from struct import pack, unpack
from typing import Any, NamedTuple

from mcss_gate.audit.languages import PYTHON, language_of
from mcss_gate.audit.runs import LineRun, Origin, runs_of
from mcss_gate.errors import SourceError
from mcss_gate.filetypes import MAX_SOURCE_BYTES, may_be_lfs_pointer, too_large
from mcss_gate.finders.receipts.probing import probes_of
from mcss_gate.git.repository import Repository, Snapshot
from mcss_gate.inputs.documents import Document
from mcss_gate.receipts.code import Code, code_in
from mcss_gate.receipts.receipt import encode
from mcss_gate.source.lines import split_lines, text_unless_binary

_START = 8000


class FileFacts(NamedTuple):
    """What the standard formats ask of a file."""

    language: str
    sha1: str
    sha256: str
    lengths: str
    """Of its lines in bytes, packed."""

    @classmethod
    def of(cls, data: bytes, language: str) -> "FileFacts":
        lengths = list(map(len, data.splitlines(keepends=True)))
        packed = b64encode(pack(f"<{len(lengths)}I", *lengths)).decode()
        return cls(
            language,
            sha1(data, usedforsecurity=False).hexdigest(),
            sha256(data).hexdigest(),
            packed,
        )

    def line_starts(self) -> list[int]:
        """From 0, and then the file's size."""
        data = b64decode(self.lengths)
        return list(accumulate(unpack(f"<{len(data) // 4}I", data), initial=0))


class Living(NamedTuple):
    runs: dict[str, list[LineRun]]
    facts: dict[str, FileFacts]
    unread: dict[str, str]
    """Files whose lines were not counted, with the cause."""
    probes: str
    """Fingerprints that show whether receipts are worth looking for."""
    left_out: dict[str, int]
    """The lines of each text file that is in another language than was asked for."""
    excluded: dict[str, int]
    """Those of each that the policy or git's attributes exclude."""

    @classmethod
    def from_json(cls, data: Any) -> "Living":
        runs = {path: list(map(LineRun.from_json, own)) for path, own in data[0].items()}
        return cls(runs, {path: FileFacts(*own) for path, own in data[1].items()}, *data[2:])


def read_python(documents: Iterable[Document], with_probes: bool) -> Living:
    living, probes = Living({}, {}, {}, "", {}, {}), set[int]()
    for document in documents:
        try:
            code = code_in(data := document.read(), document.path)
        except SourceError as error:
            living.unread[document.path] = str(error)
            continue
        living.runs[document.path] = _runs(code)
        living.facts[document.path] = FileFacts.of(data, PYTHON)
        probes.update(probes_of(code.text) if with_probes else ())
    return living._replace(probes=encode(sorted(probes)))


def add_other(living: Living, document: Document) -> None:
    """Count a file of another language in, unless it is binary."""
    try:
        count = line_count(data := document.read())
    except SourceError as error:
        living.unread[document.path] = str(error)
        return
    if count is not None:
        living.runs[document.path] = [LineRun(1, count, Origin())] if count else []
        living.facts[document.path] = FileFacts.of(data, language_of(document.path))


def other_files(
    repository: Repository, tree: Snapshot, python: Container[str]
) -> Iterator[Document]:
    """The regular files beside those. A large one is known as binary by its start."""

    def read(path: str, blob: str) -> bytes:
        data = repository.blob(blob, MAX_SOURCE_BYTES + 1)
        if len(data) > MAX_SOURCE_BYTES and text_unless_binary(data[:_START]) is not None:
            raise too_large(path)
        return data

    for path, (mode, blob) in sorted(tree.items()):
        if mode.startswith("100") and path not in python:
            yield Document(path, partial(read, path, blob), blob=blob)


def line_count(data: bytes) -> int | None:
    """None for a binary file, and for one that is kept in Git LFS."""
    if may_be_lfs_pointer(data) or text_unless_binary(data[:_START]) is None:
        return None
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", errors="replace").encode()
    ends = data.count(b"\n") + (data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0)
    return ends + (data[-1:] not in b"\r\n")


def _runs(code: Code) -> list[LineRun]:
    """Of a notebook's file, only the lines that hold its code."""
    count = sum(map(bool, split_lines(code.text)))
    if code.places:
        return runs_of((line, Origin()) for line in sorted(set(code.places[:count])))
    return [LineRun(1, count, Origin())] if count else []
