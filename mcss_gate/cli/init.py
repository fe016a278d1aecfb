"""Write a commented policy at the repository's root, and say how to switch the gate on.

It overwrites nothing and writes no secret. `setup` does all the steps by itself.
"""

import argparse
import contextlib
from importlib import resources
from pathlib import Path

from mcss_gate.agents import NAMES
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.inputs.paths import root_for
from mcss_gate.schemas import schema_text
from mcss_gate.setup.origin import installed_from
from mcss_gate.terminal import say

_SCHEMA_FILE = ".mcss-gate.schema.json"
_KEYRING = """If you have no keyring yet, get one from whoever marks the code, and name its file in
   MCSS_GATE_KEYRING. If that is you, this saves one where the gate looks for it:

     mcss-gate keygen --provider acme --model gpt4"""
_AGENT = f"""Hook up your coding agent ({", ".join(NAMES)}):

     mcss-gate agent install claude"""
_HOOKS = """For the hooks, add this to .pre-commit-config.yaml and run `pre-commit install`:

     default_install_hook_types: [pre-commit, prepare-commit-msg, commit-msg]
     repos:
       - repo: {source}
         rev: {revision}
         hooks:
           - id: mcss-gate
           - id: mcss-gate-disclose
           - id: mcss-gate-commit-msg"""
_ACTION = """For the GitHub Action, save this as .github/workflows/mcss-gate.yml, with your copy of
   mcss-gate for OWNER:

     on: [pull_request, merge_group]
     permissions:
       contents: read
     jobs:
       mcss-gate:
         runs-on: ubuntu-latest
         steps:
           - uses: actions/checkout@v7
           - uses: OWNER/mcss-gate@{revision}"""
_SECRET = """
             with:
               keyring: ${{{{ secrets.MCSS_GATE_KEYRING }}}}

   Store the keyring's text as that secret."""
_DOCTOR = "`mcss-gate doctor` checks all of this."
_BASELINE = "If marked code is here already, `mcss-gate baseline` accepts it."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-watermarks",
        action="store_true",
        help="judge only receipts and what commits declare, which needs no key",
    )


def run(arguments: argparse.Namespace) -> int:
    files = [root_for([]) / name for name in spellings_of(POLICY_FILE)]
    file = next(filter(Path.exists, files), files[0])
    if arguments.no_watermarks:
        name, effect = "keyless", "It flags recorded code, and needs no key"
        steps = [_AGENT, _HOOKS, _ACTION, _DOCTOR]
    else:
        name, effect = "policy", "It blocks all marked code"
        steps = [_KEYRING, _AGENT, _HOOKS, _ACTION + _SECRET, _BASELINE, _DOCTOR]
    template = resources.files(__package__).joinpath(f"{name}_template.yaml").read_bytes()
    try:
        with file.open("xb") as stream:
            stream.write(template)
        say(f"Wrote {file}. {effect}; read it, and commit it.")
        with contextlib.suppress(FileExistsError), file.with_name(_SCHEMA_FILE).open("x") as schema:
            schema.write(schema_text("policy"))
            say(f"Wrote {_SCHEMA_FILE} beside it, with which editors check and complete it.")
    except FileExistsError:
        say(f"{file} exists already, and was left as it is.")
        if arguments.no_watermarks:
            say("To do without a key, give it the line `watermarks: off`.")
    source, revision = installed_from()
    for number, step in enumerate(steps, 1):
        for line in f"\n{number}. {step.format(source=source, revision=revision)}".split("\n"):
            say(line)
    return 0
