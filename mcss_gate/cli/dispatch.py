"""Choosing a command, and the one place where a failure becomes a message and an exit status."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import NoReturn

from mcss_gate.errors import GateError, without_secrets
from mcss_gate.git.runner import use_subprocess
from mcss_gate.programs import safe_search_variables
from mcss_gate.terminal import complain
from mcss_gate.version import __version__

_GROUPS = {
    "for everybody": {
        "demo": "watch the gate find a watermark and an agent's lines, with no set-up",
        "setup": "set this repository up: agents, git hooks, policy, workflow and notes",
        "blame": "show a file with each line's agent, model and evidence",
        "doctor": "check the whole set-up, and give the remedy for each fault",
    },
    "for developers": {
        "agent": "hook up one coding agent, so that it keeps receipts",
        "record": "keep a receipt for code that a model wrote",
        "receipts": "list, prune, export or import receipts",
        "notes": "send or fetch the notes by which exact lines travel with git",
        "completion": "print a script for completion in bash, zsh or fish",
    },
    "for maintainers": {
        "scan": "judge files, staged changes or a range of commits",
        "hook": "scan as a git hook",
        "policy": "say which rule decides for a path, or upgrade a policy",
        "init": "write only a policy, of version 1",
        "baseline": "accept the marks that are there today",
        "schema": "print the JSON Schema of the policy, the keyring or a report",
    },
    "for auditors": {
        "audit": "report on many repositories, at a fixed version",
        "verify": "check a certificate of the service, offline",
    },
    "for those who mark code": {
        "keygen": "make a key, or a keyring",
        "keyring": "add a model to a keyring",
        "embed": "mark code as the output of a model",
        "explain": "show what one file can carry, and what it does carry",
    },
    "for a service's operators": {
        "serve": "run the service that keeps keys and receipts",
        "token": "add, list or revoke its tokens",
        "log": "list or summarise its queries",
    },
}
COMMANDS = {name: summary for group in _GROUPS.values() for name, summary in group.items()}
EXTRAS = {
    **dict.fromkeys(("alembic", "fastapi", "psycopg", "rapidfuzz", "sqlalchemy"), "service"),
    **dict.fromkeys(("uvicorn", "starlette", "pydantic"), "service"),
    **dict.fromkeys(("dask", "distributed"), "cluster"),
}
_HURRIED = ("scan", "hook", "blame")
_EPILOGUE = "Exit status: 0 passed, warnings included; 1 blocked; 2 could not do the job."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{without_secrets(message)} (see `{self.prog} --help`)")
        raise SystemExit(2)


def run() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.update(safe_search_variables())
    # `scan` is a hook too: it runs on every commit under a hook manager, and from editors.
    # Editors run `blame` too, where the import would add half to its time.
    if sys.argv[1:2] in (["hook"], ["scan"], ["blame"]):
        use_subprocess()
    status = main(sys.argv[1:])
    gc.freeze()  # otherwise Python searches every object for garbage once more as it exits
    sys.exit(status)


def main(argv: Sequence[str]) -> int:
    try:
        status = _dispatch(list(argv))
        sys.stdout.flush()
        return status
    except GateError as error:
        complain(str(error))
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        complain(without_secrets(f"{error.filename or 'error'}: {error.strerror or error}"))
    except Exception as error:
        if os.environ.get("MCSS_GATE_DEBUG"):
            raise
        complain(without_secrets(_describe_fault(error)))
    return 2


def _dispatch(argv: list[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        groups = (
            "\n".join([f"{title}:", *(f"  {name:<12}{text}" for name, text in group.items())])
            for title, group in _GROUPS.items()
        )
        parser = _Parser(
            prog="mcss-gate",
            usage="%(prog)s COMMAND ...",
            description="\n\n".join([sys.modules["mcss_gate"].__doc__ or "", *groups]),
            epilog=_EPILOGUE,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"mcss-gate {__version__}")
        parser.add_argument("COMMAND", nargs="?", choices=COMMANDS, help=argparse.SUPPRESS)
        parser.parse_args(argv)
        parser.print_help()
        return 2
    # Only the chosen command is imported, to start quickly.
    command = import_module(f"mcss_gate.cli.{argv[0]}")
    # Left to itself, argparse measures the terminal and lays out a usage that nobody will see.
    is_hurried = argv[0] in _HURRIED and not any(w.startswith(("-h", "--h")) for w in argv)
    parser = _Parser(
        prog=f"mcss-gate {argv[0]}",
        usage=argparse.SUPPRESS if is_hurried else None,
        description=command.__doc__,
        epilog=getattr(command, "EPILOGUE", None),
        formatter_class=partial(
            argparse.RawDescriptionHelpFormatter, width=80 if is_hurried else None
        ),
        allow_abbrev=False,
    )
    command.configure(parser)
    if not gc.isenabled():  # the entry point has turned it off for the imports
        gc.freeze()
        gc.enable()
        if is_hurried or argv[0] == "audit":
            gc.set_threshold(20_000)  # a scan keeps most of what it makes
    parse = getattr(command, "parse", argparse.ArgumentParser.parse_intermixed_args)
    return int(command.run(parse(parser, argv[1:])))


def _describe_fault(error: Exception) -> str:
    missing = (error.name or "").partition(".")[0] if isinstance(error, ImportError) else ""
    if extra := EXTRAS.get(missing):
        return f"this needs the {extra} extra: in mcss-gate's folder, pip install '.[{extra}]'"
    return (
        f"internal error ({type(error).__name__}: {str(error)[:200]}); please report it, "
        "with the traceback that MCSS_GATE_DEBUG=1 gives"
    )
