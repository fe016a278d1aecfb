"""Add, list or revoke the service's tokens. A new token is printed once, and stored hashed."""

import argparse

from mcss_gate.attribution import moment
from mcss_gate.cli import options
from mcss_gate.errors import GateError
from mcss_gate.service.roles import ROLES
from mcss_gate.terminal import say, table

EPILOGUE = """roles:
  verifier  learns only the model, for three queries about a file and its near-copies
  gate      gets full findings, uncapped; `scan --service`, the hook and the Action need it
  provider  marks code as its own models, adds receipts, and asks as a verifier does
  recorder  adds receipts, and may do nothing else"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", choices=("add", "list", "revoke"), help="what to do")
    add("name", nargs="?", metavar="NAME", help="who holds the token, as the log will show it")
    options.add_database(parser)
    add("--role", choices=ROLES, default="verifier", help="default: verifier")
    add("--provider", metavar="NAME", help="whose models a provider token marks (default: NAME)")
    add("--rate", type=options.positive, metavar="N", help="requests a minute (default: by role)")
    add("--max-bytes", type=options.positive, metavar="N", help="of one file (default: by role)")


def run(arguments: argparse.Namespace) -> int:
    from mcss_gate.service import tokens
    from mcss_gate.service.database import open_database

    if arguments.action != "list" and arguments.name is None:
        raise GateError(f"`token {arguments.action}` needs the token's NAME")
    with open_database(arguments.db) as engine:
        if arguments.action == "add":
            limits = arguments.rate, arguments.max_bytes
            print(
                tokens.add_token(
                    engine, arguments.name, arguments.role, arguments.provider, *limits
                )
            )
        elif arguments.action == "revoke":
            tokens.revoke_token(engine, arguments.name)
            say(f"Revoked {arguments.name}.")
        else:
            header = ["name", "role", "provider", "a minute", "bytes a file", "created", "revoked"]
            rows = [
                [
                    *(each.name, each.role, each.provider or "-"),
                    *(str(each.requests_a_minute), str(each.max_file_bytes)),
                    *(moment(each.created), moment(each.revoked) if each.revoked else "-"),
                ]
                for each in tokens.list_tokens(engine)
                if arguments.name in (None, each.name)
            ]
            table([header, *rows])
    return 0
