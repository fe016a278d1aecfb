"""Telling lines that somebody composed from lines that anybody would write the same way."""

import re
from collections.abc import Collection, Iterable, Iterator

from mcss_gate.receipts.lexer import STOCK_WORDS
from mcss_gate.source.bare import BareText

_IMPORT = (
    rb"\s*(?:import\b|from\s+\S+\s+import\b|(?:pub )?use\s|using\s|package\s|#\s*include\b"
    rb"|export\s.*\bfrom\s|.*\brequire\s*\(|require\s)"
)
_COMMENT = rb"\s*(?:#|//|/?\*|--|<!--)"
_LICENCE = (b"copyright", b"licence", b"license", b"licensed", b"spdx")
_TOP_LEVEL = rb"(?![])}]|if __name__)"
_DEFINITION = (
    rb"\s*(?:(?:async|class|def|enum|export|fn|func|function|interface|private|protected|pub|public"
    rb"|static|struct|type)\s+\w|const \w+ = (?:async )?[(<]|(?:get |set )?\w+\(.*\{\s*$)"
)
_MOST_LINES_BETWEEN = 20
_KEYWORDS = b"""
    async boolean case catch const default do export extends final fn func function implements
    interface let mut new nil null number private protected pub public readonly static string struct
    switch this throw throws typeof undefined var void
"""
_COMMON_WORDS = STOCK_WORDS.union(_KEYWORDS.split())


def telling_words(text: BareText, lines: Iterable[int]) -> set[bytes]:
    """Return the distinct words in these lines, without keywords, imports and licence headers."""
    words: set[bytes] = set()
    in_comments: set[bytes] = set()
    import_end = 0
    for line in sorted(lines):
        written = text.written[line]
        if re.match(_IMPORT, written):
            import_end = max(last for _, last in text.spans([line]))
        if line > import_end:
            found = re.findall(rb"[a-z_\x80-\xff][\w\x80-\xff]*", written.lower())
            (in_comments if re.match(_COMMENT, written) else words).update(found)
    return (words | in_comments if in_comments.isdisjoint(_LICENCE) else words) - _COMMON_WORDS


def definitions_in(text: BareText, lines: Collection[int]) -> Iterator[list[int]]:
    """Yield the functions, classes and top-level statements that consist of only these lines."""
    for run in text.runs(lines):
        start = 0
        following = text.worded_in((run[-1] + 1, run[-1] + _MOST_LINES_BETWEEN))[:1]
        while start < len(run):
            first, end = text.written[run[start]], start + 1
            depth = _indentation(first)
            if re.match(_DEFINITION if depth else _TOP_LEVEL, first):
                while end < len(run) and _continues(text.written[run[end]], depth):
                    end += 1
                if end < len(run) or not any(_continues(text.written[n], depth) for n in following):
                    yield run[start:end]
            start = end


def _continues(line: bytes, depth: int) -> bool:
    return _indentation(line) > depth or line.lstrip().startswith((b")", b"]", b"}", b"{"))


def _indentation(line: bytes) -> int:
    return len(line) - len(line.lstrip())
