"""One question to git, for paths that cannot afford to import GitPython."""

import os

ENVIRONMENT = {"GIT_NO_REPLACE_OBJECTS": "1", "GIT_OPTIONAL_LOCKS": "0"}
# A file-system monitor is a program that the repository's own configuration names.
GIT = ("git", "-c", "core.fsmonitor=false")


def ask_git(folder: str, *arguments: str, seconds: float | None = None) -> bytes | None:
    """None if it fails in any way."""
    import subprocess

    try:
        done = subprocess.run(
            [*GIT, *arguments],
            cwd=folder,
            env=os.environ | ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds,
            check=True,
        )
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    return done.stdout
