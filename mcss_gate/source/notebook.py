"""A notebook's code cells as one Python text."""

import json
import re
from bisect import bisect_right
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any, NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.source.decoding import decode_text
from mcss_gate.source.parsing import Gap, parse, parse_what_parses, split_lines

MAX_NOTEBOOK_BYTES = 128 << 20
_OTHER_LANGUAGE = re.compile(r"\s*%%(?!(?:time|timeit|capture|prun|debug|python3?|pypy)\b)")
_MAGIC = re.compile(r"([ \t]*)(?:(?:[\w.]+(?:, *[\w.]+)* *= *)?[%!][^\s=]|[%!] |\?|[\w.]+\?+\s*$)")


class Notebook(NamedTuple):
    code: str
    lines: list[int]
    """For each line of the code, its line in the notebook's file."""
    gaps: list[Gap]


class _Located(str):
    offset: int


def read_notebook(data: bytes) -> Notebook:
    text = decode_text(data).text
    line_ends = [found.start() for found in re.finditer("\n", text)]
    code: list[str] = []
    places: list[int] = []
    gaps: list[Gap] = []
    cells, is_python = _code_cells(text)
    for parts in cells:
        lines = split_lines("".join(parts))
        starts = [bisect_right(line_ends, part.offset) + 1 for part in parts]
        if len(starts) != len(lines):
            starts = starts[:1] * len(lines)
        is_foreign = not is_python or _OTHER_LANGUAGE.match("".join(parts))
        lines, unread = _as_python([line.rstrip("\r\n") + "\n" for line in lines])
        if not is_foreign:
            gaps += [Gap(starts[start - 1], starts[end - 1], why) for start, end, why in unread]
        code += lines
        places += starts
    return Notebook("".join(code), places or [1], gaps)


def _as_python(lines: list[str]) -> tuple[list[str], list[Gap]]:
    """IPython's own syntax, and whatever else does not parse, give way to `pass`."""
    try:
        parse("".join(lines))
        return lines, []
    except SourceError:
        pass
    margin = re.match(r"[ \t]*", next((line for line in lines if line.strip()), ""))
    lines = [line.removeprefix(margin[0] if margin else "") for line in lines]
    continued = False
    for index, line in enumerate(lines):
        magic = _MAGIC.match(line)
        if continued or magic:
            lines[index] = "\n" if continued or not magic else f"{magic[1]}pass\n"
            continued = line.endswith("\\\n")
    _, gaps = parse_what_parses("".join(lines))
    for start, end, _ in gaps:
        indent = lines[start - 1][: -len(lines[start - 1].lstrip(" \t"))] if start > 1 else ""
        lines[start - 1 : end] = [f"{indent}pass\n"] + ["\n"] * (end - start)
    return lines, gaps


def _code_cells(text: str) -> tuple[list[list[_Located]], bool]:
    decoder = json.JSONDecoder()
    decoder.parse_string = _locate_string  # type: ignore[attr-defined]
    decoder.scan_once = py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        notebook: Any = decoder.decode(text) if text.strip() else {"cells": []}
        sheets = [notebook] if "cells" in notebook else notebook["worksheets"]
        cells = [cell for sheet in sheets for cell in sheet["cells"] if cell["cell_type"] == "code"]
        sources = [cell["source" if "source" in cell else "input"] for cell in cells]
        parts: Any = [[source] if isinstance(source, str) else list(source) for source in sources]
        if not all(isinstance(part, _Located) for source in parts for part in source):
            raise TypeError
        language = notebook.get("metadata", {}).get("kernelspec", {}).get("language", "python")
        return parts, language.lower().startswith("python")
    except json.JSONDecodeError as error:
        raise SourceError(f"not a notebook: line {error.lineno} is not valid JSON") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise SourceError("not a notebook: its cells are not as Jupyter writes them") from None


def _locate_string(text: str, start: int, strict: bool) -> tuple[_Located, int]:
    value, end = scanstring(text, start, strict)
    located = _Located(value)
    located.offset = start
    return located, end
