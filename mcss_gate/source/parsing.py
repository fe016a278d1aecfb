"""Text to a syntax tree: whole, or the blocks of it that this interpreter understands."""

import ast
import re
import sys
import threading
import warnings
from typing import NamedTuple

from mcss_gate.errors import SourceError

MAX_UNPARSED_BLOCKS = 50
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_CONTINUES_A_BLOCK = re.compile(r"(else|elif|except|finally)\b|[)\]}]")
_BLOCK_START = re.compile(r"(async\s+def|def|class)\s|@\w")
# The warning filters are global, and CPython 3.11 keeps its tree-depth counter globally too.
_PARSER = threading.Lock()


class Gap(NamedTuple):
    """Lines that were not read, and why."""

    start_line: int
    end_line: int
    cause: str


class UnparsedError(SourceError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line
        self.cause = cause


def split_lines(text: str) -> list[str]:
    """Lines with their ends, as Python counts them; `str.splitlines` also breaks at form feeds."""
    return _LINE.findall(text)


def parse(text: str) -> ast.Module:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    tree = _compile(text, ast.PyCF_ONLY_AST)
    assert isinstance(tree, ast.Module)
    return tree


def check_compiles(text: str) -> None:
    """Raise for errors that only the compiler finds, such as a misplaced `nonlocal`."""
    _compile(text, ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)


def _compile(text: str, flags: int) -> object:
    try:
        with _PARSER, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return compile(text, "<source>", "exec", flags, dont_inherit=True)
    except SyntaxError as error:
        if error.lineno is None:
            raise SourceError(f"not Python source ({error.msg})") from None
        raise UnparsedError(error.lineno, error.msg) from None
    except ValueError:
        raise SourceError("not Python source (it holds a NUL or an unpaired surrogate)") from None
    except (RecursionError, MemoryError):
        raise SourceError("nested more deeply than Python's parser allows") from None


def parse_what_parses(text: str) -> tuple[ast.Module, list[Gap]]:
    """Parse, blanking each block that does not. Line numbers stay as they were."""
    gaps: list[Gap] = []
    lines: list[str] = []
    while True:
        try:
            return parse(text), sorted(gaps)
        except UnparsedError as error:
            lines = lines or split_lines(text)
            start, end = _block_around(lines, min(max(error.line, 1), len(lines)) - 1)
            # Each attempt parses the file again, so a large one gets fewer.
            if len(gaps) >= min(MAX_UNPARSED_BLOCKS, 500_000 // len(lines)):
                start, end = 0, len(lines)
            swallowed = [gap for gap in gaps if start < gap.start_line and gap.end_line <= end]
            cause = swallowed[0].cause if swallowed else _with_remedy(error)
            gaps = [gap for gap in gaps if gap not in swallowed] + [Gap(start + 1, end, cause)]
            stand_in = [" " * _indent(lines[start]) + "pass\n"] + ["\n"] * (end - start - 1)
            if lines[start:end] == stand_in:
                return parse(""), [Gap(1, len(lines), cause)]
            lines[start:end] = stand_in
            text = "".join(lines)


def _with_remedy(error: UnparsedError) -> str:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    return (
        f"Python {version} cannot parse line {error.line} ({error.cause}); "
        "mend it, or run mcss-gate on a Python that knows this syntax"
    )


def _indent(line: str) -> int:
    expanded = line.expandtabs()
    return len(expanded) - len(expanded.lstrip(" "))


def _starts_statement(line: str) -> bool:
    code = line.strip()
    return bool(code) and not code.startswith("#") and not _CONTINUES_A_BLOCK.match(code)


def _block_around(lines: list[str], failed: int) -> tuple[int, int]:
    """The innermost definition around a line, else its top-level statement, as a slice."""
    start, depth = 0, sys.maxsize
    for index in range(failed, -1, -1):
        line = lines[index]
        if _starts_statement(line) and _indent(line) < depth:
            start, depth = index, _indent(line)
            if depth == 0 or _BLOCK_START.match(line.lstrip()):
                break
    else:
        start, depth = 0, 0
    end = next(
        (
            index
            for index in range(failed + 1, len(lines))
            if _starts_statement(lines[index])
            and _indent(lines[index]) <= depth
            and not lines[index].lstrip().startswith(('"""', "'''"))
        ),
        len(lines),
    )
    while start and lines[start - 1].lstrip().startswith("@"):
        start -= 1
    return start, end
