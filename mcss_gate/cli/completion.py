"""Print a script with which a shell completes commands and options."""

import argparse
from importlib import import_module

from mcss_gate.cli.dispatch import COMMANDS

EPILOGUE = """examples:
  mcss-gate completion bash > ~/.local/share/bash-completion/completions/mcss-gate
  mcss-gate completion zsh > "${fpath[1]}/_mcss-gate"
  mcss-gate completion fish > ~/.config/fish/completions/mcss-gate.fish"""
_NAMES_A_FILE = ("PATH", "FILE", "DIR", "REPO", "ARG")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"))


def run(arguments: argparse.Namespace) -> int:
    import shtab

    parser = argparse.ArgumentParser(prog="mcss-gate")
    commands = parser.add_subparsers(dest="command")
    for name, summary in COMMANDS.items():
        own = commands.add_parser(name, help=summary)
        import_module(f"mcss_gate.cli.{name}").configure(own)
        for action in own._actions:
            if action.metavar in _NAMES_A_FILE:
                vars(action)["complete"] = shtab.FILE
    print(shtab.complete(parser, arguments.shell))
    return 0
