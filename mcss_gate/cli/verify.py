"""Check, offline, that a certificate of the service is genuine and is about a file."""

import argparse
import contextlib
import json
import os
from hashlib import sha256
from pathlib import Path
from typing import Any

from mcss_gate.config.files import read_text
from mcss_gate.errors import GateError, SourceError
from mcss_gate.service import certificate
from mcss_gate.source.decoding import decode_source
from mcss_gate.terminal import say

EPILOGUE = """example:
  mcss-gate verify answer.json app.py --public-key 02b1...

Exit status: 0 it holds, whatever its verdict; 1 it does not; 2 it could not be checked."""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="a file with it, or with the whole answer")
    add("file", metavar="FILE", help="the code that was submitted")
    add(
        "--public-key",
        required=True,
        metavar="KEY",
        help="the service's public key in hex, or a file with it; get it from the operator",
    )


def run(arguments: argparse.Namespace) -> int:
    try:
        claims = json.loads(read_text(arguments.certificate, "certificate").strip())
    except (ValueError, RecursionError):
        raise GateError(f"{arguments.certificate} is not JSON, so it is no certificate") from None
    if isinstance(claims, dict):
        claims = claims.get("certificate", claims)
    try:
        certificate.check(claims, _hashes(Path(arguments.file)), _public_key(arguments.public_key))
    except certificate.CertificateError as error:
        say(f"Not valid: {error}.")
        return 1
    models = ", ".join(f"{each['provider']}/{each['model']}" for each in claims["models"])
    found = f"the watermark of {models}" if models else "no watermark"
    say(f"Valid: at {claims['time']} the service found {found} in {arguments.file}.")
    return 0


def _public_key(given: str) -> str:
    """A file may hold the answer of GET /v1/public-key."""
    text = read_text(given, "public key").strip() if os.path.isfile(given) else given
    with contextlib.suppress(ValueError, KeyError, TypeError):
        answer: Any = json.loads(text)
        return str(answer["public_key"])
    return text


def _hashes(file: Path) -> set[str]:
    """The service hashes text as UTF-8, and the file may be in another encoding."""
    data = file.read_bytes()
    hashes = {sha256(data).hexdigest()}
    with contextlib.suppress(SourceError):
        hashes.add(certificate.hash_of(decode_source(data).text))
    return hashes
