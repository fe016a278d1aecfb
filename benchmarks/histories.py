"""A project's files as they were a year ago, marked, with that year's edits merged in."""

import random
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

from mcss_gate import SourceError
from mcss_gate.source.compiling import check_compiles
from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.canon.sites import AFFIX
from mcss_gate.watermark.channels.naming import Renamer
from mcss_gate.watermark.marking.analysis import Analysis

LINES = range(40, 1501)
LEAST_KEPT = 0.5
_YEAR = 365 * 24 * 3600


class History(NamedTuple):
    """One file, a year ago and today."""

    path: str
    old: str
    new: str
    kept: float
    """The share of its old lines that it still has."""


def edited_files(clone: Path) -> Iterator[History]:
    """Those that changed in the year before HEAD, in a seeded order."""
    base = _a_year_ago(clone)
    changed = ("diff", "--name-only", "-z", "--no-renames", "--diff-filter=M", base, "HEAD")
    paths = _git(clone, *changed, "--", "*.py").split("\0")[:-1]
    random.Random(0).shuffle(paths)
    for path in paths:
        old, new = (_git(clone, "show", f"{commit}:{path}") for commit in (base, "HEAD"))
        if old == new or old.count("\n") not in LINES or not (_compiles(old) and _compiles(new)):
            continue
        if (kept := share_kept(old, new)) >= LEAST_KEPT:
            yield History(path, old, new, kept)


def commits_of_the_year(clone: Path, paths: Sequence[str]) -> Iterator[dict[str, str]]:
    """Yield the new text of these files for each commit on the main line, oldest first."""
    walk = ("log", "--first-parent", "--reverse", "--no-renames", "--diff-filter=AM", "--name-only")
    options = ("--diff-merges=first-parent", "--format=%x00%H", f"{_a_year_ago(clone)}..HEAD")
    for entry in _git(clone, *walk, *options, "--", *paths).split("\0")[1:]:
        commit, *changed = filter(None, entry.split("\n"))
        yield {path: _git(clone, "show", f"{commit}:{path}") for path in changed if path in paths}


def _a_year_ago(clone: Path) -> str:
    since = int(_git(clone, "log", "-1", "--format=%ct")) - _YEAR
    base = _git(clone, "rev-list", "-1", "--first-parent", f"--before=@{since}", "HEAD").strip()
    if not base:
        raise SystemExit(f"{clone} has less than a year of history")
    return base


def share_kept(old: str, new: str) -> float:
    before, after = ([line for line in text.splitlines() if line.strip()] for text in (old, new))
    blocks = SequenceMatcher(None, before, after, autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks) / max(len(before), 1)


def merged(marked: str, old: str, new: str) -> str:
    """Where an edit meets the mark, the edit wins. Its lines use the old names."""
    with tempfile.TemporaryDirectory() as folder:
        texts = {"marked": marked, "old": old, "new": new}
        for name, text in texts.items():
            Path(folder, name).write_bytes(text.encode())
        return _git(Path(folder), "merge-file", "--stdout", "--theirs", *texts)


def merged_with_renames(marked: str, old: str, new: str) -> str:
    """As `merged`, but the edits call each variable what the mark calls it."""
    before, after = Analysis(old), _variables(Analysis(marked))
    names = {
        (_qualified(variable.unit), variable.name): after[site].name
        for site, variable in _variables(before).items()
        if site in after
    }
    return merged(marked, _renamed(before, names), _renamed(Analysis(new), names))


def _variables(analysis: Analysis) -> dict[tuple[str, bytes], Variable]:
    return {
        (_qualified(site.subject.unit), site.anchor): site.subject
        for site in analysis.sites
        if site.channel == AFFIX and isinstance(site.subject, Variable)
    }


def _renamed(analysis: Analysis, names: dict[tuple[str, str], str]) -> str:
    renamer = Renamer(analysis.file, lambda name, variable: name in variable.unit.variables)
    edits = []
    for variable in _variables(analysis).values():
        if name := names.get((_qualified(variable.unit), variable.name)):
            edits += renamer.rename_to(variable, name) or []
    return analysis.file.text.apply(edits)


def _qualified(unit: Unit) -> str:
    return "" if unit.parent is None else f"{_qualified(unit.parent.unit)}.{unit.node.name}"


def _compiles(source: str) -> bool:
    try:
        check_compiles(source)
    except SourceError:
        return False
    return True


def _git(folder: Path, *arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=folder, check=True, stdout=subprocess.PIPE)
    return done.stdout.decode(errors="replace")
