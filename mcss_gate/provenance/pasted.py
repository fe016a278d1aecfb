"""The lines of a commit that match recorded text, such as an answer pasted from a chat."""

from collections import defaultdict
from collections.abc import Container, Mapping
from contextlib import closing

from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage
from mcss_gate.errors import SourceError
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.receipts.finder import ReceiptFinder, ReceiptSources
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.model_names import public_name
from mcss_gate.provenance.history import EditedLines
from mcss_gate.receipts.code import code_in
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.source.bare import BareText


def pasted_lines(
    files: CommitFiles,
    commit: Commit,
    edits: Mapping[ChangedFile, EditedLines],
    policy: Policy,
    receipts: ReceiptSources,
) -> dict[ChangedFile, dict[int, Author]]:
    """The full search is slow, so it runs only after some fingerprint has matched."""
    changed = {file.path: file for file in files.of(commit.id, commit.parents)}
    fingerprints: set[int] = set()
    for file in changed.values():
        if has_python_suffix(file.path) or "." not in file.path.rpartition("/")[2]:
            fingerprints.update(_new_fingerprints(files, file, edits.get(file, {})))
    if not fingerprints or not any(archive.find(fingerprints) for archive in receipts.archives):
        return {}
    repository = files.repository
    tree = repository.tree(commit.id) if commit.id else repository.index()
    selection = changes.between(repository, [*commit.parents] or [None], tree, commit.id).listed()
    policy = policy._replace(kinds=(Kind.RECEIPT,), since=None)
    finder = ReceiptFinder(selection, policy, receipts, Coverage())
    with closing(Cache.unless(receipts.no_cache)) as cache:
        found = finder.find(cache, {file.path: lines for file, lines in edits.items()})
    lines: dict[ChangedFile, dict[int, Author]] = defaultdict(dict)
    for match in (evidence.attribution for evidence in found if not evidence.is_second):
        for path, line in match.lines:
            if path in changed:
                lines[changed[path]][line] = Author(
                    match.author.agent, public_name(match.author.model)
                )
    return lines


def _new_fingerprints(files: CommitFiles, file: ChangedFile, edited: Container[int]) -> list[int]:
    """Return the fingerprints of a file's new lines that no edit accounts for."""
    try:
        code = code_in(files.data(file.blob, file.path), file.path)
        earlier = [files.bare(blob, path) for path, blob in file.earlier]
    except SourceError:
        return []
    text = BareText(code.text)
    new = (text.written[n] for n in text.new_lines(earlier) if code.place(n) not in edited)
    return fingerprints_in(b"\n".join(new).decode(errors="surrogatepass"))
