"""Where receipts, and what goes with them, are kept: outside any work tree."""

import os
from pathlib import Path

from mcss_gate.folders import user_folder

STORE_VARIABLE = "MCSS_GATE_RECEIPTS"


def data_folder() -> Path:
    return user_folder("data")


def store_path() -> Path:
    named = os.environ.get(STORE_VARIABLE, "").strip()
    return Path(named).expanduser().absolute() if named else data_folder() / "receipts.sqlite"


def beside(store: Path, name: str) -> Path:
    return store.with_name(f"{store.name}.{name}")


def log_path() -> Path:
    return store_path().with_name("hooks.log")


def may_have_receipts() -> bool:
    """False only where there is plainly no store, which spares a scan its imports."""
    store = store_path()
    for path in (store, beside(store, "waiting"), beside(store, "checked")):
        try:
            os.lstat(path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:
            pass
        return True
    return False
