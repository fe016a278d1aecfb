"""Hook up a coding agent, so that it keeps a receipt for the code that its model writes.

That needs no key, and changes no code. The hooks never stop the agent, and log their trouble.
"""

import argparse
import os

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.installing import Installation
from mcss_gate.agents.launcher import write_launcher
from mcss_gate.cli import options
from mcss_gate.config.keyring import load_keyring
from mcss_gate.connection import RECORDER_VARIABLE, TOKEN_VARIABLE, check_address
from mcss_gate.errors import GateError
from mcss_gate.inputs.paths import root_for
from mcss_gate.receipts.places import log_path, store_path
from mcss_gate.terminal import say
from mcss_gate.watermark.marking.embed import STYLES, check_style

EPILOGUE = """examples:
  mcss-gate agent install claude
  mcss-gate agent install codex --user --mark natural
  mcss-gate agent uninstall claude"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verb", choices=("install", "uninstall"))
    add("name", choices=NAMES)
    add("--user", action="store_true", help="for all of your projects, not only this one")
    add("--mark", choices=STYLES, help="also watermark each turn's new code, when the turn ends")
    add("--model", metavar="ID", help="with --mark: mark as this model, whichever one wrote it")
    add(
        "--service",
        metavar="URL",
        help="also send receipts there; with --mark, it does the marking",
    )
    options.add_keyring(parser)


def run(arguments: argparse.Namespace) -> int:
    installation = Installation(arguments.name, None if arguments.user else root_for([]))
    file, agent = installation.file, agent_named(arguments.name)
    if arguments.verb == "uninstall":
        was_there = installation.uninstall()
        say(f"Took the hooks out of {file}." if was_there else f"{file} has no hooks of ours.")
        return 0
    has_changed = installation.install(_options(arguments))
    write_launcher()
    say(f"{'Added the hooks to' if has_changed else 'The hooks are already in'} {file}.")
    if installation.within:
        say("They act only in this clone and its work trees; --user would cover every project.")
    if not (arguments.user or installation.within):
        where = "at the top of this work tree" if agent.NEEDS_THE_TOP else "in this work tree"
        say(f"They run when the agent is started {where}; --user would cover every folder.")
        say("Commit that file, so that the repository's other work trees have it too.")
    say(f"Receipts go to {store_path()}, and any trouble to {log_path()}.")
    say(f"Still to do: {agent.APPROVAL}")
    if arguments.service:
        role = "provider" if arguments.mark and not arguments.keyring else "recorder"
        say(f"Start the agent with a {role}'s token in {RECORDER_VARIABLE} or {TOKEN_VARIABLE}.")
    return 0


def _options(arguments: argparse.Namespace) -> list[str]:
    given = {name: getattr(arguments, name) for name in ("mark", "model", "keyring", "service")}
    if not arguments.mark and (arguments.model or arguments.keyring):
        raise GateError("--model and --keyring go with --mark; receipts need neither")
    if arguments.service:
        check_address(arguments.service)
    if arguments.mark and (arguments.keyring or not arguments.service):
        keyring = load_keyring(arguments.keyring)
        if arguments.model:
            provider, model = keyring.find(arguments.model)
            given["model"] = f"{provider.name}/{model.id}"
        if arguments.model or len(keyring.providers) == 1:
            check_style(arguments.mark, provider if arguments.model else keyring.providers[0])
    if arguments.keyring:
        given["keyring"] = os.path.abspath(os.path.expanduser(arguments.keyring))
    return [word for name, value in given.items() if value for word in (f"--{name}", value)]
