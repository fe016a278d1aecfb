"""Mark typed, formatted packages and rerun their own checks. Any new complaint is a failure.

Each is checked under its own settings: tests, mypy, pyright, ruff and the formatters. Ruff also
runs with the rules that the pep8 style promises to keep.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks import common
from benchmarks.behaviour import download
from mcss_gate.watermark.marking.embed import STYLES

# With what their tests and their annotations import.
PACKAGES = {
    "click": "",
    "flask": "flask asgiref greenlet python-dotenv cryptography",
    "pluggy": "",
    "packaging": "hypothesis pretend tomli_w pip",
    "itsdangerous": "freezegun",
    "blinker": "pytest-asyncio",
    "structlog": "structlog pytest-asyncio pretend simplejson time-machine freezegun",
    "tomlkit": "pyyaml",
}
PROMISED_RULES = "E,W,F,B,UP,SIM,RET,C4,N,PERF"
Complaints = Counter[str]
"""By file and rule, or by test. Lines move, so they are left out."""


class Project(NamedTuple):
    root: Path
    python: Path = Path(sys.executable)
    """Of an environment with what it imports."""

    def run(self, *command: object) -> str:
        path = os.pathsep.join([str(self.root / "src"), str(self.root)])
        environment = os.environ | {"PYTHONPATH": path, "PYTHONHASHSEED": "0"}
        words = list(map(str, command))
        done = subprocess.run(
            words, cwd=self.root, env=environment, capture_output=True, text=True, check=False
        )
        return done.stdout + done.stderr

    def tool(self, *command: object) -> str:
        """Run without the project on the path: it may be one that the tool imports."""
        words = [sys.executable, "-P", "-m", *map(str, command)]
        done = subprocess.run(words, cwd=self.root, capture_output=True, text=True, check=False)
        if done.returncode not in (0, 1) or "No module named" in done.stderr:
            raise RuntimeError(f"{command[0]} failed in {self.root}: {done.stdout}{done.stderr}")
        return done.stdout + done.stderr

    @property
    def code(self) -> str:
        own = self.root.name.rpartition("-")[0].replace("-", "_")
        return next((name for name in ("src", own) if name and (self.root / name).is_dir()), ".")


def tests(project: Project) -> Complaints:
    """Those that pass are counted too, so that one which vanishes shows."""
    options = ("-q", "-rpfE", "--tb=no", "--continue-on-collection-errors", "-pno:cacheprovider")
    # Some packages need this plugin, and others take its warning for an error.
    quiet = ("-o", "asyncio_default_fixture_loop_scope=function")
    said = project.run(project.python, "-B", "-m", "pytest", *options, *quiet)
    if "PASSED" not in said:
        raise RuntimeError(f"no test of {project.root.name} passes: {said[-2000:]}")
    return Counter(re.findall(r"(?m)^(?:PASSED|FAILED|ERROR) [^\s\[]+", said))


def mypy(project: Project) -> Complaints:
    options = ("--strict", "--no-pretty", "--python-executable", project.python)
    said = project.tool("mypy", *options, "--python-version=3.11", project.code)
    found = re.findall(r"(?m)^(\S+?):\d+(?::\d+)?: error: .*?(\[[\w-]+\])?$", said)
    return Counter(map(" ".join, found))


def pyright(project: Project) -> Complaints:
    said = project.tool("pyright", "--outputjson", "--pythonpath", project.python, project.code)
    report, _ = json.JSONDecoder().raw_decode(said[said.index("{") :])
    errors = (each for each in report["generalDiagnostics"] if each["severity"] == "error")
    return Counter(f"{os.path.relpath(e['file'], project.root)} {e.get('rule')}" for e in errors)


def ruff(project: Project) -> Complaints:
    found: Complaints = Counter()
    for rules in ((), ("--extend-select", PROMISED_RULES)):
        options = ("--no-cache", "--no-fix", "--quiet", "--output-format=concise", *rules)
        said = project.tool("ruff", "check", *options, ".")
        found |= Counter(map(" ".join, re.findall(r"(?m)^(\S+?):\d+:\d+: ([\w-]+)", said)))
    return found


def ruff_format(project: Project) -> Complaints:
    said = project.tool("ruff", "format", "--no-cache", "--diff", ".")
    return Counter(re.findall(r"(?m)^\+\+\+ (\S+\.pyi?)$", said))


def black(project: Project) -> Complaints:
    said = project.tool("black", "--check", "--fast", "--workers=1", ".")
    files = re.findall(r"(?m)^would reformat (.+)$", said)
    return Counter(os.path.relpath(file, project.root) for file in files)


CHECKS: dict[str, Callable[[Project], Complaints]] = {
    check.__name__: check for check in (tests, mypy, pyright, ruff, ruff_format, black)
}
# The full style makes no promise about these.
_STYLE_CHECKS = ("ruff", "ruff_format", "black")


def mark(project: Project, style: str, seed: int) -> int:
    """How many files changed."""
    secret = common.seeded_secret((project.root.name, style, seed)).reveal().hex()
    provider = {"name": "acme", "key": secret, "format": 2, "models": [common.MODEL]}
    keys = {"version": 1, "providers": [provider]}
    before = {file: file.read_bytes() for file in project.root.rglob("*.py")}
    with tempfile.TemporaryDirectory() as folder:
        (keyring := Path(folder, "keyring.yaml")).write_text(json.dumps(keys))
        how = ("--keyring", keyring, "--model", common.MODEL, "--style", style)
        done = subprocess.run(
            [common.GATE, "embed", *how, "."], cwd=project.root, capture_output=True, check=False
        )
    for line in done.stderr.decode().splitlines():
        if "left as it was" in line:
            print(line, file=sys.stderr)
    changed = sum(file.read_bytes() != data for file, data in before.items())
    if not changed:
        raise RuntimeError(f"nothing was marked in {project.root.name}: {done.stderr.decode()}")
    return changed


def compare(
    source: Project, scratch: Path, checks: list[str], styles: list[str], keys: range
) -> tuple[list[list[object]], list[str]]:
    """Rows of a table, and what is new. Results before marking are kept in `scratch`."""
    copy = source._replace(root=scratch / "marked" / source.root.name)
    before = {}
    shutil.copytree(source.root, copy.root, dirs_exist_ok=True)
    for name in checks:
        if not (kept := scratch / f"{source.root.name}.{name}.json").exists():
            kept.write_text(json.dumps(CHECKS[name](copy)))
        before[name] = Counter(json.loads(kept.read_text()))
    rows, new = [], []
    for style, seed in ((style, seed) for style in styles for seed in keys):
        shutil.copytree(source.root, copy.root, dirs_exist_ok=True, copy_function=shutil.copy)
        row: list[object] = [source.root.name, style, mark(copy, style, seed)]
        for name in checks:
            if style == "full" and name in _STYLE_CHECKS:
                row.append("")
                continue
            after = CHECKS[name](copy)
            gained = after - before[name] + (before[name] - after if name == "tests" else Counter())
            new += [f"{source.root.name}, {style}, key {seed}, {name}: {each}" for each in gained]
            row.append(f"{_size(name, before[name])} → {_size(name, after)}")
        rows.append(row)
    return rows, new


def _size(check: str, found: Complaints) -> int:
    return sum(n for each, n in found.items() if check != "tests" or each.startswith("PASSED"))


def prepare(packages: list[str], scratch: Path) -> list[Project]:
    """Source distributions, and one environment for their tests."""
    projects, python = [], scratch / "environment" / "bin" / "python"
    if packages and not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    for package in packages:
        if not any((folder := scratch / "sources" / package).glob("*/")):
            # The tests of flask use a private name that pytest 9 lacks.
            needs = ("pytest<9", "pytest-timeout", *PACKAGES.get(package, package).split())
            subprocess.run([python, "-m", "pip", "install", "--quiet", *needs], check=True)
            download([package], folder)
        projects += [Project(root, python) for root in folder.iterdir() if root.is_dir()]
    return projects


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folders", nargs="*", type=Path, help="projects to take in place of the packages")
    add("--packages", nargs="+", default=list(PACKAGES))
    add("--checks", nargs="+", choices=CHECKS, default=list(CHECKS))
    add("--styles", nargs="+", choices=STYLES, default=list(STYLES))
    add("--keys", type=int, default=1, help="for each package and style")
    add("--scratch", type=Path, help="keep downloads and the results before marking here")
    arguments = parser.parse_args()
    rows, new = [], []
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (arguments.scratch or Path(temporary)).resolve()
        scratch.mkdir(exist_ok=True)
        projects = [Project(folder.resolve()) for folder in arguments.folders]
        for project in projects or prepare(arguments.packages, scratch):
            keys = range(arguments.keys)
            own, gained = compare(project, scratch, arguments.checks, arguments.styles, keys)
            rows += own
            new += gained
    common.print_table(["Package", "Style", "Files marked", *arguments.checks], rows)
    print("\n".join(new))
    return int(bool(new))


if __name__ == "__main__":
    sys.exit(main())
