"""Mark a sample program, paste it into a larger file, and watch the gate catch it.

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

from mcss_gate.cli.terminal import say
from mcss_gate.config.keyring import load_keyring
from mcss_gate.config.policy import POLICY_FILE
from mcss_gate.errors import GateError
from mcss_gate.inputs.repository import Repository, forget_hook_environment
from mcss_gate.marking.embed import STYLES, embed
from mcss_gate.schemes.keys import Secret

_KEYRING = """version: 1
providers:
  - name: acme
    key: "{key}"
    format: 2
    models:
      - {{id: demo, name: Acme Coder, licence: Acme terms of use}}
"""
_DIFF_LINES = 36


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
        _gate(Path(name, "project"), program, marked, keyring)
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


def _gate(folder: Path, program: str, marked: str, keyring: Path) -> None:
    folder.mkdir()
    repository = Repository(folder, {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"})
    host = resources.files("mcss_gate.source").joinpath("parsing.py").read_text() + "\n\n"
    (folder / POLICY_FILE).write_text("version: 1\ndefault: block\n")
    repository.run("init", "--quiet")
    first = host.count("\n") + 1
    for step, kind, code, expected in ((2, "unmarked", program, 0), (3, "marked", marked, 1)):
        (folder / "shop.py").write_text(host + code)
        repository.run("add", "--all", "--force")
        last = first + code.count("\n") - 1
        say()
        say(f"{step}. A developer pastes the {kind} code into shop.py, as lines {first}-{last}.")
        say()
        say("   $ mcss-gate scan --staged")
        scan = ("scan", "--staged", "--no-cache", "--keyring", str(keyring))
        gate = _python("-m", "mcss_gate", *scan, folder=folder)
        for line in (*(gate.stdout + gate.stderr).splitlines(), f"(exit status {gate.returncode})"):
            say(f"   {line}".rstrip())
        if gate.returncode != expected:
            raise GateError(f"the gate should have exited with {expected}")


def _python(*arguments: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
