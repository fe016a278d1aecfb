"""Our notes' format 1: JSON Lines of Agent Trace records, with line hashes in their metadata.

Notes come from strangers, so all is checked, and no error quotes one.
"""

import datetime
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from mcss_gate.attribution import moment
from mcss_gate.authors import UNKNOWN
from mcss_gate.declared.credits import author_named
from mcss_gate.declared.notes import Note, Span
from mcss_gate.errors import SourceError
from mcss_gate.hashing import blake2b
from mcss_gate.model_names import identify_model, public_name

FORMAT = 1
MAX_NOTE_BYTES = 4 << 20
MAX_RECORDS = 200
_AGENT_TRACE = "0.1.0"
_KEY = "mcss-gate"
_LAST_LINE = 1 << 25
_LAST_SECOND = 253_402_300_799  # of the year 9999
_COMMIT = re.compile(r"[0-9a-f]{40}|[0-9a-f]{64}")
_RUN = re.compile(r"[0-9a-f]{4}(?: [0-9a-f]{4}){2,}+")
_OUTSIDE = re.compile(r"(?:^|/)\.{0,2}(?:/|\Z)|\0")
_author_named = lru_cache(256)(author_named)


class Record(NamedTuple):
    """One line of a note."""

    commit: str | None
    seconds: int
    """Its commit's time."""
    note: Note
    hashes: Mapping[str, list[str]]
    """For each path, its runs of lines, as `carrying` hashes them."""
    is_restated: bool = False
    """Whether its commit only moved or rewrapped these lines. It then declares nothing."""

    def to_line(self) -> bytes:
        """For a record of one author. The same record is always the same bytes, so notes merge."""
        [author] = self.note.credits
        model = public_name(author.model)
        canonical, provider = identify_model(model)
        contributor = {"type": "ai"}
        if model != UNKNOWN:
            contributor["model_id"] = "/".join(filter(None, (provider, canonical)))
        files = [
            {
                "path": path,
                "conversations": [{"contributor": contributor, "ranges": _ranges(spans)}],
            }
            for path, spans in sorted(self.note.files.items())
        ]
        own = {"format": FORMAT, "model": model, "hashes": dict(sorted(self.hashes.items()))}
        record = {
            "timestamp": moment(min(self.seconds, _LAST_SECOND)),
            "vcs": {"type": "git", "revision": self.commit},
            "tool": {"name": author.agent},
            "files": files,
            "metadata": {_KEY: own | ({"restated": True} if self.is_restated else {})},
        }
        whole = {"version": _AGENT_TRACE, "id": _uuid_of(json.dumps(record)), **record}
        return json.dumps(whole, separators=(",", ":")).encode()


def read_note(data: bytes) -> Iterator[tuple[bytes, Record | SourceError]]:
    """Each line with its record, or with why it has none. Raises SourceError past the limits."""
    if len(data) > MAX_NOTE_BYTES:
        raise SourceError(f"it is larger than the limit of {MAX_NOTE_BYTES >> 20} MiB")
    lines = dict.fromkeys(map(bytes.strip, data.removeprefix(b"\xef\xbb\xbf").splitlines()))
    lines.pop(b"", None)
    if not 0 < len(lines) <= MAX_RECORDS:
        size = "more lines than the limit of one note" if lines else "no lines"
        raise SourceError(f"it has {size}, and must have 1 to {MAX_RECORDS}")
    for line in lines:
        try:
            yield line, _record(json.loads(line))
        except SourceError as error:
            yield line, error
        except (ValueError, RecursionError, OverflowError):
            yield line, SourceError("a line of it is not a record in JSON")


def _record(data: Any) -> Record:
    if not _field(data, "version", str).startswith("0.1."):
        raise SourceError("it is of a version of Agent Trace other than 0.1; upgrade mcss-gate")
    own = _field(_field(data, "metadata", dict, {}), _KEY, dict, {"format": FORMAT})
    if _field(own, "format", int) != FORMAT:
        raise SourceError(f"it is not of format {FORMAT}; upgrade mcss-gate")
    commit = _field(_field(data, "vcs", dict, {}), "revision", str, "") or None
    if commit and not _COMMIT.fullmatch(commit):
        raise SourceError("its revision is not a commit's id")
    when = datetime.datetime.fromisoformat(_field(data, "timestamp", str))
    agent = _field(_field(data, "tool", dict, {}), "name", str, "")
    files: dict[str, list[Span]] = {}
    for file in _field(data, "files", list):
        spans = files.setdefault(_path(_field(file, "path", str)), [])
        for conversation in _field(file, "conversations", list):
            spans += _spans(conversation, _field(own, "model", str, ""))
    models = {span.session for spans in files.values() for span in spans}
    if len(models) > MAX_RECORDS:
        raise SourceError(f"it names more models than the limit of {MAX_RECORDS}")
    sessions = {model: _author_named(agent[:1000], model) for model in models if model is not None}
    hashes = {_path(path): _runs(runs) for path, runs in _field(own, "hashes", dict, {}).items()}
    if hashes and len(sessions) != 1:
        raise SourceError("its hashes are not of one author's lines")
    seconds = int(when.replace(tzinfo=when.tzinfo or datetime.UTC).timestamp())
    is_restated = _field(own, "restated", bool, False)
    return Record(commit, seconds, Note(files, sessions, is_ours=True), hashes, is_restated)


def _spans(conversation: Any, model: str) -> Iterator[Span]:
    usual = _field(conversation, "contributor", dict, {"type": "ai"})
    for each in _field(conversation, "ranges", list):
        first, last = _field(each, "start_line", int), _field(each, "end_line", int)
        if not 0 < first <= last <= _LAST_LINE:
            raise SourceError("it has a range that is not one of lines")
        contributor = _field(each, "contributor", dict, usual)
        if (kind := _field(contributor, "type", str)) in ("ai", "mixed"):
            yield Span(first, last, (model or _field(contributor, "model_id", str, ""))[:1000])
        elif kind not in ("human", "unknown"):
            raise SourceError("it has a contributor of no known type")


def _field(data: Any, name: str, kind: type, default: Any = None) -> Any:
    value = data.get(name, default) if isinstance(data, dict) else None
    if type(value) is not kind:
        raise SourceError(f"its `{name}` is missing, or of the wrong type")
    return value


def _path(path: str) -> str:
    if _OUTSIDE.search(path):
        raise SourceError("it names a path outside the tree")
    return path


def _runs(runs: Any) -> list[str]:
    if type(runs) is not list or not all(type(run) is str and _RUN.fullmatch(run) for run in runs):
        raise SourceError("its hashes are damaged")
    return runs


def _ranges(spans: Iterable[Span]) -> list[dict[str, int]]:
    return [{"start_line": first, "end_line": last} for first, last, _ in spans]


def _uuid_of(text: str) -> str:
    """Of version 8, which is free to be a hash."""
    own = blake2b(text.encode(), digest_size=16).hexdigest()
    return f"{own[:8]}-{own[8:12]}-8{own[13:16]}-8{own[17:20]}-{own[20:]}"
