"""Watch the gate catch a watermarked program, and follow an agent's edit through a squash.

It needs only git, and leaves nothing behind.
"""

import argparse
import difflib
import json
import os
import shlex
import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path

from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring
from mcss_gate.errors import GateError
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.finders.cache import CACHE_VARIABLE
from mcss_gate.git.repository import forget_hook_environment
from mcss_gate.programs import find_program
from mcss_gate.receipts.places import STORE_VARIABLE
from mcss_gate.terminal import say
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
_POLICY = "version: 2\ndefault: require-disclosure\nwatermarks: off\nnotes: push\n"
_ORDERS = """export async function orders(customer: string) {
  const reply = await fetch(`/api/orders/${customer}`);
  return reply.json();
}
"""
_SMALL_EDIT = """  if (!reply.ok)
    throw new Error(`orders: ${reply.status}`);
"""
_PERSON = {"NAME": "Demo", "EMAIL": "demo@example.com"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample", action="store_true", help="only print the unmarked program")


def run(arguments: argparse.Namespace) -> int:
    forget_hook_environment()
    program = resources.files(__package__).joinpath("demo_program.txt").read_text("utf-8")
    if arguments.sample:
        print(program, end="")
        return 0
    with tempfile.TemporaryDirectory(prefix="mcss-gate-demo-", ignore_cleanup_errors=True) as name:
        keyring = Path(name, "keyring.yaml")
        keyring.write_text(_KEYRING.format(key=Secret.generate().reveal().hex()))
        marked = _mark(program, keyring)
        _paste(_Project(Path(name, "project"), keyring), program, marked)
        _follow_an_edit(
            *(_Project(Path(name, each), keyring) for each in ("host", "author", "colleague"))
        )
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
    before, after = map(_output_of, (program, marked.source))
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
        self.folder = folder
        others = {n: v for n, v in os.environ.items() if not n.startswith(("MCSS_GATE_", "GIT_"))}
        self._environment = others | {
            KEYRING_VARIABLE: str(keyring),
            STORE_VARIABLE: f"{folder}-receipts/receipts.sqlite",
            CACHE_VARIABLE: str(folder.with_name("cache")),
            "GIT_CONFIG_GLOBAL": os.devnull,
            "GIT_CONFIG_NOSYSTEM": "1",
            **{f"GIT_{r}_{n}": v for r in ("AUTHOR", "COMMITTER") for n, v in _PERSON.items()},
        }
        self.git("init --quiet --initial-branch=main")

    def stage(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)
        self.git("add --all --force")

    def git(self, command: str, is_shown: bool = False) -> None:
        self._run([find_program("git") or "git"], f"git {command}", is_shown)

    def run(self, command: str, expected: int = 0, event: object = None) -> None:
        self._run(
            [sys.executable, "-m", "mcss_gate"], f"mcss-gate {command}", not event, expected, event
        )

    def install(self, stage: str) -> None:
        hook = self.folder / ".git/hooks" / stage
        hook.parent.mkdir(exist_ok=True)
        command = shlex.join([sys.executable, "-m", "mcss_gate", "hook", "--stage", stage])
        hook.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        hook.chmod(0o755)

    def _run(
        self,
        program: list[str],
        command: str,
        is_shown: bool,
        expected: int = 0,
        event: object = None,
    ) -> None:
        done = subprocess.run(
            [*program, *shlex.split(command)[1:]],
            cwd=self.folder,
            env=self._environment,
            input=json.dumps(event) if event else "",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        status = [f"(exit status {done.returncode})"] * bool(done.returncode)
        for line in ("", f"$ {command}", *done.stdout.splitlines(), *status):
            if is_shown or done.returncode != expected:
                say(f"   {line}".rstrip())
        if done.returncode != expected:
            raise GateError(f"that should have exited with {expected}")


def _paste(project: _Project, program: str, marked: str) -> None:
    project.stage(POLICY_FILE, "version: 1\ndefault: block\n")
    host = resources.files("mcss_gate.source").joinpath("parsing.py").read_text("utf-8") + "\n\n"
    first = host.count("\n") + 1
    for step, kind, code, expected in ((2, "unmarked", program, 0), (3, "marked", marked, 1)):
        project.stage("shop.py", host + code)
        last = first + code.count("\n") - 1
        say()
        say(f"{step}. A developer pastes the {kind} code into shop.py, as lines {first}-{last}.")
        project.run("scan --staged", expected)


def _follow_an_edit(host: _Project, author: _Project, colleague: _Project) -> None:
    host.stage(POLICY_FILE, _POLICY)
    host.stage("orders.ts", _ORDERS)
    host.git("commit --quiet -m Start")
    author.git("remote add origin ../host")
    author.git("pull --quiet origin main")
    author.install("prepare-commit-msg")
    author.install("pre-push")
    say()
    say("4. An agent adds two lines of TypeScript, and its hook keeps them. A person adds one.")
    last = "  return reply.json();\n"
    author.stage("orders.ts", text := _ORDERS.replace(last, _SMALL_EDIT + last))
    edit = {"file_path": "orders.ts", "old_string": last, "new_string": _SMALL_EDIT + last}
    event = {"hook_event_name": "PostToolUse", "model": "claude-opus-4-5", "tool_input": edit}
    author.run("agent hook claude", event=event)
    author.stage("orders.ts", f"// Used by the shop's front page.\n{text}")
    author.git("commit --quiet -m 'Check the reply'")
    author.git("log -1 --format=%B", is_shown=True)
    author.git("push --quiet origin HEAD:refs/heads/topic", is_shown=True)
    say()
    say("5. The host squashes the branch and deletes it, trailer and all. In another clone:")
    for command in (
        "merge --quiet --squash topic",
        "commit --quiet -m Squashed",
        "branch -D topic",
    ):
        host.git(command)
    colleague.git("remote add origin ../host")
    colleague.git("pull --quiet origin main")
    colleague.run("notes fetch")
    colleague.run("blame orders.ts")


def _output_of(program: str) -> str:
    command = [sys.executable, "-I", "-c", program]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout
