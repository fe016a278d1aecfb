"""Choosing a command, and the one place where a failure becomes a message and an exit status."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import NoReturn

from mcss_gate.cli.terminal import complain
from mcss_gate.errors import GateError, without_secrets
from mcss_gate.version import __version__

COMMANDS = {
    "demo": "watch the gate find a watermark and an agent's lines, with no set-up",
    "init": "write a commented policy, and say how to add the hook and the Action",
    "keygen": "make a key, or a keyring",
    "keyring": "add a model to a keyring",
    "embed": "mark code as the output of a model",
    "agent": "hook up a coding agent, so that it keeps receipts for what it writes",
    "record": "keep a receipt for code that a model wrote, with no key and no change to it",
    "receipts": "list or prune the local receipts",
    "scan": "look for marks and receipts in files, staged changes or a range of commits",
    "hook": "scan as a git hook; pre-commit and the scripts in hooks/ call this",
    "blame": "show a file with each line's agent, model and evidence",
    "notes": "send or fetch the notes by which exact lines travel with git",
    "explain": "show what one file can carry, and what it does carry",
    "policy": "say which rule decides for a path, or upgrade a policy to version 2",
    "baseline": "accept the marks that are there today",
    "audit": "scan many repositories, and their history",
    "serve": "run the service that keeps keys and receipts",
    "token": "add, list or revoke the service's tokens",
    "log": "list or summarise the service's queries",
    "verify": "check a certificate of the service, offline",
    "doctor": "check the whole set-up, and give the remedy for each fault",
    "schema": "print the JSON Schema of the policy, the keyring or a report",
    "completion": "print a script for completion in bash, zsh or fish",
}
EXTRAS = {
    **dict.fromkeys(("alembic", "fastapi", "psycopg", "rapidfuzz", "sqlalchemy"), "service"),
    **dict.fromkeys(("uvicorn", "starlette", "pydantic"), "service"),
    **dict.fromkeys(("dask", "distributed"), "cluster"),
}
_HURRIED = ("scan", "hook")
_EPILOGUE = "Exit status: 0 passed, warnings included; 1 blocked; 2 could not do the job."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{without_secrets(message)} (see `{self.prog} --help`)")
        raise SystemExit(2)


def run() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    statuses: list[int] = []
    if sys.argv[1:2] and sys.argv[1] in _HURRIED:
        atexit.register(_leave_at_once, statuses)  # first, so that it runs after all others
    statuses.append(main(sys.argv[1:]))
    gc.freeze()  # or all is searched for garbage once more, on the way out
    sys.exit(statuses[0])


def _leave_at_once(statuses: list[int]) -> None:
    """Python would go on to take each module apart, for a twentieth of a small scan's time."""
    if statuses:
        with suppress(AttributeError, OSError, ValueError):  # Python's own exit deals with these
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])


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
        parser = _Parser(prog="mcss-gate", description=sys.modules["mcss_gate"].__doc__)
        parser.epilog = _EPILOGUE
        parser.add_argument("--version", action="version", version=f"mcss-gate {__version__}")
        commands = parser.add_subparsers(metavar="COMMAND", title="commands")
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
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
        if is_hurried:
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
