"""What the pre-commit hook leaves for the later hooks of its commit, to spare them its scan.

The commit-msg hook always scans for itself, so no verdict rests on this.
"""

import os
from contextlib import suppress

from mcss_gate.git import invocation
from mcss_gate.git.runner import Git, decode_path
from mcss_gate.githooks.scripts import plain_script

_GIT = Git(os.curdir)
_FILE = "MCSS_GATE_HANDOVER"
_STAGES = ("pre-commit", "prepare-commit-msg", "commit-msg")
_ALL = "all"

Keys = tuple[str | None, str | None]
"""A hook's --keyring and --service."""


def leave_all() -> bool:
    """With no editor between them, one hook can do the work of three, if all are only the gate."""
    if invocation.opens_editor() or not (process := invocation.committing_process()):
        return False
    try:
        file, *scripts = _paths(_FILE, *(f"hooks/{stage}" for stage in _STAGES))
        for stage, script in zip(_STAGES, scripts, strict=True):
            with open(script, "rb") as stream:
                if stream.read() != plain_script(stage) or not os.access(script, os.X_OK):
                    return False
        _write(file, [f"{process} {_ALL}"])
    except (OSError, ValueError):
        return False
    return True


def leave_trailers(keys: Keys, trailers: list[str]) -> None:
    """Raises OSError or ValueError."""
    if state := _state(keys):
        _write(_paths(_FILE)[0], [state, *trailers])


def is_all_left() -> bool:
    """Whether this commit's pre-commit hook has left all the work to commit-msg."""
    if invocation.opens_editor() or not (process := invocation.committing_process()):
        return False
    return _read()[:1] == [f"{process} {_ALL}"]


def clear() -> None:
    with suppress(OSError, ValueError):
        os.unlink(*_paths(_FILE))


def take_trailers(keys: Keys) -> list[str] | None:
    """None unless they were found in just what is staged now."""
    if lines := _read():
        clear()
    return lines[1:] if lines and lines[0] == _state(keys) else None


def _state(keys: Keys) -> str | None:
    """A digest of this run of `git commit`, what it has staged, and what a hook was told."""
    from mcss_gate.hashing import blake2b

    process = invocation.committing_process()
    staged = process and _GIT.ask("diff-index", "--cached", "--raw", "-z", "HEAD", "--")
    told = sorted(each for each in os.environ.items() if each[0].startswith("MCSS_GATE_"))
    return blake2b(ascii((process, staged, keys, told)).encode()).hexdigest() if staged else None


def _paths(*names: str) -> list[str]:
    said = _GIT.ask("rev-parse", *(word for name in names for word in ("--git-path", name)))
    if len(paths := decode_path(said or b"").split("\n")[:-1]) != len(names):
        raise ValueError("git gave no path, or one with a line feed")
    return paths


def _write(file: str, lines: list[str]) -> None:
    with open(file, "w", encoding="utf-8") as stream:
        stream.write("\n".join(lines))


def _read() -> list[str]:
    try:
        with open(_paths(_FILE)[0], encoding="utf-8") as stream:
            return stream.read().split("\n")
    except (OSError, ValueError):
        return []
