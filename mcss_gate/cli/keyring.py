"""Add a model to a keyring. Its comments and its layout stay as they are."""

import argparse
import os
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.config.files import read_config
from mcss_gate.config.keyring import KEYRING_VARIABLE, is_keyring_text, usual_keyring_path
from mcss_gate.config.keyring_editing import with_model
from mcss_gate.errors import GateError
from mcss_gate.files import replace_file
from mcss_gate.source.decoding import decode_text
from mcss_gate.terminal import say

EPILOGUE = """example:
  mcss-gate keyring add-model son4 --name 'Claude Sonnet 4' --alias 'claude-sonnet-4*'"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verb", choices=("add-model",))
    add("id", metavar="ID", help="1 to 4 of A-Z a-z 0-9 _")
    add("--provider", metavar="NAME", help="whose it is, if the keyring has several")
    add("--name", help="its full name, for reports")
    add("--licence", help="for reports and rules")
    add("--terms", help="a link or a few words, for reports")
    add(
        "--alias",
        action="append",
        metavar="PATTERN",
        help="an agent's name for it; may be repeated",
    )
    options.add_keyring(parser)


def run(arguments: argparse.Namespace) -> int:
    named = arguments.keyring or os.environ.get(KEYRING_VARIABLE, "").strip()
    if is_keyring_text(named):
        raise GateError(
            f"{KEYRING_VARIABLE} holds the keyring itself; name its file with --keyring"
        )
    file = Path(named or usual_keyring_path()).expanduser()
    given = {name: getattr(arguments, name) for name in ("id", "name", "licence", "terms")}
    model = {name: value for name, value in (given | {"aliases": arguments.alias}).items() if value}
    decoded = decode_text(read_config(file, "keyring"))
    replace_file(
        file, decoded.encode(with_model(decoded.text, str(file), arguments.provider, model))
    )
    say(f"Added {arguments.id} to {file}. Give every gate the new keyring before marking with it.")
    return 0
