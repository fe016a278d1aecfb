"""Reading a project's CI files, as they are or as `setup` is about to write them."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from mcss_gate.config.files import read_config
from mcss_gate.errors import ConfigError


class _Loader(yaml.BaseLoader):
    """Keeps every scalar as text, so that `on` is no boolean, and accepts tags like !reference."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        entries = super().construct_mapping(node, deep)
        merged: dict[Any, Any] = {}
        for each in reversed(as_list(entries.pop("<<", None))):
            merged |= as_dict(each)
        return merged | entries


class ProjectFiles:
    def __init__(self, root: Path, planned: Mapping[str, str] | None = None) -> None:
        self.root = root
        self._planned = planned or {}

    def exists(self, name: str) -> bool:
        return name in self._planned or (self.root / name).is_file()

    def in_folder(self, folder: str) -> list[str]:
        """Return the names of the folder's YAML files."""
        names = {f"{folder}/{each.name}" for each in (self.root / folder).glob("*.y*ml")}
        names.update(name for name in self._planned if fnmatchcase(name, f"{folder}/*.y*ml"))
        return sorted(filter(self.exists, names))

    def matching(self, pattern: str) -> list[str]:
        """Return the files that a GitLab `include` names. Only its `**` crosses folders."""
        start, star, _ = pattern.partition("*")
        if not star:
            return [pattern]
        folder = self.root / start.rpartition("/")[0]
        found = folder.glob("**/*" if "**" in pattern or "/" in pattern[len(start) :] else "*")
        names = {*self._planned, *(each.relative_to(self.root).as_posix() for each in found)}
        regex = re.escape(pattern).replace(r"\*\*", ".*").replace(r"\*", "[^/]*")
        return sorted(name for name in names if re.fullmatch(regex, name))

    def load(self, name: str) -> dict[str, Any]:
        """Return the file's last document, which in GitLab follows a header. Raises ConfigError."""
        data = self._planned.get(name) or read_config(self.root / name, "workflow")
        try:
            return as_dict([None, *yaml.load_all(data, _Loader)][-1])
        except (yaml.YAMLError, RecursionError):
            raise ConfigError(f"{name} is not valid YAML") from None


def as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    """A lone value stands for a list of one."""
    return value if isinstance(value, list) else [value] if value else []
