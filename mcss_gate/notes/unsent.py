"""Notes that wait for a remote. They are on no ref, or a push of all refs would publish them."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mcss_gate.files import create_secret_file
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.notes.remote import Notes
from mcss_gate.receipts.receipt import digest

_KEPT_SECONDS = 180 * 86400
_FILE_NAME = re.compile(r"([0-9a-f]{40}|[0-9a-f]{64})\.\w+\.jsonl")


class Unsent:
    """Each record has its own file, so that two simultaneous pushes lose none."""

    def __init__(self, repository: Repository, remote: str) -> None:
        self._folder = Path(common_git_folder(repository.root), "mcss-gate", "unsent", remote)

    def put(self, notes: Notes) -> None:
        for commit, lines in notes.items():
            for line in lines:
                with suppress(FileExistsError):
                    create_secret_file(self._file(commit, line), line)

    def waiting(self) -> dict[str, set[bytes]]:
        """Return the records that are intact. Those that have waited for 180 days are deleted."""
        notes: dict[str, set[bytes]] = {}
        for file, commit, line in self._contents():
            if file == self._file(commit, line):
                notes.setdefault(commit, set()).add(line)
        return notes

    def drop_damaged(self) -> set[str]:
        """Delete the files that do not match the hash in their names, and return their commits."""
        commits = set()
        for file, commit, line in self._contents():
            if file != self._file(commit, line):
                file.unlink(missing_ok=True)
                commits.add(commit)
        return commits

    def remove(self, notes: Notes) -> None:
        for commit, lines in notes.items():
            for line in lines:
                self._file(commit, line).unlink(missing_ok=True)

    def _contents(self) -> Iterator[tuple[Path, str, bytes]]:
        for file in self._folder.glob("*.jsonl"):
            if name := _FILE_NAME.fullmatch(file.name):
                with suppress(OSError):  # another push may have sent it meanwhile
                    if file.stat().st_mtime < time.time() - _KEPT_SECONDS:
                        file.unlink()
                    else:
                        yield file, name[1], file.read_bytes()

    def _file(self, commit: str, line: bytes) -> Path:
        return self._folder / f"{commit}.{digest(line)}.jsonl"
