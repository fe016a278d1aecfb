"""The launcher: a script in a fixed place that starts the installed mcss-gate for every hook.

The PATH of an agent or an editor seldom includes the environment that mcss-gate is installed in.
A POSIX shell, including Git Bash, runs the script. PowerShell cannot, so hooks there read the path
of Python from the script's second line.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from mcss_gate import version
from mcss_gate.files import replace_file
from mcss_gate.programs import find_program
from mcss_gate.receipts.places import log_path

FOLDER = ".local/share/mcss-gate"
LAUNCHER = f"{FOLDER}/bin/mcss-gate"
PYTHON_LINE = "# Python: "
_START_SECONDS = 60

# If its environment has been deleted, the script looks for another mcss-gate on the PATH.
_SCRIPT = """#!/bin/sh
{python_line}
[ -x {python} ] && [ -f {package} ] && exec {python} -P -m mcss_gate "$@"
IFS=:
absolute=/usr/bin:/bin
for folder in $PATH; do
    other=$folder/mcss-gate
    [ -n "$folder" ] || continue
    case $other in /*/.local/share/mcss-gate/bin/mcss-gate | [!/]*) continue ;; esac
    [ -x "$other" ] && ! [ "$other" -ef "$0" ] && exec "$other" "$@"
    absolute=$absolute:$folder
done
PATH=$absolute
log={log}
trouble='nothing is recorded: the environment that the hooks start mcss-gate from is gone'
mkdir -p "${{log%/*}}"
grep -qs "^$(date -u +%F).* $trouble" "$log" || echo "$(date -u +%FT%TZ) $trouble" >>"$log"
[ "$2" = hook ] || echo "mcss-gate: $trouble; install it, and run mcss-gate setup" >&2
[ "$2" = hook ] || [ "$1" = hook ]
"""


def launcher_path() -> Path:
    return Path.home() / LAUNCHER


def launcher_users() -> Path:
    """Return the folder that has a file for each set-up that needs the launcher."""
    return Path.home() / FOLDER / "set-up"


def launcher_script() -> bytes:
    """Return the launcher for this mcss-gate, or the existing one if that starts a newer one.

    Every project's hooks share the launcher, and an older release may not read a newer policy.
    """
    if _launcher_python() not in (None, _this_python()) and is_newer(started_version()):
        return launcher_path().read_bytes()
    places = {"python": sys.executable, "package": version.__file__, "log": log_path()}
    quoted = {name: shlex.quote(Path(str(place)).as_posix()) for name, place in places.items()}
    script = _SCRIPT.format(python_line=PYTHON_LINE + _this_python(), **quoted)
    return script.encode(errors="surrogateescape")


def write_launcher() -> None:
    script = launcher_script()
    for folder in (launcher_path().parent, launcher_users()):
        folder.mkdir(parents=True, exist_ok=True)
    (launcher_users() / "agent-install").touch()
    replace_file(launcher_path(), script)
    launcher_path().chmod(0o755)


def started_version() -> str | None:
    """Start mcss-gate as the hooks would, and return its version. None if it does not start."""
    if sys.platform == "win32" and (python := _launcher_python()):
        command = [python, "-P", "-m", "mcss_gate"]
    elif sys.platform != "win32" and os.access(launcher_path(), os.X_OK):
        command = [str(launcher_path())]
    elif program := find_program("mcss-gate"):
        command = [program]
    else:
        return None
    try:
        output = subprocess.check_output(
            [*command, "--version"],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_START_SECONDS,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    found = re.match(r"mcss-gate (\d\S*)", output.decode(errors="replace"))
    return found[1] if found else None


def is_newer(other: str | None) -> bool:
    """Return whether a version is later than that of the running mcss-gate."""
    theirs, ours = (
        [int(number) for number in re.findall(r"\d+", text)[:3]]
        for text in (other or "", version.__version__)
    )
    return theirs > ours


def _this_python() -> str:
    return sys.executable.partition("\n")[0]  # the rest would not be part of the comment


def _launcher_python() -> str | None:
    """Return the Python that the existing launcher names, if that is still there."""
    try:
        script = launcher_path().read_text("utf-8", errors="surrogateescape")
    except OSError:
        return None
    found = re.search(f"(?m)^{PYTHON_LINE}(.+)", script)
    return found[1] if found and os.path.isfile(found[1]) else None
