"""Carrying a plan out, with a record in git's folder from which every byte can be restored."""

import json
import os
import subprocess
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate.errors import ConfigError
from mcss_gate.files import create_secret_file, replace_file
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.hashing import sha256_of
from mcss_gate.setup.plan import FileChange, Plan, Setting, content_of

_INSTALLER_SECONDS = 60


class Entry(NamedTuple):
    """One file that was changed."""

    before: str | None
    """In base64; None if it was not there."""
    mode: int
    after: str
    """A hash of what was written."""
    kept_as: str | None = None


class Journal:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self.file = Path(common_git_folder(repository.root), "mcss-gate", "setup.json")
        try:
            data = json.loads(content_of(self.file) or b"{}")
            self.files = {path: Entry(*own) for path, own in data.get("files", {}).items()}
            self.settings: list[list[Any]] = list(data.get("settings", ()))
            """Each with the value that it replaced, if any."""
            self.folders: list[str] = list(data.get("folders", ()))
            self.had_notes: bool | None = data.get("had_notes")
        except (AttributeError, TypeError, ValueError):
            raise ConfigError(f"{self.file} is damaged; delete it, and undo by hand") from None

    def carry_out(self, plan: Plan) -> Iterator[str]:
        """Gives what went wrong with a hook manager. Each step is recorded before it is taken."""
        for change in plan.files:
            self._write(change)
        for setting in plan.settings:
            self._configure(setting)
        for command in plan.installers:
            yield from self._run_installer(command)

    def undo(self, is_dry: bool, spares: Callable[[Path], bool]) -> Iterator[tuple[Path, bool]]:
        """Each file, and whether it is restored. One that has changed since is the user's now."""
        for name, entry in reversed(self.files.items()):
            now, path = content_of(Path(name)), Path(name)
            if spares(path) or (now == _decoded(entry.before) and not entry.kept_as):
                continue
            is_ours = bool(entry.kept_as) if now is None else _hash(now) == entry.after
            if is_ours and not is_dry:
                _restore(path, entry)
            yield path, is_ours
        for key, value, replaced in () if is_dry else reversed(self.settings):
            how = [key, replaced] if replaced is not None else ["--unset", key]
            self._repository.attempt("config", "--local", "--fixed-value", *how, value)

    def close(self) -> None:
        """After `undo`."""
        self.file.unlink(missing_ok=True)
        for folder in (*sorted(self.folders, reverse=True), str(self.file.parent)):
            with suppress(OSError):
                os.rmdir(folder)

    def save(self) -> None:
        names = ("files", "settings", "folders", "had_notes")
        data = json.dumps({name: getattr(self, name) for name in names}).encode()
        if not self.file.exists():  # the user's settings in it may hold secrets
            create_secret_file(self.file, data)
        elif self.file.read_bytes() != data:
            replace_file(self.file, data)

    def _note(
        self, path: Path, before: bytes | None, mode: int, after: bytes, kept_as: Path | None
    ) -> None:
        """A second change keeps the first one's start, unless the user's came between."""
        old = None if before is None else b64encode(before).decode()
        entry = Entry(old, mode, _hash(after), str(kept_as) if kept_as else None)
        first = self.files.get(str(path))
        if first and before is not None and first.after == _hash(before):
            entry = first._replace(after=entry.after)
        self.files[str(path)] = entry
        self.save()

    def _write(self, change: FileChange) -> None:
        path = change.path
        self.folders += (str(each) for each in path.parents if not each.exists())
        self._note(path, content_of(path), _mode(path), change.data, change.keeps_as)
        path.parent.mkdir(parents=True, exist_ok=True)
        if change.keeps_as:
            path.rename(change.keeps_as)
        replace_file(path, change.data)
        if change.is_program:
            path.chmod(_mode(path) | 0o111)

    def _configure(self, setting: Setting) -> None:
        is_list = setting.key.endswith(".fetch")
        status, old, _ = self._repository.attempt("config", "--local", "--get", setting.key)
        replaced = None if is_list or status else decode_path(old).removesuffix("\n")
        self.settings.append([setting.key, setting.value, replaced])
        self.save()
        self._repository.run("config", "--local", *["--add"] * is_list, setting.key, setting.value)

    def _run_installer(self, command: list[str]) -> Iterator[str]:
        """What it does in git's folder is found by looking before and after."""
        folders = [self._repository.git_path(name) for name in ("hooks", "info")]
        self.folders += (str(each) for each in folders if not each.exists())
        before = _snapshot(folders)
        try:
            root, nothing = self._repository.root, subprocess.DEVNULL
            subprocess.run(
                command,
                cwd=root,
                stdin=nothing,
                capture_output=True,
                timeout=_INSTALLER_SECONDS,
                check=True,
            )
        except (OSError, subprocess.SubprocessError):
            yield f"`{os.path.basename(command[0])} install` failed; run it to see why."
        for path, (data, _) in _snapshot(folders).items():
            old, mode = before.get(path, (None, 0))
            if data != old:
                self._note(path, old, mode, data, None)


def _snapshot(folders: list[Path]) -> dict[Path, tuple[bytes, int]]:
    files = (file for folder in folders for file in folder.glob("*") if file.is_file())
    return {file: (file.read_bytes(), _mode(file)) for file in files}


def _restore(path: Path, entry: Entry) -> None:
    if entry.kept_as and os.path.lexists(entry.kept_as):
        os.replace(entry.kept_as, path)
    elif (data := _decoded(entry.before)) is None:
        path.unlink()
    else:
        replace_file(path, data)
        path.chmod(entry.mode)


def _decoded(text: str | None) -> bytes | None:
    return None if text is None else b64decode(text)


def _mode(path: Path) -> int:
    return path.stat().st_mode & 0o7777 if path.exists() else 0


def _hash(data: bytes) -> str:
    return sha256_of(data).hex()
