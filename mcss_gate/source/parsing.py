"""Text to a syntax tree: whole, or the blocks of it that this interpreter understands."""

import ast
import sys
from collections.abc import Iterable

from mcss_gate.source.compiling import UnparsedError, parse
from mcss_gate.source.lines import Gap, split_lines

MAX_UNPARSED_BLOCKS = 50


def parse_what_parses(text: str) -> tuple[ast.Module, list[Gap]]:
    """Parse, blanking each block that does not. Line numbers stay as they were."""
    gaps: list[Gap] = []
    lines: list[str] = []
    while True:
        try:
            return parse(text), sorted(gaps)
        except UnparsedError as error:
            errors: Iterable[UnparsedError] = [error]
        if not lines:
            from mcss_gate.source.windows import WINDOW_CHARACTERS, errors_by_window

            lines = split_lines(text)
            if len(text) > 2 * WINDOW_CHARACTERS:
                errors = errors_by_window(lines)
        for each in errors:
            if not _blank(each, lines, gaps):
                return parse(""), [Gap(1, len(lines), gaps[-1].cause)]
        text = "".join(lines)


def _blank(error: UnparsedError, lines: list[str], gaps: list[Gap]) -> bool:
    """Turn the block around an error into a gap. False if nothing of the file can be read."""
    from mcss_gate.source.blocks import block_around, indent  # most files parse

    start, end = block_around(lines, min(max(error.line, 1), len(lines)) - 1)
    swallowed = [gap for gap in gaps if start < gap.start_line and gap.end_line <= end]
    is_too_many = len(gaps) >= MAX_UNPARSED_BLOCKS
    if is_too_many:
        swallowed = gaps
    cause = swallowed[0].cause if swallowed else _with_remedy(error)
    gaps[:] = [gap for gap in gaps if gap not in swallowed] + [Gap(start + 1, end, cause)]
    stand_in = [" " * indent(lines[start]) + "pass\n"] + ["\n"] * (end - start - 1)
    if is_too_many or lines[start:end] == stand_in:
        return False
    lines[start:end] = stand_in
    return True


def _with_remedy(error: UnparsedError) -> str:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    return (
        f"Python {version} cannot parse line {error.line} ({error.cause}); "
        "mend it, or run mcss-gate on a Python that knows this syntax"
    )
