"""Marking the fenced Python blocks of a model's answer, and no other byte."""

from functools import partial
from os import PathLike
from typing import NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.marking.embed import Marked, Style, embed
from mcss_gate.schemes.keys import Keyring
from mcss_gate.source.fences import find_fences, replace_code


class Block(NamedTuple):
    line: int
    """Of the block's first line of code, in the original answer."""
    marked: Marked | None
    cause: str | None
    """Why the block was left as it was."""


class MarkedAnswer(NamedTuple):
    text: str
    blocks: list[Block]


def embed_markdown(
    answer: str,
    keyring: Keyring,
    model: str,
    *,
    script: bool = False,
    style: Style = "full",
    force: bool = False,
    path: str | PathLike[str] | None = None,
    line_length: int | None = None,
) -> MarkedAnswer:
    """`script` holds only for an answer with one block: several may share their globals."""
    keyring.find(model)
    fences = find_fences(answer)
    alone = script and len(fences) == 1
    mark = partial(embed, style=style, force=force, path=path, line_length=line_length)
    blocks, changes = [], []
    for fence in fences:
        if not fence.is_python:
            continue
        try:
            marked = mark(fence.code, keyring, model, script=alone)
        except (SourceError, MarkingError) as error:
            blocks.append(Block(fence.start + 1, None, str(error)))
            continue
        blocks.append(Block(fence.start + 1, marked, None))
        if marked.changed:
            changes.append((fence, marked.source))
    return MarkedAnswer(replace_code(answer, changes), blocks)
