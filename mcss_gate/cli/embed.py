"""Mark Python code as the output of a model, in place. What the code does never changes."""

import argparse
import difflib
import shutil
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.cli import options
from mcss_gate.config.keyring import load_keyring
from mcss_gate.errors import GateError, MarkingError, SourceError
from mcss_gate.files import replace_file
from mcss_gate.filetypes import MAX_SOURCE_BYTES, is_notebook
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import paths
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.since import Since
from mcss_gate.source.decoding import check_size, decode_source, decode_text
from mcss_gate.source.lines import split_lines
from mcss_gate.terminal import complain, say, tell
from mcss_gate.watermark.marking.embed import STYLES, Marked, check_style, embed
from mcss_gate.watermark.marking.markdown import embed_markdown
from mcss_gate.watermark.marking.novelty import OldCode
from mcss_gate.watermark.safety.settings import settings_for

if TYPE_CHECKING:
    from mcss_gate.service.marking_client import ServiceMarker

EPILOGUE = """examples:
  mcss-gate embed app.py --model gpt4 --style pep8
  mcss-gate embed src/ --since HEAD --model gpt4
  mcss-gate embed - --markdown --model gpt4 < answer.md

Exit status: 0 done; 1 too small, with --strict; 2 a file was left as it was."""


class _Result(NamedTuple):
    data: bytes
    lines: list[str]
    """What to tell the user."""
    is_weak: bool


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders; - is stdin to stdout")
    add("--model", required=True, metavar="ID", help="an id of the keyring, or PROVIDER/ID")
    add("--script", action="store_true", help="nothing imports it: rename globals and parameters")
    add(
        "--style",
        choices=STYLES,
        default="full",
        help="full is the strongest; pep8 pleases a linter, and natural a reviewer",
    )
    add("--line-length", type=_length, metavar="N", help="default: ruff's or black's, else 88")
    add("--diff", action="store_true", help="print the changes and write nothing")
    add("--markdown", action="store_true", help="mark the fenced Python blocks of an answer")
    add("--since", metavar="REV", help="mark only the functions and files added since REV")
    add("--strict", action="store_true", help="exit 1 if a file is too small to stand alone")
    add("--force", action="store_true", help="mark over the mark of another model")
    add("--service", metavar="URL", help="have it marked there, with a provider's token and no key")
    options.add_keyring(parser)


def _length(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    if "-" in arguments.paths:
        return _filter(arguments)
    if not arguments.paths and arguments.since is None:
        raise GateError("name the files or folders to mark, or - for standard input")
    if arguments.markdown and arguments.since is not None:
        raise GateError("--since is for Python files, and does not go with --markdown")
    marker = _Marker(arguments)
    status = 0
    with ExitStack() as stack:
        since = None
        if arguments.since is not None:
            repository = stack.enter_context(Repository.around(paths.root_for(arguments.paths)))
            since = Since(repository, arguments.since)
        for item in _files(arguments):
            try:
                status = max(status, _mark_file(item, marker, since))
            except (SourceError, MarkingError, OSError) as error:
                complain(f"{item.path}: left as it was: {getattr(error, 'strerror', error)}")
                status = 2
    return status


class _Marker:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self._service: ServiceMarker | None = None
        if arguments.service and arguments.keyring:
            raise GateError("give --keyring or --service, not both")
        if arguments.service:
            from mcss_gate.service import marking_client

            names = ("model", "script", "style", "force", "line_length", "markdown")
            how = {name: getattr(arguments, name) for name in names}
            self._service = marking_client.ServiceMarker(arguments.service, how)
        else:
            self.keyring = load_keyring(arguments.keyring)
            check_style(arguments.style, self.keyring.find(arguments.model)[0])
        self._told: set[str] = set()

    def mark(self, data: bytes, path: str, old: OldCode | None = None) -> _Result:
        for problem in settings_for(Path(path), self.arguments.line_length).problems:
            if problem not in self._told:
                self._told.add(problem)
                tell(f"settings passed over: {problem}")
        names = ("script", "style", "force", "line_length")
        how = {name: getattr(self.arguments, name) for name in names} | {"path": path}
        return self._answer(data, how) if self.arguments.markdown else self._source(data, old, how)

    def _source(self, data: bytes, old: OldCode | None, how: dict[str, Any]) -> _Result:
        decoded = decode_source(data)
        if self._service:
            marked = self._service.mark(decoded.text, old, Path(how["path"]))
        else:
            marked = embed(decoded.text, self.keyring, self.arguments.model, since=old, **how)
        output = decoded.with_source(data, marked.source)
        return _Result(output, [_strength(marked)], not marked.attributable)

    def _answer(self, data: bytes, how: dict[str, Any]) -> _Result:
        try:
            decoded = decode_text(data)
        except SourceError:
            decoded = decode_text(data, "latin-1")  # any bytes come back from it as they were
        if self._service:
            whole = self._service.mark(decoded.text, None, Path(how["path"]))
            said = [f"its strongest block: {_strength(whole)}"]
            return _Result(decoded.with_text(data, whole.source), said, not whole.attributable)
        text, blocks = embed_markdown(decoded.text, self.keyring, self.arguments.model, **how)
        lines = [
            f"block at line {line}: {_strength(marked) if marked else f'left as it was: {cause}'}"
            for line, marked, cause in blocks
        ]
        is_weak = not all(block.marked and block.marked.attributable for block in blocks)
        return _Result(decoded.with_text(data, text), lines or ["no Python block"], is_weak)


def _files(arguments: argparse.Namespace) -> list[Document | Skipped]:
    if arguments.markdown:
        return [Document(path, partial(paths.read_source, path)) for path in arguments.paths]
    return paths.own_files(arguments.paths or ["."])


def _mark_file(item: Document | Skipped, marker: _Marker, since: Since | None) -> int:
    arguments = marker.arguments
    if isinstance(item, Skipped) or is_notebook(item.path):
        cause = item.cause if isinstance(item, Skipped) else "notebooks are scanned, not marked"
        if item.path in arguments.paths and not Path(item.path).is_dir():
            raise SourceError(cause)
        tell(f"{item.path}: left out: {cause}")
        return 0
    data = item.read()
    old = since.old_code(item.path) if since else None
    if since and old is None:
        return 0
    result = marker.mark(data, item.path, old)
    if arguments.diff:
        _print_diff(item.path, data, result.data)
    elif result.data != data:
        if item.read() != data:
            raise MarkingError("another program changed it meanwhile")
        replace_file(Path(item.path), result.data)
    for line in result.lines:
        (tell if arguments.diff else say)(f"{item.path}: {line}")
    return int(arguments.strict and result.is_weak)


def _filter(arguments: argparse.Namespace) -> int:
    """Whatever goes wrong, the code comes out again: it may be a pipeline's only copy."""
    output = data = paths.start_of_input()
    try:
        check_size(len(data))
        if len(arguments.paths) > 1 or arguments.since is not None:
            raise GateError("- goes with neither other paths nor --since")
        result = _Marker(arguments).mark(data, "-")  # with the settings of this folder
        output = result.data
    finally:
        if arguments.diff:
            _print_diff("stdin", data, output)
        else:
            sys.stdout.buffer.write(output)
            if len(data) > MAX_SOURCE_BYTES:
                shutil.copyfileobj(sys.stdin.buffer, sys.stdout.buffer)
    for line in result.lines:
        tell(f"<stdin>: {line}")
    return int(arguments.strict and result.is_weak)


def _strength(marked: Marked) -> str:
    if not marked.changed and marked.evidence_bits < 1:
        return "unchanged, 0 bits: too small to carry a mark"
    text = f"{'marked' if marked.changed else 'unchanged'}, {marked.evidence_bits:.1f} bits"
    if marked.attributable:
        return text
    return f"{text}: too small to stand alone ({DEFAULT_THRESHOLD:g} bits), but snippets add up"


def _print_diff(path: str, before: bytes, after: bytes) -> None:
    """In bytes, so that `git apply` takes it whatever the encoding."""
    sides = (split_lines(side.decode("latin-1")) for side in (before, after))
    name = path.encode(errors="surrogateescape").decode("latin-1")
    for line in difflib.unified_diff(next(sides), next(sides), f"a/{name}", f"b/{name}"):
        ending = "" if line.endswith("\n") else "\n\\ No newline at end of file\n"
        sys.stdout.buffer.write((line + ending).encode("latin-1"))
