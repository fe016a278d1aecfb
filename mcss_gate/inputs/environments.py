"""Folders of installed packages, which are not the project's code."""

import os
from collections.abc import Iterator
from functools import lru_cache

_PACKAGE_FOLDERS = frozenset(("site-packages", "dist-packages", "__pypackages__", ".eggs"))
_COMMAND_FOLDERS = frozenset(("bin", "Scripts"))
# Of venv and its like, of conda, and of virtualenv before version 20.
_SIGNS = ("pyvenv.cfg", "conda-meta", "bin/activate_this.py", "Scripts/activate_this.py")


@lru_cache(maxsize=1 << 12)
def is_environment(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, sign)) for sign in _SIGNS)


def environment_around(path: str, top: str) -> str | None:
    """The outermost one below `top`."""
    return next(filter(is_environment, _folders_between(top, path)), None)


def installed_folder_around(path: str, top: str) -> str | None:
    """Also where `top` is itself an environment, or packages were installed without one."""
    for folder in _folders_between(top, path):
        parent, name = os.path.split(folder)
        holds_commands = name in _COMMAND_FOLDERS and is_environment(parent or os.curdir)
        if holds_commands or name in _PACKAGE_FOLDERS or is_environment(folder):
            return folder
    return None


def _folders_between(top: str, path: str) -> Iterator[str]:
    for name in os.path.relpath(path, top).split(os.sep)[:-1]:
        top = os.path.normpath(os.path.join(top, name))
        yield top
