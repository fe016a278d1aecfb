"""Watch the gate catch a watermarked program, and then a short edit by its receipt.

It needs only git, and leaves nothing behind.
"""

import argparse
import difflib
import os
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path
from typing import Any

from mcss_gate.cli.terminal import say
from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring
from mcss_gate.errors import GateError
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.finders.cache import CACHE_VARIABLE
from mcss_gate.git.repository import Repository, forget_hook_environment
from mcss_gate.receipts.places import STORE_VARIABLE
from mcss_gate.watermark.marking.embed import STYLES, embed
from mcss_gate.watermark.schemes.keys import Secret

_KEYRING = """version: 1
providers:
  - name: acme
    key: "{key}"
    format: 2
    models:
      - {{id: demo, name: Acme Coder, licence: Acme terms of use}}
"""
_DIFF_LINES = 36
_SHORT_EDIT = """def overdue_invoices(invoices, today, grace_days=14):
    late = []
    for invoice in invoices:
        days_late = (today - invoice.due_date).days - grace_days
        if days_late > 0 and not invoice.is_disputed:
            late.append((days_late, invoice.number, invoice.customer))
    late.sort(reverse=True)
    return [f"{number}: {customer}, {days} days" for days, number, customer in late]
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample", action="store_true", help="only print the unmarked program")


def run(arguments: argparse.Namespace) -> int:
    forget_hook_environment()
    program = resources.files(__package__).joinpath("demo_program.txt").read_text()
    if arguments.sample:
        print(program, end="")
        return 0
    with tempfile.TemporaryDirectory(prefix="mcss-gate-demo-", ignore_cleanup_errors=True) as name:
        keyring = Path(name, "keyring.yaml")
        keyring.write_text(_KEYRING.format(key=Secret.generate().reveal().hex()))
        marked = _mark(program, keyring)
        project = _Project(Path(name, "project"), keyring)
        _paste(project, program, marked)
        _record(project)
    return 0


def _mark(program: str, keyring: Path) -> str:
    keys = load_keyring(keyring)
    results = {style: embed(program, keys, "demo", style=style) for style in STYLES}
    marked = results.pop("natural")
    say(f"1. A provider marks its model's code in the natural style: {marked.evidence_bits} bits.")
    say()
    diff = list(difflib.unified_diff(program.splitlines(), marked.source.splitlines(), n=1))[3:]
    for line in (*diff[:_DIFF_LINES], "@@", ""):
        say(f"   {'  ...' if line.startswith('@@') else line}".rstrip())
    before, after = (_python("-I", "-c", text).stdout for text in (program, marked.source))
    if not before or before != after:
        raise GateError("the marked sample does not print what the original prints")
    say(f"   Both versions were run, and print the same {len(before.splitlines())} lines.")
    others = " and ".join(f"{style} {each.evidence_bits}" for style, each in results.items())
    say(f"   The other styles are easier to see, and give more bits: {others}.")
    return marked.source


class _Project:
    """A repository that knows nothing of the user's own keys, receipts or service."""

    def __init__(self, folder: Path, keyring: Path) -> None:
        folder.mkdir()
        self._folder = folder
        own = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        self._repository = Repository(folder, own)
        self._repository.run("init", "--quiet")
        others = {n: v for n, v in os.environ.items() if not n.startswith("MCSS_GATE_")}
        self._environment = others | {
            KEYRING_VARIABLE: str(keyring),
            STORE_VARIABLE: str(folder.with_name("receipts.sqlite")),
            CACHE_VARIABLE: str(folder.with_name("cache")),
        }
        self.stage(POLICY_FILE, "version: 1\ndefault: block\n")

    def stage(self, name: str, text: str) -> None:
        (self._folder / name).write_text(text)
        self._repository.run("add", "--all", "--force")

    def run(self, command: str, expected: int = 0) -> None:
        say()
        say(f"   $ mcss-gate {command}")
        done = _python("-m", "mcss_gate", *command.split(), cwd=self._folder, env=self._environment)
        for line in (*(done.stdout + done.stderr).splitlines(), f"(exit status {done.returncode})"):
            say(f"   {line}".rstrip())
        if done.returncode != expected:
            raise GateError(f"that should have exited with {expected}")


def _paste(project: _Project, program: str, marked: str) -> None:
    host = resources.files("mcss_gate.source").joinpath("parsing.py").read_text() + "\n\n"
    first = host.count("\n") + 1
    for step, kind, code, expected in ((2, "unmarked", program, 0), (3, "marked", marked, 1)):
        project.stage("shop.py", host + code)
        last = first + code.count("\n") - 1
        say()
        say(f"{step}. A developer pastes the {kind} code into shop.py, as lines {first}-{last}.")
        project.run("scan --staged", expected)


def _record(project: _Project) -> None:
    say()
    say("4. An agent writes eight lines, far too few for a watermark. Its hook keeps a receipt.")
    project.stage("late.py", _SHORT_EDIT)
    project.run("record late.py --model acme-coder-2 --agent codex")
    project.run("scan --staged late.py")


def _python(*arguments: str, **how: Any) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **how)
