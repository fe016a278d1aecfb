"""A notebook's code cells as one Python text."""

from typing import NamedTuple

from mcss_gate.errors import OutOfMemoryError, SourceError
from mcss_gate.source import ipython
from mcss_gate.source.decoding import decode_text
from mcss_gate.source.lines import Gap
from mcss_gate.source.logical_lines import parses
from mcss_gate.source.notebook_file import Cell, code_cells
from mcss_gate.source.parsing import parse_what_parses
from mcss_gate.source.salvage import salvage


class Notebook(NamedTuple):
    code: str
    lines: list[int]
    """For each line of the code, its line in the notebook's file."""
    gaps: list[Gap]
    """By their lines in the file."""


def read_notebook(data: bytes) -> Notebook:
    """A label decides only whether what does not parse is a gap. It never hides what does."""
    cells = code_cells(decode_text(data).text)
    any_command = any(ipython.adds_commands(cell.text) for cell in cells)
    texts, gaps = [], []
    for cell in cells:
        text = cell.text
        if ipython.starts_with_prompt(text) or not parses(text):
            text, is_python = ipython.to_python(text, cell.is_python, any_command)
            if not parses(text):
                gaps += _gaps(text, cell) if is_python else []
                text = salvage(text)
        texts.append(text)
    return Notebook("".join(texts), [line for cell in cells for line in cell.places] or [1], gaps)


def _gaps(text: str, cell: Cell) -> list[Gap]:
    try:
        gaps = parse_what_parses(text)[1]
    except OutOfMemoryError:
        raise
    except SourceError as error:
        gaps = [Gap(1, len(cell.places), str(error))]
    return [Gap(cell.places[start - 1], cell.places[end - 1], why) for start, end, why in gaps]
