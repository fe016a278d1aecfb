"""The process that goes on sending to a slow service, so that nobody has to wait for it."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mcss_gate.receipts.places import STORE_VARIABLE, store_path

_PROGRAM = (
    "import sys; from mcss_gate.receipts.service import Outbox; Outbox(sys.argv[1]).run_sender()"
)


def start(address: str) -> None:
    """It has none of the caller's pipes, which an agent would wait on. Raises OSError."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, address],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=store_path().parent,
        env=os.environ | {STORE_VARIABLE: str(store_path())},
        start_new_session=True,
    )
    threading.Thread(target=process.wait, daemon=True).start()


@contextmanager
def taking_turn(outbox: Path) -> Iterator[bool]:
    """Whether no other sender has this outbox. Where there are no locks, several may send."""
    with ExitStack() as stack:
        is_free = True
        if sys.platform != "win32":
            import fcntl

            try:
                folder = os.open(outbox, os.O_RDONLY)
                stack.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                is_free = not isinstance(error, BlockingIOError)
        yield is_free


def is_running(outbox: Path) -> bool:
    with taking_turn(outbox) as is_free:
        return not is_free
