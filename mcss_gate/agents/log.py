"""Where a hook's trouble goes, since a hook never fails. `doctor` shows the latest."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mcss_gate.errors import GateError, without_secrets
from mcss_gate.receipts.places import log_path

_MOST_BYTES = 1 << 20


@contextmanager
def logged(where: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001
        import traceback

        cause = str(error)
        if not isinstance(error, GateError | OSError):  # its message could quote the code
            place = traceback.extract_tb(error.__traceback__)[-1]
            at = f"{os.path.basename(place.filename)}:{place.lineno}"
            cause = f"internal error ({type(error).__name__} at {at}); please report it"
        log(f"{where}: {cause}", traceback.format_exc() if os.getenv("MCSS_GATE_DEBUG") else "")


def log(text: str, details: str = "") -> None:
    """`details` go below it, and to stderr as well."""
    lines = [
        f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())} {without_secrets(text)}",
        *(f"  {line}" for line in without_secrets(details).splitlines()),
    ]
    entry = "".join(
        "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) + "\n" for line in lines
    )
    try:
        file = log_path()
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if file.exists() and file.stat().st_size > _MOST_BYTES:
            file.replace(file.with_suffix(".old.log"))
        with file.open("a", encoding="utf-8") as stream:
            stream.write(entry)
        if not details:
            return
    except OSError:
        with suppress(OSError):
            unlogged_marker().touch()
    with suppress(OSError):
        sys.stderr.write(f"mcss-gate: {entry}")


def unlogged_marker() -> Path:
    """Return the file that marks an error which could not be logged.

    It stays empty, so it can be created on a full disk.
    """
    return log_path().with_name("hooks.unlogged")
