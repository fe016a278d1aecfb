"""The new Python in an answer: in its fences, and in its writes, edits and patches."""

import ast
from collections.abc import Iterable, Iterator

from mcss_gate.errors import SourceError
from mcss_gate.integrations.gateway.dialect import Said
from mcss_gate.integrations.toolcalls import Edit, calls_in, heredocs, is_python
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written, lines_added_to
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.source.fences import find_fences
from mcss_gate.source.parsing import parse


def written_in(said: Said, shown: Iterable[str]) -> Written:
    pieces = [piece for text in said.texts for piece in _in_text(text)]
    for call in (call for _, arguments in said.calls for call in calls_in(arguments)):
        pieces += _in_edits([*call.edits, *heredocs(call.command)])
    passages = [(old, Passage(new)) for old, new in pieces]
    written = Written(set())
    if any(passage.windows for _, passage in passages):
        words = {token for _, passage in passages for token in passage.tokens}
        for text in (*shown, *(old for old, _ in pieces)):
            written.known |= windows_shown(text, words)
        for old, passage in passages:
            written.add(passage, lines_added_to([old], passage.text))
    return written


def _in_text(text: str) -> Iterator[tuple[str, str]]:
    """Each with the text that it replaces."""
    fences = find_fences(text)
    if not fences and _reads_as_python(text):
        yield "", text
    for fence in fences:
        if fence.is_python or _reads_as_python(fence.code):
            yield "", fence.code
        else:
            yield from _in_edits(heredocs(fence.code))


def _in_edits(edits: list[Edit]) -> list[tuple[str, str]]:
    own = (edit for edit in edits if is_python(edit.path, edit.new_text))
    return [each for edit in own for each in edit.replacements]


def _reads_as_python(text: str) -> bool:
    """Prose and JSON may parse too, but not into statements."""
    try:
        body = parse(text).body
    except SourceError:
        return False
    return any(not isinstance(node, ast.Expr | ast.AnnAssign) for node in body)
