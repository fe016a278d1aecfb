"""Source-to-source edits that wear a mark down. None of them has a key."""

import ast
import keyword
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mcss_gate.watermark.canon.names import analyse
from mcss_gate.watermark.canon.natural.site import NaturalSite
from mcss_gate.watermark.canon.scopes import Binding
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.naming import Renamer
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.natural.stages import natural_stages
from mcss_gate.watermark.marking.writer import write, write_stages
from mcss_gate.watermark.safety.reason import Request, Style
from mcss_gate.watermark.schemes.sequential.pool import PAPER_STRUCTURAL

Attack = Callable[[str, random.Random], str]

_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_DEAD_CODE = (
    "unused_{0} = {0}",
    "if False:\n    print({0})",
    "spare_{0} = [step * {0} for step in range(3)]",
    "for skipped_{0} in range(0):\n    pass",
)


def variables(tree: ast.AST) -> list[str]:
    names = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    stored = (n for n in ast.walk(tree) if isinstance(getattr(n, "ctx", None), ast.Store))
    return sorted((names | {n.id for n in stored if isinstance(n, ast.Name)}) - {"self", "_"})


def renamed(source: str, new_name: Callable[[list[str]], dict[str, str]]) -> str:
    """An identifier is renamed throughout the file, in every function that has it."""
    tree = ast.parse(source)
    names = new_name(variables(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [names.get(name, name) for name in node.names]
    return ast.unparse(tree) + "\n"


def rename(count: int, source: str, rng: random.Random) -> str:
    def fresh(names: list[str]) -> dict[str, str]:
        chosen = rng.sample(names, min(count, len(names)))
        return {name: f"renamed_{number}" for number, name in enumerate(chosen)}

    return renamed(source, fresh)


def snake_case(source: str, _: random.Random) -> str:
    def lowered(names: list[str]) -> dict[str, str]:
        pairs = ((name, _WORD_BREAK.sub("_", name).lower()) for name in names)
        return {old: new for old, new in pairs if not keyword.iskeyword(new)}

    return renamed(source, lowered)


def respell(source: str, choose: Callable[[list[Site]], dict[bytes, int]]) -> str:
    """Give the chosen anchors these symbols, with the project's own writer."""
    analysis = Analysis(source)
    chosen = choose([site for site in analysis.sites if site.symbol is not None])
    wanted = {site.anchor: site.symbol or 0 for site in analysis.sites} | chosen
    touched = {site.subject for site in analysis.sites if site.anchor in chosen}
    anchors = {site.anchor for site in analysis.sites if site.subject in touched}
    bare = {s.anchor for s in analysis.sites if s.channel == "affix" and s.symbol is None}
    anchors -= bare - chosen.keys()

    def plan(now: Analysis) -> list[tuple[Site, int]]:
        return [(site, wanted[site.anchor]) for site in now.sites if site.anchor in anchors]

    return write(analysis, plan, Request()).text


def respell_natural(
    source: str, choose: Callable[[NaturalSite], int], style: Style = "natural"
) -> str:
    """The same for format 2's sites. Each anchor is asked about once."""
    chosen: dict[bytes, int] = {}

    def spellings(sites: list[NaturalSite]) -> list[int]:
        for site in sites:
            if site.anchor not in chosen:
                chosen[site.anchor] = choose(site)
        return [chosen[site.anchor] for site in sites]

    stages = natural_stages(spellings, style == "natural")
    return write_stages(Analysis(source), stages, Request(style)).text


def flip_natural(channel: str, source: str, style: Style = "natural") -> str:
    """Each site of the channel gets its next spelling."""
    return respell_natural(
        source, lambda site: (site.symbol + (site.channel == channel)) % len(site.shares), style
    )


def flip_channel(channel: str, source: str, _: random.Random) -> str:
    """Every site is inverted, which is twice the damage of normalising the channel."""
    return respell(
        source, lambda sites: {s.anchor: int(not s.symbol) for s in sites if s.channel == channel}
    )


def corrupt(share: float, source: str, rng: random.Random) -> str:
    """Each chosen site gets a symbol other than its own."""

    def choose(sites: list[Site]) -> dict[bytes, int]:
        chosen = rng.sample(sites, round(share * len(sites)))
        return {s.anchor: (s.symbol or 0) ^ rng.randrange(1, 1 << s.width) for s in chosen}

    return respell(source, choose)


def corrupt_natural(share: float, source: str, rng: random.Random) -> str:
    return respell_natural(source, lambda s: (s.symbol + (rng.random() < share)) % len(s.shares))


def normalise(source: str, _: random.Random) -> str:
    """Knows every channel: one spelling for each form, and names without case or affix."""
    plain = respell(source, lambda sites: {site.anchor: 0 for site in sites})

    def stems(names: list[str]) -> dict[str, str]:
        known = filter(None, map(analyse, names))
        usable = (name for name in names if analyse(name))
        return {
            old: f"{new.stem}v{n}" for n, (old, new) in enumerate(zip(usable, known, strict=True))
        }

    return renamed(plain, stems)


def dead_code(source: str, rng: random.Random) -> str:
    """A dead statement before one in five of the live ones."""
    tree = ast.parse(source)
    for node in list(ast.walk(tree)):
        if isinstance(body := getattr(node, "body", None), list):
            for index in reversed(range(len(body))):
                if rng.random() < 0.2:
                    body[index:index] = ast.parse(
                        rng.choice(_DEAD_CODE).format(rng.randrange(1000))
                    ).body
    return ast.unparse(tree) + "\n"


def _function_places(tree: ast.Module) -> list[tuple[list[ast.stmt], list[int]]]:
    bodies = [tree.body, *(node.body for node in tree.body if isinstance(node, ast.ClassDef))]
    return [(b, [i for i, n in enumerate(b) if isinstance(n, ast.FunctionDef)]) for b in bodies]


def count_functions(source: str) -> int:
    return sum(len(places) for _, places in _function_places(ast.parse(source)))


def reorder_functions(source: str, rng: random.Random) -> str:
    tree = ast.parse(source)
    for body, places in _function_places(tree):
        shuffled = rng.sample([body[place] for place in places], len(places))
        for place, function in zip(places, shuffled, strict=True):
            body[place] = function
    return ast.unparse(tree) + "\n"


def half_the_functions(source: str, rng: random.Random) -> str:
    tree = ast.parse(source)
    places = [(body, index) for body, indices in _function_places(tree) for index in indices]
    for body, index in rng.sample(places, len(places) // 2):
        body[index] = ast.Pass()
    return ast.unparse(tree) + "\n"


def paste(source: str, host: str, rng: random.Random) -> tuple[str, range]:
    """Between two of the host's top-level statements. Also the lines that it lands on."""
    lines, pasted = host.split("\n"), source.strip("\n").split("\n")
    after = rng.choice([node.end_lineno or 0 for node in ast.parse(host).body])
    text = "\n".join([*lines[:after], "", "", *pasted, "", "", *lines[after:]])
    return text, range(after + 3, after + 3 + len(pasted))


def rename_locals(source: str, _: random.Random) -> str:
    """In place, as an editor would, so that the layout stays."""
    file = Analysis(source).file
    variables = (
        v for unit in file.outline.units if unit.is_function for v in unit.variables.values()
    )
    renamer, edits = Renamer(file, lambda *_: False), []
    for number, variable in enumerate(variables):
        if all(how not in (Binding.PARAMETER, Binding.FIXED) for how, *_ in variable.origins):
            edits += renamer.rename_to(variable, f"v{number}") or []
    return file.text.apply(edits)


def edit_lines(source: str, rng: random.Random) -> str:
    """A new statement after about one line in 20, as in a review."""
    lines = source.split("\n")
    simple = (ast.Assign, ast.AugAssign, ast.Expr)
    ends = {
        node.end_lineno or 0: node.col_offset
        for node in ast.walk(ast.parse(source))
        if isinstance(node, simple) and not lines[node.lineno - 1][: node.col_offset].strip(" ")
    }
    for number in sorted(rng.sample(sorted(ends), min(len(lines) // 20, len(ends))), reverse=True):
        lines.insert(number, f"{' ' * ends[number]}print({rng.randrange(1000)})")
    return "\n".join(lines)


def through_black(sources: list[str]) -> list[str]:
    return _through(sources, "black", "--quiet", "--fast", "--config", os.devnull)


def through_ruff(sources: list[str], *arguments: str) -> list[str]:
    return _through(sources, "ruff", *arguments, "--isolated", "--no-cache")


def _through(sources: list[str], *tool: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"m{number}.py") for number in range(len(sources))]
        for file, source in zip(files, sources, strict=True):
            file.write_bytes(source.encode())
        command = [sys.executable, "-m", *tool, folder]
        subprocess.run(command, capture_output=True, check=True)
        return [file.read_bytes().decode() for file in files]


_FIX = ("check", "--fix", "--exit-zero", "--select", "E7,F,C4,SIM,PIE,RET")
RUFF = {
    "ruff format": ("format",),
    "ruff --fix": _FIX,
    "ruff --fix --unsafe-fixes": (*_FIX, "--unsafe-fixes"),
}
EDITS: dict[str, Attack] = {
    "none": lambda source, _: source,
    **{f"rename {count}": partial(rename, count) for count in (2, 4, 8, 16, 32)},
    **{channel: partial(flip_channel, channel) for channel in PAPER_STRUCTURAL},
    **{f"{share}% of sites": partial(corrupt, share / 100) for share in (10, 20, 30, 40)},
    "all snake_case": snake_case,
    "dead code": dead_code,
    "functions reordered": reorder_functions,
    "half the functions": half_the_functions,
    "full normaliser": normalise,
}
