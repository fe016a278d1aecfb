"""Marking the fenced Python blocks of a model's answer, and no other byte."""

from collections.abc import Iterator
from typing import NamedTuple

from mcss_gate.errors import MarkingError, SourceError
from mcss_gate.marking.embed import Marked, Style, embed
from mcss_gate.schemes.keys import Keyring
from mcss_gate.source.parsing import split_lines

_LANGUAGES = frozenset(("python", "python3", "py", "py3"))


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
) -> MarkedAnswer:
    """`script` holds only for an answer with one block: several may share their globals."""
    keyring.find(model)
    lines = split_lines(answer)
    fences = list(_fences(answer))
    blocks = []
    for start, content, is_python in reversed(fences):
        if not is_python:
            continue
        raw = lines[start : start + len(content)]
        try:
            margin, code = _without_margin(raw, content)
            alone = script and len(fences) == 1
            marked = embed("".join(code), keyring, model, script=alone, style=style, force=force)
        except (SourceError, MarkingError) as error:
            blocks.append(Block(start + 1, None, str(error)))
            continue
        if marked.changed:
            lines[start : start + len(raw)] = _with_margin(marked.source, margin, raw, code)
        blocks.append(Block(start + 1, marked, None))
    return MarkedAnswer("".join(lines), blocks[::-1])


def _fences(answer: str) -> Iterator[tuple[int, list[str], bool]]:
    """Each block's first line from 0, its lines as a reader would copy them, and its kind."""
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False})  # code may sit right under a <details>
    for token in parser.parse(answer.removeprefix("\ufeff")):
        language = token.info.replace("{", " ").replace("}", " ").replace(":", " ").split()[:1]
        if token.type == "fence" and token.map:
            content = [line.rstrip("\n") for line in split_lines(token.content)]
            yield token.map[0] + 1, content, "".join(language).lower() in _LANGUAGES


def _without_margin(raw: list[str], content: list[str]) -> tuple[str, list[str]]:
    """Take off what a list or a quotation puts before each line."""
    margins, code = set(), []
    for line, text in zip(raw, content, strict=True):
        body = line.rstrip("\r\n")
        if text.strip():
            margins.add(body[: -len(text)] if body.endswith(text) else None)
        code.append(text + line[len(body) :])
    margin = margins.pop() if margins else ""
    if margins or margin is None:
        raise MarkingError("its lines are not indented alike")
    return margin, code


def _with_margin(marked: str, margin: str, raw: list[str], code: list[str]) -> list[str]:
    as_it_was: dict[str, list[str]] = {}
    for line, text in zip(raw, code, strict=True):
        as_it_was.setdefault(text, []).append(line)
    return [
        as_it_was[text].pop(0) if as_it_was.get(text) else margin + text
        for text in split_lines(marked)
    ]
