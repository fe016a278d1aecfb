"""Print a new key. With --provider and --model, save a first keyring instead.

Whoever holds a key can also forge and erase its mark, so none is written inside a repository.
"""

import argparse
from pathlib import Path

import yaml

from mcss_gate.config.keyring import parse_keyring, usual_keyring_path
from mcss_gate.errors import GateError
from mcss_gate.files import create_secret_file, enclosing_repository
from mcss_gate.terminal import say
from mcss_gate.watermark.schemes.keys import NEWEST_FORMAT, Secret
from mcss_gate.watermark.schemes.payload import is_model_id


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--provider", metavar="NAME", help="who marks with this key")
    parser.add_argument(
        "--model",
        action="append",
        metavar="ID",
        help="a model's id, 1 to 4 of A-Z a-z 0-9 _; may be repeated",
    )
    parser.add_argument(
        "--output",
        metavar="FILE",
        help="a new owner-only file (default for a keyring: where other commands look for it)",
    )


def run(arguments: argparse.Namespace) -> int:
    key = Secret.generate().reveal().hex()
    if bool(arguments.provider) != bool(arguments.model):
        raise GateError("--provider and --model go together")
    if arguments.provider:
        file = Path(arguments.output or usual_keyring_path())
        _save(file, _keyring(arguments.provider, arguments.model, key))
        say(f"Saved a keyring as {file}. Back it up: without it, its marks cannot be read.")
        say("It detects only marks made with it. To check a team's code, use the team's keyring.")
    elif arguments.output:
        _save(Path(arguments.output), f"{key}\n")
        say(f"Saved a key as {arguments.output}. Name it in a keyring with `key_file`.")
    else:
        print(key)
    return 0


def _keyring(provider: str, ids: list[str], key: str) -> str:
    if not all(map(is_model_id, ids)):
        raise GateError("a model's id is 1 to 4 of A-Z, a-z, 0-9 and _, such as gpt4")
    models = [{"id": each} for each in dict.fromkeys(ids)]
    entry = {"name": provider, "key": key, "format": NEWEST_FORMAT, "models": models}
    text = yaml.safe_dump({"version": 1, "providers": [entry]}, sort_keys=False)
    parse_keyring(text)
    return text


def _save(file: Path, text: str) -> None:
    file = file.expanduser()
    if (root := enclosing_repository(file)) is not None:
        raise GateError(f"{file} is inside the repository {root}; choose another --output")
    try:
        create_secret_file(file, text.encode())
    except FileExistsError:
        raise GateError(
            f"{file} exists, and is never overwritten; add a key from `mcss-gate keygen` to it"
        ) from None
