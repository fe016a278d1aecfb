"""Write a commented policy at the repository's root, and say how to switch the gate on.

It overwrites nothing and writes no secret. `setup` does all the steps by itself.
"""

import argparse
import contextlib
from importlib import resources
from pathlib import Path

from mcss_gate.agents import NAMES
from mcss_gate.attribution import Kind
from mcss_gate.errors import ConfigError, GateError
from mcss_gate.files import enclosing_repository, replace_file
from mcss_gate.filetypes import POLICY_FILE, spellings_of
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.paths import root_for
from mcss_gate.inputs.settings import kept_policy, named_policy, on_disk
from mcss_gate.schemas import schema_text
from mcss_gate.setup.plan import Plan
from mcss_gate.setup.workflow import plan_workflow
from mcss_gate.terminal import say
from mcss_gate.wiring import Choices, service_for
from mcss_gate.workflows.hosts import Product
from mcss_gate.workflows.source import PLACEHOLDER, Source, installed_from, public_source

_SCHEMA_FILE = ".mcss-gate.schema.json"
_TEAM_KEYRING = """If you have no keyring yet, get one from whoever marks the code, and name
   its file in MCSS_GATE_KEYRING."""
_NEW_KEYRING = """ If that is you, this saves one where the gate looks:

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
_ACTION = """For the GitHub Action, save this as .github/workflows/mcss-gate.yml{fill_in}:

     on: [pull_request, merge_group]
     permissions:
       contents: read
     jobs:
       mcss-gate:
         runs-on: ubuntu-latest
         steps:
           - uses: actions/checkout@v7
           - uses: {action}"""
_SECRET = """
             with:
               keyring: ${{{{ secrets.MCSS_GATE_KEYRING }}}}

   Store the keyring's text as that secret."""
_DOCTOR = "`mcss-gate doctor` checks all of this."
_BASELINE = "If marked code is here already, `mcss-gate baseline` accepts it."


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--workflow",
        action="store_true",
        help="write only the CI workflow for this repository's host and policy, as `setup` does",
    )
    what.add_argument(
        "--no-watermarks",
        action="store_true",
        help="judge only receipts and what commits declare, which needs no key",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.workflow:
        _write_workflow()
        return 0
    files = [root_for([]) / name for name in spellings_of(POLICY_FILE)]
    file = next(filter(Path.exists, files), files[0])
    if arguments.no_watermarks:
        name, effect = "keyless", "It flags recorded code, and needs no key"
        steps = [_AGENT, _HOOKS, _ACTION, _DOCTOR]
    else:
        name, effect = "policy", "It blocks all marked code"
        steps = [
            _TEAM_KEYRING + _NEW_KEYRING * (not file.exists()),
            _AGENT,
            _HOOKS,
            _ACTION + _SECRET,
            _BASELINE,
            _DOCTOR,
        ]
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
        if arguments.no_watermarks and not _turns_watermarks_off(file):
            say("To do without a key, give it the line `watermarks: off`.")
    source, revision = installed_from()
    public = public_source()
    action = (public if public.address.product is Product.GITHUB else Source()).action
    fill_in = ", with your copy of\n   mcss-gate for OWNER" * action.startswith(PLACEHOLDER)
    for number, step in enumerate(steps, 1):
        text = step.format(source=source, revision=revision, action=action, fill_in=fill_in)
        for line in f"\n{number}. {text}".split("\n"):
            say(line)
    return 0


def _write_workflow() -> None:
    if (root := enclosing_repository(Path.cwd())) is None:
        raise GateError("this folder is in no git repository; run `git init`, or go to one")
    policy, plan = kept_policy(on_disk(root)), Plan()
    with Repository.around(Path.cwd()) as repository:
        plan_workflow(repository, policy, service_for(Choices(), policy), True, plan)
    for change in plan.files:
        change.path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(change.path, change.data)
        say(f"Wrote {change.path}. Read it, and commit it.")
    for line in plan.left or ["A workflow runs the gate already."] * (not plan.files):
        say(line)


def _turns_watermarks_off(file: Path) -> bool:
    with contextlib.suppress(ConfigError):
        return Kind.WATERMARK not in named_policy(str(file)).kinds
    return False
