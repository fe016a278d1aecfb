"""Real source files, split into top-level blocks that each have a known writer."""

import ast
import random
import re
import sys
from collections.abc import Iterable
from itertools import cycle, pairwise
from pathlib import Path
from typing import NamedTuple

LANGUAGES = {".py": "Python", ".ts": "TypeScript"}
MODELS = ("claude-opus-4-5", "claude-sonnet-4-5")
_LINES = range(60, 300)
_FEWEST_BLOCKS = 5
_DECLARATION = re.compile(r"(export|const|function|async|class|type|interface)\b|/\*\*|//")


class Block(NamedTuple):
    text: str
    model: str | None = None
    """The model that wrote it, or None for a person."""


Files = dict[str, list[Block]]
"""The blocks of each path. The first block holds the imports, and stays at the top."""


class Project(NamedTuple):
    before: Files
    """What people had committed before the change."""
    after: Files
    """The same with the change: the agent's files and functions, and more files by people."""


def text_of(blocks: Iterable[Block]) -> str:
    return "".join(block.text for block in blocks)


def draw_project(folders: list[Path], count: int, seed: int) -> Project:
    """Draw `count` files of each language for each of four roles."""
    before, after, models = {}, {}, cycle(MODELS)
    for suffix in LANGUAGES:
        sources = _draw_sources(folders, suffix, 4 * count, random.Random(seed))
        for number in range(count if sources else 0):
            by_agent, by_person, extended, donor = sources[4 * number : 4 * number + 4]
            model = next(models)
            after[f"src/agent_{number}{suffix}"] = [Block(text, model) for text in by_agent]
            after[f"src/person_{number}{suffix}"] = [*map(Block, by_person)]
            path = f"src/mixed_{number}{suffix}"
            before[path] = old = [*map(Block, extended)]
            first, second = (Block(text, model) for text in donor[-2:])
            after[path] = [*old[:2], first, *old[2:], second]
    if not after:
        sys.exit("The given folders hold no Python or TypeScript files of a suitable size.")
    return Project(before, after)


def _draw_sources(
    folders: list[Path], suffix: str, count: int, chance: random.Random
) -> list[list[str]]:
    paths = [
        path
        for folder in folders
        for path in sorted(folder.rglob(f"*{suffix}"))
        if not re.search(r"test|node_modules|\.venv|\.d\.ts", str(path.relative_to(folder)))
    ]
    chance.shuffle(paths)
    sources, seen = [], set()
    for path in paths:
        blocks = _read_blocks(path)
        # A block that occurs twice would have two writers.
        if len(blocks) >= _FEWEST_BLOCKS and seen.isdisjoint(blocks[1:]):
            seen.update(blocks)
            sources.append(blocks)
        if len(sources) == count:
            return sources
    if sources:
        sys.exit(f"Found {len(sources)} suitable {suffix} files, not {count}. Lower --files.")
    return []


def _read_blocks(path: Path) -> list[str]:
    """Return the file's top-level blocks, or none if it is unsuitable."""
    try:
        text = path.read_text(encoding="utf-8")
        lines = text.rstrip().split("\n")
        if len(lines) not in _LINES or re.search(r"fmt: ?off|\f", text):
            return []
        starts = _python_starts(lines) if path.suffix == ".py" else _typescript_starts(lines)
    except (OSError, SyntaxError, ValueError):
        return []
    gap = "\n\n\n" if path.suffix == ".py" else "\n\n"
    bounds = sorted({0, *starts, len(lines)})
    return ["\n".join(lines[start:end]).rstrip() + gap for start, end in pairwise(bounds)]


def _python_starts(lines: list[str]) -> list[int]:
    starts = []
    for node in ast.parse("\n".join(lines)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            start = min(each.lineno for each in (node, *node.decorator_list)) - 1
            while start and lines[start - 1].startswith("#"):
                start -= 1
            starts.append(start)
    return starts


def _typescript_starts(lines: list[str]) -> list[int]:
    """Find declarations in the first column after a blank line, outside template strings."""
    starts, backticks = [], 0
    for number, line in enumerate(lines):
        if number and not lines[number - 1] and not backticks % 2 and _DECLARATION.match(line):
            starts.append(number)
        backticks += line.count("`")
    return starts
