"""Notes that wait for a remote. They are on no ref, or a push of all refs would publish them."""

import time
from contextlib import suppress
from pathlib import Path

from mcss_gate.files import create_secret_file
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.notes.remote import Notes
from mcss_gate.receipts.receipt import digest

_KEPT_SECONDS = 180 * 86400


class Unsent:
    """One file for each record, so that two pushes at once lose none."""

    def __init__(self, repository: Repository, remote: str) -> None:
        self._folder = Path(common_git_folder(repository.root), "mcss-gate", "unsent", remote)

    def put(self, notes: Notes) -> None:
        for commit, lines in notes.items():
            for line in lines:
                with suppress(FileExistsError):
                    create_secret_file(self._file(commit, line), line)

    def waiting(self) -> dict[str, set[bytes]]:
        """Those of commits that never reached the remote are given up in the end."""
        notes: dict[str, set[bytes]] = {}
        for file in self._folder.glob("[0-9a-f]*.jsonl"):
            with suppress(FileNotFoundError):
                if file.stat().st_mtime < time.time() - _KEPT_SECONDS:
                    file.unlink()
                notes.setdefault(file.name.partition(".")[0], set()).add(file.read_bytes())
        return {commit: lines for commit, lines in notes.items() if lines}

    def remove(self, notes: Notes) -> None:
        for commit, lines in notes.items():
            for line in lines:
                self._file(commit, line).unlink(missing_ok=True)

    def _file(self, commit: str, line: bytes) -> Path:
        return self._folder / f"{commit}.{digest(line)}.jsonl"
