"""One of git-ai's notes: which lines of a commit an agent wrote.

A note may also hold conversations and people's names. Neither is kept, and no error quotes it.
"""

import json
import re
from collections.abc import Iterator

from mcss_gate.authors import Author
from mcss_gate.declared.credits import author_named
from mcss_gate.declared.notes import Note, Span
from mcss_gate.errors import SourceError

MAX_NOTE_BYTES = 16 << 20
_DIVIDER = re.compile(rb"^---[ \t\r]*$", re.MULTILINE)
_ENTRY = re.compile(r"[ \t]+(\S+)(?: +([\d, -]*))?", re.ASCII)
_RANGE = re.compile(r"(\d{1,12})(?:-(\d{1,12}))?")


def parse_note(data: bytes, known: dict[str, Author]) -> Note:
    """`known` gathers sessions, since a note may use one that only an earlier note describes.

    Raises SourceError, with the cause.
    """
    if len(data) > MAX_NOTE_BYTES:
        raise SourceError(f"it is larger than the limit of {MAX_NOTE_BYTES >> 20} MiB")
    parts = _DIVIDER.split(data.removeprefix(b"\xef\xbb\xbf"), maxsplit=1)
    if len(parts) < 2:
        raise SourceError("it has no line `---`")
    known |= _sessions(parts[1])
    files = _files(parts[0].decode(errors="surrogateescape"))
    used = {span.session for spans in files.values() for span in spans}
    return Note(files, {key: known.get(key, Author()) for key in sorted(filter(None, used))})


def _sessions(data: bytes) -> dict[str, Author]:
    try:
        metadata = json.loads(data.decode(errors="replace"))
    except (ValueError, RecursionError):
        raise SourceError("what follows its `---` is not JSON") from None
    version = metadata.get("schema_version") if isinstance(metadata, dict) else None
    if not isinstance(version, str) or not version.startswith("authorship/3."):
        raise SourceError("its schema_version is not authorship/3")
    sessions = {}
    for records in (metadata.get("prompts"), metadata.get("sessions")):
        for key, record in records.items() if isinstance(records, dict) else ():
            if isinstance(record, dict) and isinstance(agent := record.get("agent_id"), dict):
                sessions[key] = author_named(agent.get("tool"), agent.get("model"))
    return sessions


def _files(text: str) -> dict[str, list[Span]]:
    files: dict[str, list[Span]] = {}
    spans = None
    lines = enumerate((line.rstrip() for line in text.split("\n")), 1)
    for number, line in lines:
        if line[:1].isspace():
            entry = _ENTRY.fullmatch(line)
            if entry is None or spans is None:
                raise SourceError(f"its line {number} is neither a path nor a file's lines")
            spans += _spans(entry[1], entry[2] or "", number)
        elif line:
            spans = files.setdefault(_path(line, lines), [])
    return files


def _path(line: str, rest: Iterator[tuple[int, str]]) -> str:
    """In quotes it may run over several lines."""
    if not line.startswith('"'):
        return line
    pieces = [line[1:]]
    while not pieces[-1].endswith('"'):
        if (more := next(rest, None)) is None:
            raise SourceError("a path in it has no closing quote")
        pieces.append(more[1])
    return "\n".join(pieces)[:-1]


def _spans(key: str, ranges: str, number: int) -> Iterator[Span]:
    session = None if key.startswith("h_") or key == "human" else key.partition("::")[0] or key
    for text in filter(None, map(str.strip, ranges.split(","))):
        found = _RANGE.fullmatch(text)
        if found is None or not 0 < int(found[1]) <= int(found[2] or found[1]):
            raise SourceError(f"its line {number} has a range that is not one of lines")
        yield Span(int(found[1]), int(found[2] or found[1]), session)
