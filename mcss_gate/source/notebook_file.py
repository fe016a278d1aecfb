"""A notebook's JSON: its code cells, where their lines stand, and what language they claim."""

import json
import re
from bisect import bisect_right
from itertools import accumulate
from json.decoder import scanstring  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any, NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.source.lines import split_lines

_NOTEBOOK_LABELS = ("language_info.name", "kernelspec.language", "language")
# Those of VS Code, Polyglot Notebooks, Azure Data Studio, Synapse and SoS.
_CELL_LABELS = (
    "vscode.languageId",
    "languageId",
    "polyglot_notebook.kernelName",
    "dotnet_interactive.language",
    "language",
    "microsoft.language",
    "kernel",
)
_PYTHON = re.compile(r"python|pyspark|pypy|^py3?$")
# A kernel's name is free text, often that of an environment, so only known ones count.
_OTHER_KERNEL = re.compile(
    r"(?:ir|r|x?sql\w*|i?julia|bash|zsh|powershell|octave|matlab|scala|spark|sparkr|java|kotlin"
    r"|javascript|tslab|deno|rust|ruby|gophernotes|gonb|haskell|sagemath|stata|sas|xcpp\d*|\.net)"
    r"(?:$|[-_.\d])"
)


class Cell(NamedTuple):
    text: str
    """Each line ends in a line feed."""
    places: list[int]
    """For each line, its line in the file."""
    is_python: bool


class _Located(str):
    offset: int


def code_cells(text: str) -> list[Cell]:
    decoder = json.JSONDecoder()
    decoder.parse_string = _locate_string  # type: ignore[attr-defined]
    decoder.scan_once = py_make_scanner(decoder)  # type: ignore[attr-defined]
    line_ends = [found.start() for found in re.finditer("\n", text)]
    try:
        notebook: Any = decoder.decode(text) if text.strip() else {"cells": []}
        sheets = [notebook] if "cells" in notebook else notebook["worksheets"]
        cells = [cell for sheet in sheets for cell in sheet["cells"] if _may_be_code(cell)]
        is_python = _claims_python(notebook.get("metadata"))
        return [_cell(cell, line_ends, is_python) for cell in cells]
    except json.JSONDecodeError as error:
        raise SourceError(f"not a notebook: line {error.lineno} is not valid JSON") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise SourceError("not a notebook: its cells are not as Jupyter writes them") from None


def _may_be_code(cell: Any) -> bool:
    """An unknown type of cell is read too, as one in another language."""
    kind = cell["cell_type"]
    return kind == "code" or (kind not in ("markdown", "raw", "heading") and "source" in cell)


def _cell(cell: Any, line_ends: list[int], is_python: bool) -> Cell:
    source = cell["source" if "source" in cell else "input"]
    parts: Any = [source] if isinstance(source, str) else list(source)
    lines = split_lines("".join(parts))
    part_ends = list(accumulate(map(len, parts)))
    line_starts = list(accumulate(map(len, lines), initial=0))[:-1]
    offsets = [parts[bisect_right(part_ends, start)].offset for start in line_starts]
    own = _labels(cell.get("metadata"), _CELL_LABELS)
    return Cell(
        "".join(line.rstrip("\r\n") + "\n" for line in lines),
        [bisect_right(line_ends, offset) + 1 for offset in offsets],
        cell["cell_type"] == "code" and (bool(_PYTHON.search(own[0])) if own else is_python),
    )


def _claims_python(metadata: Any) -> bool:
    """Editors leave a stale `python` behind when the kernel changes, so any other label wins."""
    languages = _labels(metadata, _NOTEBOOK_LABELS)
    if not all(map(_PYTHON.search, languages)):
        return False
    if _labels(metadata, ("kernelspec.language",)):
        return True
    kernels = _labels(metadata, ("kernelspec.name",))
    return not any(_OTHER_KERNEL.match(name) and not _PYTHON.search(name) for name in kernels)


def _labels(metadata: Any, paths: tuple[str, ...]) -> list[str]:
    labels = []
    for path in paths:
        value = metadata
        for key in path.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        if isinstance(value, str) and value.strip():
            labels.append(value.strip().lower())
    return labels


def _locate_string(text: str, start: int, strict: bool) -> tuple[_Located, int]:
    value, end = scanstring(text, start, strict)
    located = _Located(value)
    located.offset = start
    return located, end
