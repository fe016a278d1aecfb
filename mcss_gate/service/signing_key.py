"""The service's own secret: it signs certificates, and hides the code that the database holds."""

import contextlib
import os
from pathlib import Path

from mcss_gate.errors import ConfigError
from mcss_gate.files import create_secret_file, enclosing_repository
from mcss_gate.receipts.places import data_folder
from mcss_gate.watermark.schemes.keys import Keyring, Secret


def load_signing_key(named: str | None, keyring: Keyring) -> Secret:
    """Made on first start. Of several processes that start at once, one makes it."""
    file = Path(named).expanduser() if named else data_folder() / "signing.key"
    if (root := enclosing_repository(file)) is not None:
        raise ConfigError(f"{file} is inside the repository {root}; choose another --signing-key")
    if not file.exists():
        with contextlib.suppress(FileExistsError):
            create_secret_file(file, f"{Secret.generate().reveal().hex()}\n".encode())
    if os.name == "posix" and file.stat().st_mode & 0o007:
        raise ConfigError(f"anyone can read the signing key {file}; run chmod 600 on it")
    try:
        secret = Secret(bytes.fromhex(file.read_text(errors="replace").strip()))
    except ValueError:
        raise ConfigError(f"the signing key {file} must be 64 hex digits") from None
    if any(key.secret == secret for provider in keyring.providers for key in provider.keys):
        raise ConfigError("the signing key must not be one of the keyring's keys")
    return secret
