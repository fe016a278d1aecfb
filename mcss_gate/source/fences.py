"""The fenced blocks of a Markdown text: their code, their place, and how to put code back."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.source import fence_labels
from mcss_gate.source.lines import split_lines

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.rules_block import StateBlock

_MOST_NESTING = 100
_MOST_DIRECTIVES = 8
# MkDocs' admonitions and tabs, a footnote, and a definition. Their content is indented by four.
_INDENTS_CONTENT = re.compile(r"(?:!!!|\?\?\?\+?) *\w|===[!+]* +\"|\[\^[^\]\s]+\]:|: +\S")
_OPTIONS = re.compile(r"---+\n(?:.*\n)*?---+\n|(?::[\w-]+:.*\n)*")


class Fence(NamedTuple):
    code: str
    """As a reader would copy it, with the text's own line ends and no common indentation."""
    start: int
    end: int
    """The code's lines are `split_lines(text)[start:end]`."""
    is_python: bool
    is_finished: bool
    """False while text that is appended could still change the code."""
    written: str
    """Those lines as they stand in the text."""
    margin: str
    """What its lists and quotations put before a line."""

    def written_with(self, code: str) -> str:
        """What takes the place of `written`. A line that did not change keeps its bytes."""
        known: dict[str, deque[str]] = defaultdict(deque)
        for line, written in zip(split_lines(self.code), split_lines(self.written), strict=False):
            known[line].append(written)
        return "".join(
            known[line].popleft() if known[line] else self.margin + line
            for line in split_lines(code)
        )


def python_fences(text: str) -> list[Fence]:
    return [fence for fence in find_fences(text) if fence.is_python]


def find_fences(text: str) -> list[Fence]:
    """In any language, in order."""
    text = text.removeprefix("\ufeff")
    if "```" not in text and "~~~" not in text:
        return []
    lines = split_lines(text)
    return [_fence(lines, *block) for block in _blocks(text, 0, 0)]


def replace_code(text: str, changes: Iterable[tuple[Fence, str]]) -> str:
    """The text with new code in some of its fences."""
    lines = split_lines(text)
    for fence, code in sorted(changes, key=lambda change: -change[0].start):
        lines[fence.start : fence.end] = [fence.written_with(code)]
    return "".join(lines)


def _blocks(text: str, first_line: int, depth: int) -> Iterator[tuple[int, str, str]]:
    """The line that opens each fence, its info string and its content."""
    from markdown_it.common.utils import unescapeAll

    for token in _parser().parse(text):
        if token.type == "fence" and token.map:
            opening, info = first_line + token.map[0], unescapeAll(token.info)
            if fence_labels.holds_markdown(info) and depth < _MOST_DIRECTIVES:
                yield from _blocks(token.content, opening + 1, depth + 1)
            else:
                yield opening, info, token.content


def _fence(lines: list[str], opening: int, info: str, content: str) -> Fence:
    options = _OPTIONS.match(content) if fence_labels.takes_options(info) else None
    skipped = options[0] if options else ""
    texts = [line.rstrip("\n") for line in split_lines(content[len(skipped) :])]
    start = opening + 1 + skipped.count("\n")
    end = start + len(texts)
    written = lines[start:end]
    indent = _shared_start([_indentation(text) for text in texts if text.strip()])
    code = [
        _as_written(text.removeprefix(indent), line)
        for text, line in zip(texts, written, strict=True)
    ]
    return Fence(
        code="".join(code),
        start=start,
        end=end,
        is_python=fence_labels.names_python(info),
        is_finished=end < len(lines) and lines[end].endswith(("\n", "\r")),
        written="".join(written),
        margin=_margin(lines[opening], indent, code, written),
    )


def _shared_start(texts: list[str]) -> str:
    first, last = min(texts, default=""), max(texts, default="")
    return next(first[:size] for size in range(len(first), -1, -1) if last.startswith(first[:size]))


def _indentation(line: str) -> str:
    return line[: len(line) - len(line.lstrip(" \t"))]


def _as_written(text: str, line: str) -> str:
    """The parser replaces NULs and line ends, and turns what is left of a tab into spaces."""
    rest = len(text.lstrip(" "))
    return text[: len(text) - rest] + line[len(line.rstrip("\r\n")) - rest :]


def _margin(opening: str, indent: str, code: list[str], written: list[str]) -> str:
    """As wide as what stands before the opening fence, and spelt as the block's lines spell it."""
    before = re.split("```|~~~", opening, maxsplit=1)[0]
    margin = re.sub(r">(?![ \t])", "> ", re.sub(r"[^>\t]", " ", before)) + indent
    for text, line in zip(code, written, strict=True):
        own = line.removesuffix(text)
        if text.strip() and own.expandtabs(4) == margin.expandtabs(4):
            return own
    return margin


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    # Without HTML blocks, since code may sit right under a <details>.
    parser = MarkdownIt("commonmark", {"html": False, "maxNesting": _MOST_NESTING})
    parser.disable(["inline", "reference"])
    parser.block.ruler.before("lheading", "indented", _indented_content, {"alt": ["paragraph"]})
    parser.parse("a")  # it compiles its rules on first use, which is not safe in threads
    return parser


def _indented_content(state: "StateBlock", line: int, end_line: int, only_asking: bool) -> bool:
    """A rule for the containers that CommonMark would take for indented code."""
    if not _INDENTS_CONTENT.match(state.src, state.bMarks[line] + state.tShift[line]):
        return False
    body = state.skipEmptyLines(line + 1)
    if body >= end_line or state.sCount[body] < state.blkIndent + 4:
        return False
    if not only_asking:
        state.blkIndent += 4
        state.level += 1
        state.md.block.tokenize(state, body, end_line)
        state.level -= 1
        state.blkIndent -= 4
    return True
