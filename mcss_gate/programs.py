"""Finding other programs without ever running one from the current folder.

The current folder is usually a work tree, where anybody's commit may have put a file named `git`.
Windows looks there before the PATH, and so does `shutil.which` on Windows. On every system, an
empty or relative PATH entry leads there too.
"""

import os
import sys


def find_program(name: str) -> str | None:
    """Return the absolute path of a program on the PATH, or None if it is not installed."""
    for folder in [""] if os.path.isabs(name) else program_folders():
        for file_name in _file_names(name):
            path = os.path.join(folder, file_name)
            if os.path.isfile(path) and os.access(path, os.X_OK):
                return path
    return None


def program_folders() -> list[str]:
    """Return the entries of the PATH that do not depend on the current folder."""
    entries = os.environ.get("PATH", os.defpath).split(os.pathsep)
    if sys.platform == "win32":
        entries = [entry.strip('"') for entry in entries]
    return [entry for entry in entries if os.path.isabs(entry)]


def safe_search_variables() -> dict[str, str]:
    """Return the variables that keep a child process from running programs in its folder."""
    variables = {"PATH": os.pathsep.join(program_folders()) or os.devnull}  # "" means "here"
    if sys.platform == "win32":
        variables["NoDefaultCurrentDirectoryInExePath"] = "1"
    return variables


def _file_names(name: str) -> list[str]:
    if sys.platform != "win32":
        return [name]
    extensions = (os.environ.get("PATHEXT") or ".COM;.EXE;.BAT;.CMD").lower().split(";")
    if name.lower().endswith(tuple(filter(None, extensions))):
        return [name]
    return [name + extension for extension in extensions if extension]
