"""Keep a receipt for code that a model wrote. It needs no key, and changes no file.

One call is one answer. Scans then name the model wherever enough of that text turns up.
"""

import argparse
import os
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from mcss_gate.errors import GateError, GitError, SourceError
from mcss_gate.files import is_work_tree
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import paths
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.revision import Revision
from mcss_gate.receipts.code import code_in, texts_of
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.keeper import Keeper
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store
from mcss_gate.recording import pieces_of
from mcss_gate.reports.wording import counted
from mcss_gate.source.lines import lines_added_to
from mcss_gate.terminal import complain, say, tell

EPILOGUE = """examples:
  mcss-gate record app.py --model gpt-4.1
  mcss-gate record --since HEAD --model gpt-4.1 --agent aider
  mcss-gate record - --markdown --model gpt-4.1 < answer.md

Exit status: 0 done; 2 something was not recorded."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="files or folders; - is stdin")
    add("--model", required=True, metavar="NAME", help="the model's name, as free text")
    add("--agent", metavar="NAME", help="the tool that it wrote through")
    add("--since", metavar="REV", help="only the text added since REV, untracked files included")
    add("--markdown", action="store_true", help="only the fenced Python blocks of an answer")
    add("--service", metavar="URL", help="also send it there, with the token in MCSS_GATE_TOKEN")


def run(arguments: argparse.Namespace) -> int:
    named, since = arguments.paths, arguments.since
    if not named and since is None:
        raise GateError("name the files or folders to record, or - for standard input")
    if since is not None and (arguments.markdown or "-" in named):
        raise GateError("--since is for Python files, and goes with neither - nor --markdown")
    if not arguments.model.strip():
        raise GateError("--model needs a name")
    with ExitStack() as stack:
        root = paths.root_for(named)
        if since is None:
            answer = _Answer(arguments, None)
            commit = _head_of(root)
        else:
            revision = Revision(stack.enter_context(Repository.around(root)), since)
            answer, commit = _Answer(arguments, revision), revision.commit
        for item in _files(arguments):
            answer.add(item)
    recording = Recording.of(answer.written, arguments.agent, arguments.model, commit=commit)
    lines, delay = Keeper(Store(), arguments.service).deliver(recording)
    if lines:
        say(f"Recorded {counted(lines, 'line')} as the output of {recording.receipt.model}.")
    elif not answer.has_failed:
        say("Nothing was recorded: there is no new Python, or too little to tell.")
    if delay:
        tell(f"Note: {delay}.")
    if lines and not arguments.service and os.environ.get("MCSS_GATE_SERVICE"):
        tell("Note: it is kept only on this machine. --service also sends it.")
    if lines and since is None and commit and _is_committed(root, named):
        tell("Note: that text is committed already, so it is no evidence here. See --since.")
    return 2 if answer.has_failed else 0


class _Answer:
    def __init__(self, arguments: argparse.Namespace, revision: Revision | None) -> None:
        self._arguments = arguments
        self._revision = revision
        self._earlier: dict[str, list[str]] = {}
        for document in revision.versions if revision else ():
            self._earlier.setdefault(document.path, []).extend(texts_of([document]))
        texts = (text for own in self._earlier.values() for text in own)
        self.written = Written({window for text in texts for window in fingerprints_in(text)})
        self.has_failed = False

    def add(self, item: Document | Skipped) -> None:
        try:
            if isinstance(item, Document):
                self._add(item)
            elif item.path in self._arguments.paths:
                raise SourceError(f"{item.cause}, so no scan would look for its receipt")
        except SourceError as error:
            complain(f"{item.path}: not recorded: {error}")
            self.has_failed = True

    def _add(self, document: Document) -> None:
        path = self._revision.path_of(document.path) if self._revision else document.path
        if self._revision is None or path not in self._revision.untouched:
            text = code_in(document.read(), path).text
            for code in pieces_of(text, self._arguments.markdown):
                self.written.add(Passage(code), lines_added_to(self._earlier.get(path, []), code))


def _files(arguments: argparse.Namespace) -> list[Document | Skipped]:
    if not arguments.markdown:
        return paths.own_files(arguments.paths or ["."])
    return [
        paths.standard_input() if path == "-" else Document(path, partial(paths.read_source, path))
        for path in arguments.paths
    ]


def _head_of(root: Path) -> str | None:
    with suppress(GitError):
        return Repository(root).find_commit("HEAD") if is_work_tree(root) else None
    return None


def _is_committed(root: Path, named: list[str]) -> bool:
    """Git's status is also silent about what lies outside the repository, or in another."""
    places = [Path(os.path.realpath(path)) for path in named]
    if "-" in named or not all(place.is_relative_to(root) for place in places):
        return False
    own = [f":(literal){place.relative_to(root).as_posix()}" for place in places]
    repository = Repository(root)
    is_tracked = repository.attempt("ls-files", "--error-unmatch", "--", *own)[0] == 0
    status = ("status", "--porcelain", "--ignored", "--untracked-files=normal", "--", *own)
    return is_tracked and repository.attempt(*status)[:2] == (0, b"")
