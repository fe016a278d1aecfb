"""The record, in git's folder, of the files and settings that `setup` has changed.

Each change is recorded before it is made. Paths are stored relative to a named folder, such as
`tree:.mcss-gate.yaml`, so the record stays true when the clone is moved, copied or mounted.
"""

import json
import os
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.installing import launcher_users
from mcss_gate.errors import ConfigError
from mcss_gate.files import create_secret_file, remove_temporary_files, replace_file
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.hashing import sha256_of
from mcss_gate.setup.launcher import clone_id
from mcss_gate.setup.plan import content_of

_FORMAT = 2


class Entry(NamedTuple):
    """One file that was changed."""

    before: bytes | None
    """The file's earlier content, or None if it did not exist."""
    mode: int
    written: list[str]
    """The hashes of what we wrote. There are none if a hook manager's installer wrote the file."""

    def has_written(self, data: bytes | None) -> bool:
        return data is not None and sha256_of(data).hex() in self.written


class Journal:
    def __init__(self, root: Path) -> None:
        self._root, self._git_folder = root, Path(common_git_folder(root))
        self.file = self._git_folder / "mcss-gate/setup-journal.json"
        self._released_file = self.file.with_name("setup.json")
        self.files: dict[Path, Entry] = {}
        self.folders: list[Path] = []
        self.settings: list[list[Any]] = []
        """Each setting's key, our value, and the value that it replaced or None."""
        self.prek_stages: list[str] = []
        """The stages at which prek was told to install a hook in git's configuration."""
        self.had_notes: bool | None = None
        for file, load in ((self._released_file, self._load_released), (self.file, self._load)):
            try:
                if (data := content_of(file)) is not None:
                    load(json.loads(data))
            except (AttributeError, LookupError, TypeError, ValueError):
                remedy = "Delete it and run this again, which then leaves files that it listed"
                raise ConfigError(f"{file} is damaged. {remedy}") from None

    def record(self, path: Path, data: bytes | None) -> None:
        """Record that this file is about to get this content, or to be written by an installer."""
        now, entry = content_of(path), self.files.get(path)
        if entry is None or not (entry.has_written(now) or now == entry.before):
            entry = Entry(now, path.stat().st_mode & 0o7777 if path.exists() else 0, [])
        hashes = [] if data is None else [sha256_of(data).hex()]
        self.files[path] = entry._replace(written=[*entry.written, *hashes])
        self.folders += (folder for folder in path.parents if not folder.exists())
        self.save()

    def save(self) -> None:
        files = {
            self._name(path): [None if before is None else b64encode(before).decode(), *rest]
            for path, (before, *rest) in self.files.items()
        }
        data = {
            "format": _FORMAT,
            "clone": self._identities(),
            "files": files,
            "folders": sorted(set(map(self._name, self.folders))),
            "settings": self.settings,
            "prek_stages": self.prek_stages,
            "had_notes": self.had_notes,
        }
        text = json.dumps(data).encode()
        if not self.file.exists():  # the user's settings in it may hold secrets
            create_secret_file(self.file, text)
        elif self.file.read_bytes() != text:
            replace_file(self.file, text)
        self._released_file.unlink(missing_ok=True)

    def remove_temporary_files(self) -> None:
        """Clean up after a run that was killed in the middle of a write."""
        for path in (self.file, *self.files):
            remove_temporary_files(Path(os.path.realpath(path)).parent)

    def delete(self) -> None:
        """Delete the record, and those of the folders that we made which are now empty."""
        for folder in sorted(self.folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()
        self._released_file.unlink(missing_ok=True)
        self.file.unlink(missing_ok=True)
        with suppress(OSError):
            self.file.parent.rmdir()

    def _load(self, data: dict[str, Any]) -> None:
        if data["format"] != _FORMAT:
            raise ConfigError(f"{self.file} is from a later version; upgrade mcss-gate")
        folders = dict(self._named_folders())
        if set(data["clone"]).isdisjoint(self._identities()):
            # This is a copy. The files outside it still serve the original.
            folders = {"git": self._git_folder, "tree": self._root}

        def paths(name: str) -> list[Path]:
            folder, _, relative = name.partition(":")
            if ".." in Path(relative).parts or os.path.isabs(relative):
                raise ValueError(name)
            return [folders[folder] / relative] if folder in folders else []

        for name, (before, mode, written) in data["files"].items():
            self.files |= dict.fromkeys(paths(name), Entry(_decoded(before), mode, list(written)))
        self.folders += (path for name in data["folders"] for path in paths(name))
        self.settings += (each for each in data["settings"] if each not in self.settings)
        self.prek_stages, self.had_notes = list(data["prek_stages"]), data["had_notes"]

    def _load_released(self, data: dict[str, Any]) -> None:
        """Read the record of version 1.2, whose absolute paths may be those of another clone."""
        paths = list(map(Path, data.get("files", {})))
        ids = {path.name for path in paths if path.parent.name == launcher_users().name}
        above = {folder for path in paths for folder in path.parents}
        moves = {old: self._git_folder for old in above if clone_id(old) in ids}
        is_copy = any(old != self._git_folder and old.exists() for old in moves)
        for old in (folder for folder in above if clone_id(folder / ".git") in ids):
            moves[old] = old if old / ".git" == self._git_folder else self._root
            is_copy |= old / ".git" != self._git_folder and (old / ".git").exists()

        def relocated(path: Path) -> list[Path]:
            for old, new in moves.items():
                if path.is_relative_to(old):
                    return [new / path.relative_to(old)]
            return [] if is_copy else [path]

        for name, (before, mode, after, kept_as) in data.get("files", {}).items():
            if not kept_as:  # a replaced hook is found through our script
                self.files |= dict.fromkeys(
                    relocated(Path(name)), Entry(_decoded(before), mode, [after])
                )
        self.folders += (path for name in data.get("folders", ()) for path in relocated(Path(name)))
        self.settings, self.had_notes = list(data.get("settings", ())), data.get("had_notes")

    def _identities(self) -> list[str]:
        """A clone is the same one if it has the same path, or if it has only been moved."""
        status = self._git_folder.stat()
        return [clone_id(self._git_folder), f"{status.st_dev}:{status.st_ino}"]

    def _named_folders(self) -> Iterator[tuple[str, Path]]:
        yield "git", self._git_folder
        yield "launcher", launcher_users().parent
        for name in NAMES:
            yield name, agent_named(name).settings_file(None).parent
        yield "tree", self._root
        yield "home", Path.home()
        yield "system", Path(self._root.anchor)  # for what an environment variable has moved

    def _name(self, path: Path) -> str:
        name, folder = next((n, f) for n, f in self._named_folders() if path.is_relative_to(f))
        return f"{name}:{path.relative_to(folder).as_posix()}"


def _decoded(text: str | None) -> bytes | None:
    return None if text is None else b64decode(text)
