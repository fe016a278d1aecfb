"""Run the service: it keeps receipts, and keys so that clients need hold none.

It speaks plain HTTP. Beyond loopback, give it a certificate or put a TLS proxy before it.
"""

import argparse
import os
import socket
import ssl

from mcss_gate.cli import options
from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring, usual_keyring_path
from mcss_gate.errors import GateError
from mcss_gate.service.certificate import public_key_of
from mcss_gate.service.signing_key import load_signing_key
from mcss_gate.terminal import tell
from mcss_gate.watermark.schemes.keys import Keyring


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_database(parser)
    options.add_keyring(parser)
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--port", type=int, default=8000, metavar="N", help="0 takes a free one (default: 8000)")
    add("--signing-key", metavar="FILE", help="made on first start (default: in your data folder)")
    add("--tls-cert", metavar="FILE", help="serve HTTPS with this certificate chain, in PEM")
    add("--tls-key", metavar="FILE", help="its private key, unless it is in the same file")


def run(arguments: argparse.Namespace) -> int:
    import uvicorn

    from mcss_gate.service.app import create_app
    from mcss_gate.service.database import open_database

    if arguments.tls_key and not arguments.tls_cert:
        raise GateError("--tls-key goes with --tls-cert")
    keyring = _keyring(arguments.keyring)
    signing_key = load_signing_key(arguments.signing_key, keyring)
    with open_database(arguments.db) as engine, _listen(arguments.host, arguments.port) as listener:
        config = uvicorn.Config(
            create_app(engine, keyring, signing_key),
            access_log=False,
            log_level="warning",
            ssl_certfile=arguments.tls_cert,
            ssl_keyfile=arguments.tls_key,
        )
        try:
            config.load()
        except (ssl.SSLError, FileNotFoundError) as error:
            raise GateError(f"cannot use --tls-cert and --tls-key: {error.strerror}") from None
        host = f"[{arguments.host}]" if ":" in arguments.host else arguments.host
        scheme = "https" if arguments.tls_cert else "http"
        tell(f"Public key for `mcss-gate verify`: {public_key_of(signing_key)}")
        tell(f"Serving on {scheme}://{host}:{listener.getsockname()[1]}")
        if not keyring.providers:
            tell("There is no keyring, so it keeps receipts and knows no watermarks.")
        uvicorn.Server(config).run([listener])
    return 0


def _keyring(named: str | None) -> Keyring:
    """One that is named must be there."""
    is_given = named or os.environ.get(KEYRING_VARIABLE, "").strip()
    return load_keyring(named) if is_given or usual_keyring_path().exists() else Keyring(())


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise GateError(f"cannot listen on {host}, port {port}: {error}") from None
    # Connections inherit this. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
