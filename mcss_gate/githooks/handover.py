"""What the pre-commit hook leaves for the later hooks of its commit, to spare them its scan.

The commit-msg hook always scans for itself, so no verdict rests on this.
"""

import os
from contextlib import suppress

from mcss_gate.git import invocation
from mcss_gate.git.runner import Git, decode_path
from mcss_gate.githooks.scripts import always_runs_gate, config_hook_name

_GIT = Git(os.curdir)
_FILE = "MCSS_GATE_HANDOVER"
_LATER_STAGES = ("prepare-commit-msg", "commit-msg")
_ALL = "all"

Keys = tuple[str | None, str | None]
"""A hook's --keyring and --service."""


def leave_all() -> bool:
    """Leave the whole job to commit-msg, if it is certain to run and no editor opens before it."""
    if invocation.opens_editor() or not (process := invocation.committing_process()):
        return False
    try:
        if not all(map(is_certain_to_run, _LATER_STAGES)):
            return False
        _write(_paths(_FILE)[0], [f"{process} {_ALL}"])
    except (OSError, ValueError):
        return False
    return True


def is_certain_to_run(stage: str) -> bool:
    """Return whether git will run the gate at this stage, through a hook that `setup` made."""
    [script] = _paths(f"hooks/{stage}")
    if os.access(script, os.X_OK):
        with open(script, "rb") as stream:
            if always_runs_gate(stream.read(), stage):
                return True
    # An older git has no such command, and a newer one prefixes the name of a disabled hook.
    return config_hook_name(stage).encode() in (_GIT.ask("hook", "list", stage) or b"").splitlines()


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
    """Return the trailers that pre-commit saved, or None if the index has changed since."""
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
