"""Kinds of rework that change text. Each keeps track of who wrote every block."""

import random
import re
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path
from textwrap import indent

from benchmarks import common
from benchmarks.rework.sources import LANGUAGES, Block, Files, text_of

PRETTIER = Path(__file__).parents[2] / ".tools/prettier/node_modules/.bin/prettier"
_RUFF = (common.GATE.with_name("ruff"), "format", "--isolated", "--no-cache", "--line-length=60")
_FORMATTERS = {
    ".py": (*_RUFF, "--config", "format.quote-style='single'", "."),
    ".ts": (PRETTIER, "--no-config", "--print-width=60", "--tab-width=4", "--write", "**/*.ts"),
}
_COMMENTS = {".py": "#", ".ts": "//"}
_BOUNDARY = "end of a block"


def reformat(files: Files) -> Files:
    """Run ruff with single quotes and prettier with double quotes, both 60 columns wide.

    A second copy of each file has a comment after each block. It must be formatted to the same
    lines, and so shows which block each line came from.
    """
    with tempfile.TemporaryDirectory() as name:
        plain, divided = Path(name, "plain"), Path(name, "divided")
        for path, blocks in files.items():
            boundary = f"{_COMMENTS[Path(path).suffix]} {_BOUNDARY}\n\n"
            for folder, gap in ((plain, ""), (divided, boundary)):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).write_text(gap.join(block.text for block in blocks))
        for suffix in {Path(path).suffix for path in files}:
            if not _FORMATTERS[suffix][0].exists():
                sys.exit(f"{_FORMATTERS[suffix][0]} is missing. Run `make benchmark-tools`.")
            subprocess.run(_FORMATTERS[suffix], cwd=name, check=True, stdout=subprocess.DEVNULL)
        return {
            path: _divide(path, (plain / path).read_text(), (divided / path).read_text(), blocks)
            for path, blocks in files.items()
        }


def _divide(path: str, text: str, divided: str, blocks: list[Block]) -> list[Block]:
    lines = iter(re.findall(r".*\S.*\n(?:[ \t]*\n)*", text))  # with the blank lines after each
    result = []
    for part, block in zip(re.split(rf"(?m)^\S+ {_BOUNDARY}$", divided), blocks, strict=True):
        new = "".join(islice(lines, len(re.findall(r".*\S.*", part))))
        if new.split() != part.split():
            sys.exit(f"The lines of {path} cannot be tracked through the formatter. Change --seed.")
        result.append(block._replace(text=new))
    return result


def indent_all(files: Files) -> Files:
    """Wrap everything after the imports in a condition or a namespace, which a person writes."""
    result = {}
    for path, (imports, *blocks) in files.items():
        body = [block._replace(text=indent(block.text, "    ")) for block in blocks]
        if path.endswith(".py"):
            result[path] = [imports, Block("if FEATURE_ENABLED:\n"), *body]
        else:
            result[path] = [imports, Block("export namespace Feature {\n"), *body, Block("}\n")]
    return result


def move_within(files: Files) -> Files:
    chance = random.Random(0)
    return {
        path: [imports, *chance.sample(blocks, len(blocks))]
        for path, (imports, *blocks) in files.items()
    }


def move_between(files: Files) -> Files:
    """Move every second block of each file into the middle of the next file."""
    result = {}
    for suffix in LANGUAGES:
        paths = [path for path in files if path.endswith(suffix)]
        for number, path in enumerate(paths):
            staying, arriving = files[path][::2], files[paths[number - 1]][1::2]
            result[path] = [*staying[:2], *arriving, *staying[2:]]
    return result


def split(files: Files) -> Files:
    """Replace each file with a package of up to three files."""
    result = {}
    for path, blocks in files.items():
        stem, _, suffix = path.rpartition(".")
        size = -(-len(blocks) // 3)
        for start in range(0, len(blocks), size):
            result[f"{stem}/part_{start // size}.{suffix}"] = blocks[start : start + size]
    return result


def rename(files: Files) -> Files:
    return {path.replace("src/", "lib/new_", 1): blocks for path, blocks in files.items()}


def everything(files: Files) -> Files:
    for change in (reformat, move_within, move_between, indent_all, split, rename):
        files = change(files)
    return files


def writers(files: Files) -> dict[tuple[str, int], tuple[str | None, str]]:
    """Return the model and the text of each line that is not blank."""
    result = {}
    for path, blocks in files.items():
        models = [block.model for block in blocks for _ in range(block.text.count("\n"))]
        lines = text_of(blocks).split("\n")[:-1]
        for number, (model, line) in enumerate(zip(models, lines, strict=True), 1):
            if line.strip():
                result[path, number] = model, line
    return result
