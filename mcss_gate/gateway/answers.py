"""The new Python in an answer: in its fences, and in its writes, edits and patches."""

import ast
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import PYTHON_SUFFIX_PATTERN
from mcss_gate.gateway.dialect import Said
from mcss_gate.gateway.request import inside_json
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.source.compiling import parse
from mcss_gate.source.fences import find_fences
from mcss_gate.source.lines import lines_added_to
from mcss_gate.toolcalls.writes import Call, calls_in, diff_edits, hunks_of, python_in_call

_SEARCH = re.compile(r"(?m)^[<-]{5,9} SEARCH\r?\n")
_DIVIDER = re.compile(r"(?m)^(?:={5,9}|[>+]{5,9} REPLACE)\r?$")
_NAMES_PYTHON = re.compile(rf"\w{PYTHON_SUFFIX_PATTERN}")
_START_OF_CODE = re.compile(r"(?m)^(?:(?:async )?def |class |import |from \S+ import |@\w)")
_LIKE_PYTHON = re.compile(r"(?m)^[ \t]*+(?:def|class|if|for|while|with|try)\b.*:$")


def written_in(said: Said, shown: Iterable[str], around: tuple[str, str] = ("", "")) -> Written:
    """`around` is what a completion stands between."""
    pieces = [
        piece
        for text in said.texts
        for piece in ([("", text)] if _completes_python(text, *around) else _in_text(text))
    ]
    calls = (call for _, arguments in said.calls for call in calls_in(arguments))
    pieces += [piece for call in calls for piece in python_in_call(call)]
    passages = [(old, Passage(new)) for old, new in pieces]
    written = Written(set())
    if any(passage.windows for _, passage in passages):
        words = {token for _, passage in passages for token in passage.tokens}
        for text in (*shown, *(old for old, _ in pieces)):
            written.known |= windows_shown(text, words)
        for old, passage in passages:
            written.add(passage, lines_added_to([old], passage.text))
    return written


def _completes_python(text: str, before: str, after: str) -> bool:
    if not (before or after) or find_fences(text):
        return False
    is_code_before = bool(_START_OF_CODE.search(before) and _LIKE_PYTHON.search(before + text))
    return is_code_before or _reads_as_python(before + text + after)


def _in_text(text: str) -> Iterator[tuple[str, str]]:
    """Each with the text that it replaces."""
    fences = find_fences(text)
    for fence in fences:
        edits = diff_edits(fence.code)
        if _SEARCH.search(fence.code):
            continue
        if not edits and (fence.is_python or _reads_as_python(fence.code)):
            yield "", fence.code
        elif not edits and _reads_as_diff(fence.code):
            yield from hunks_of(fence.code.split("\n"))
        else:
            yield from python_in_call(Call(edits, fence.code))
    if _NAMES_PYTHON.search(text) or any(fence.is_python for fence in fences):
        yield from _in_edit_formats(text)
    if not fences:
        yield from python_in_call(Call(diff_edits(text)))
        for inner in inside_json(text):
            yield from _in_text(inner) if "\n" in inner else ()
        start = _START_OF_CODE.search(text)
        bare = (
            each
            for each in (text, text[start.start() :] if start else "")
            if _reads_as_python(each)
        )
        yield from (("", each) for each in islice(bare, 1))


def _in_edit_formats(text: str) -> Iterator[tuple[str, str]]:
    """Those of agents that ask for edits in the answer's text, such as aider and Cline."""
    for block in _SEARCH.split(text)[1:]:
        old, *rest = _DIVIDER.split(block, maxsplit=2)
        yield from [(old, rest[0])] if len(rest) == 2 else ()
    for block in text.split("<write_to_file>")[1:]:
        head, _, content = block.partition("<content>")
        yield from [("", content.partition("</content>")[0])] if _NAMES_PYTHON.search(head) else ()


def _reads_as_diff(code: str) -> bool:
    """One without headers, whose added lines are Python's."""
    lines = code.splitlines()
    added = "\n".join(line[1:] for line in lines if line.startswith("+"))
    is_diff = all(line[:1] in ("", " ", "+", "-", "@") for line in lines)
    return is_diff and bool(_LIKE_PYTHON.search(added))


def _reads_as_python(text: str) -> bool:
    """Prose and JSON may parse too, but not into statements."""
    try:
        body = parse(text).body
    except SourceError:
        return False
    return any(not isinstance(node, ast.Expr | ast.AnnAssign) for node in body)
