"""Receipts that wait, one a file, for a store that is locked or a service that is down."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from mcss_gate.errors import StoreError
from mcss_gate.files import create_secret_file
from mcss_gate.receipts.receipt import Recording

# Releases from before edits read only `.json` files, and would store an edit without its place.
_TEXT_SUFFIX, _EDIT_SUFFIX = _SUFFIXES = ".json", ".edit"


class Queue:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, recording: Recording) -> None:
        data = json.dumps(recording.to_json(), separators=(",", ":")).encode()
        suffix = _EDIT_SUFFIX if recording.receipt.place else _TEXT_SUFFIX
        try:
            create_secret_file(self.folder / f"{recording.receipt.id}{suffix}", data)
        except FileExistsError:
            if not self.folder.is_dir():
                raise

    def remove(self, recording: Recording) -> None:
        for suffix in _SUFFIXES:
            (self.folder / f"{recording.receipt.id}{suffix}").unlink(missing_ok=True)

    def files(self) -> list[Path]:
        try:
            names = os.listdir(self.folder)
        except (FileNotFoundError, NotADirectoryError):
            return []
        return [self.folder / name for name in sorted(names) if name.endswith(_SUFFIXES)]

    def waiting(self, skips_damaged: bool = False) -> Iterator[Recording]:
        for file in self.files():
            try:
                yield Recording.from_json(json.loads(file.read_bytes()))
            except FileNotFoundError:
                continue  # another process has delivered it
            except (KeyError, OSError, TypeError, ValueError):
                if not skips_damaged:
                    raise StoreError(f"the waiting receipt {file} is damaged; remove it") from None
