"""Mark real code under several keys and rerun its own tests. Any difference is a failure.

The corpus programs are unreviewed. They run in a scratch folder, under a time limit.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from benchmarks import common
from benchmarks.common import MODEL, Program
from mcss_gate import MarkingError, SourceError, embed
from mcss_gate.source.decoding import decode_source

MODULES = """argparse ast base64 calendar cmd colorsys configparser csv dataclasses difflib
    enum filecmp fnmatch fractions getopt gettext glob graphlib gzip heapq html ipaddress json
    mimetypes netrc optparse pathlib pickletools plistlib pprint quopri random sched shlex
    statistics string tabnanny textwrap tokenize tomllib uuid wave zipapp"""
PACKAGES = ("more-itertools", "toolz", "boltons", "tabulate", "cachetools")
# boltons' tests of tracebacks assert on their own lines and locals. They are run unmarked.
READ_THEIR_OWN_SOURCE = ("test_tbutils.py",)
# Each round has a key of its own, and these in turn.
WAYS: tuple[tuple[dict[str, Any], dict[str, Any]], ...] = (
    ({}, {}),
    ({}, {"style": "pep8"}),
    ({}, {}),
    ({"scheme": "sequential"}, {}),
)
_TEST_LINE = re.compile(
    r"^(test\S* \(\S+\))(?:\n.*?)? \.\.\. (ok|FAIL|ERROR|skipped)", re.MULTILINE
)
_PYTEST_LINE = re.compile(r"^(PASSED|FAILED|ERROR) (\S+)", re.MULTILINE)


def mark_text(source: str, round_number: int, seed: str, script: bool = False) -> str:
    key, how = WAYS[round_number % len(WAYS)]
    keyring = common.seeded_keyring((seed, round_number), **key)
    try:
        return embed(source, keyring, MODEL, script=script, **how).source
    except SourceError:
        return source
    except MarkingError as error:
        if "sequential" not in str(error):
            print(f"refused {seed}: {error}", file=sys.stderr)
        return source


def mark_tree(root: Path, round_number: int) -> int:
    """How many files changed."""
    changed = 0
    for file in [root] if root.is_file() else sorted(root.rglob("*.py")):
        if file.name in READ_THEIR_OWN_SOURCE:
            continue
        decoded = decode_source(file.read_bytes())
        marked = mark_text(decoded.text, round_number, file.name)
        file.write_bytes(decoded.encode(marked))
        changed += marked != decoded.text
    return changed


def _python(*arguments: str, folder: Path, path: Path, **more: Any) -> Any:
    environment = os.environ | {"PYTHONPATH": str(path), "PYTHONHASHSEED": "0"}
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False, **more
    )


def stdlib_results(module: str, round_number: int | None) -> tuple[int, list[tuple[str, str]]]:
    """CPython's tests of a module, on a copy that stands first on the path."""
    with tempfile.TemporaryDirectory() as name:
        copies, original = Path(name, "copies"), common.STDLIB / module
        copies.mkdir()
        if original.is_dir():
            copy = shutil.copytree(original, copies / module)
        else:
            copy = Path(shutil.copy(original.with_suffix(".py"), copies))
        changed = 0 if round_number is None else mark_tree(copy, round_number)
        where = _python(
            "-c", f"import {module}; print({module}.__file__)", folder=Path(name), path=copies
        )
        if not where.stdout.startswith(str(copies)):
            raise RuntimeError(f"the copy of {module} is not what Python imports: {where.stderr}")
        tests = f"test.test_{'htmlparser' if module == 'html' else module}"
        run = _python("-m", "unittest", "-v", tests, folder=Path(name), path=copies)
    totals = re.findall(r"^(Ran \d+) tests?|^((?:OK|FAILED).*)", run.stderr, re.MULTILINE)
    return changed, sorted(_TEST_LINE.findall(run.stderr)) + totals


def package_results(source: Path, round_number: int | None) -> tuple[int, list[tuple[str, str]]]:
    """A source distribution's own tests, which are marked too."""
    with tempfile.TemporaryDirectory() as name:
        root = shutil.copytree(source, Path(name, "copy"))
        changed = 0 if round_number is None else mark_tree(root, round_number)
        path = root / "src" if (root / "src").is_dir() else root
        options = ("-q", "-rpfE", "--tb=no", "-o", "addopts=", "--continue-on-collection-errors")
        run = _python("-m", "pytest", *options, folder=root, path=path)
    return changed, sorted(_PYTEST_LINE.findall(run.stdout))


def compare_suite(job: tuple[str | Path, int]) -> tuple[int, int, list[str]]:
    """Files changed, tests that pass unmarked, and the differences."""
    subject, rounds = job
    results: Any = package_results if isinstance(subject, Path) else stdlib_results
    _, expected = results(subject, None)
    passing = sum("ok" in result or "PASSED" in result for result in expected)
    differences = [] if passing else [f"{subject}: no test passes, even unmarked"]
    changed = 0
    for number in range(rounds):
        count, found = results(subject, number)
        changed += count
        differences += [f"{subject}, key {number}: {each}" for each in set(found) ^ set(expected)]
    return changed, passing, differences


def _outputs(source: str, inputs: tuple[str, ...], seconds: int) -> list[tuple[int, str]] | None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "program.py").write_bytes(source.encode())
        try:
            runs = [
                _python("program.py", folder=folder, path=folder, input=text, timeout=seconds)
                for text in inputs
            ]
        except subprocess.TimeoutExpired:
            return None
    return [(run.returncode, run.stdout) for run in runs]


def compare_program(job: tuple[Program, int]) -> tuple[int, int, list[str]]:
    program, rounds = job
    expected = _outputs(program.source, program.inputs, 5)
    if expected is None:
        return 0, 0, []
    marked = [
        mark_text(program.source, number, program.id, script=True) for number in range(rounds)
    ]
    changed = [(number, text) for number, text in enumerate(marked) if text != program.source]
    differing = [
        number for number, text in changed if _outputs(text, program.inputs, 60) != expected
    ]
    if differing and _outputs(program.source, program.inputs, 60) != expected:
        return 0, 0, []  # it does not agree with itself
    return len(changed), len(expected), [f"{program.id}, key {number}" for number in differing]


def download(packages: list[str], folder: Path) -> list[Path]:
    for package in packages:
        pip = (sys.executable, "-m", "pip", "download", "--quiet", "--no-deps")
        subprocess.run([*pip, "--dest", folder, "--no-binary", package, package], check=True)
    for archive in folder.glob("*.tar.gz"):
        with tarfile.open(archive) as contents:
            contents.extractall(folder, filter="data")
    return sorted(path for path in folder.iterdir() if path.is_dir())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="*", type=Path, help="corpus files, run under --script")
    parser.add_argument("--keys", type=int, default=4)
    parser.add_argument("--modules", nargs="*", default=MODULES.split())
    parser.add_argument("--packages", nargs="*", default=PACKAGES)
    arguments = parser.parse_args()
    rows, failures = [], []
    with tempfile.TemporaryDirectory() as folder:
        groups: list[tuple[str, Any, list[Any]]] = [
            ("standard-library modules", compare_suite, arguments.modules),
            ("PyPI packages", compare_suite, download(arguments.packages, Path(folder))),
        ]
        for path in arguments.corpora:
            runnable = [program for program in common.read_corpus(path) if program.inputs]
            groups.append((f"programs of {path.name}", compare_program, runnable))
        for name, compare, subjects in filter(lambda group: group[2], groups):
            results = common.on_all_cores(compare, [(each, arguments.keys) for each in subjects])
            changed, tests, differences = zip(*results, strict=True)
            found = [line for lines in differences for line in lines]
            rows.append([f"{sum(map(bool, tests))} {name}", sum(changed), sum(tests), len(found)])
            failures += found
    common.print_table(["Code", "Marked copies", "Tests or inputs", "Differences"], rows)
    print("\n".join(failures))
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
