"""Marking the fenced Python blocks of a model's answer, and no other byte."""

from functools import partial
from os import PathLike
from typing import NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.source.fences import Fence, find_fences, replace_code
from mcss_gate.source.lines import split_lines
from mcss_gate.watermark.marking.embed import Marked, check_style, embed
from mcss_gate.watermark.safety.reason import Style
from mcss_gate.watermark.safety.settings import Settings
from mcss_gate.watermark.schemes.keys import Keyring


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
    settings: Settings | None = None,
) -> MarkedAnswer:
    """`script` holds only for an answer with one block: several may share their globals."""
    provider, _ = keyring.find(model)
    if style == "natural":
        check_style(style, provider)  # a fault of the keyring, and not of one block
    fences = find_fences(answer)
    alone = script and len(fences) == 1
    mark = partial(
        embed,
        style=style,
        force=force,
        path=path,
        line_length=line_length,
        settings=settings,
        prose=prose_of(answer, fences),
    )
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


def prose_of(answer: str, fences: list[Fence]) -> str:
    """What the answer says outside its blocks."""
    in_blocks = {number for fence in fences for number in range(fence.start, fence.end)}
    return "".join(
        line for number, line in enumerate(split_lines(answer)) if number not in in_blocks
    )
