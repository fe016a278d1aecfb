"""Long output at a terminal, with the pager and the colours that git would use."""

import os
import re
import subprocess
import sys
from collections.abc import Iterable

from mcss_gate.git.runner import Git, decode_path
from mcss_gate.programs import find_program, safe_search_variables

_OFF, _ON = ("false", "no", "off", "0"), ("true", "yes", "on", "1", "")
_WORD = r""""[^"]*"|'[^']*'|\S+"""
_NOT_STARTED = (126, 127)  # the shell's exit statuses for a program that it cannot run or find


def wants_colour(when: str | None) -> bool:
    when = when or ("never" if os.environ.get("NO_COLOR") else _setting("color.ui"))
    if when in ("always", "never", *_OFF):
        return when == "always"
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def show(lines: Iterable[str], command: str, is_paged: bool = True) -> None:
    """Print the lines, through the pager that `git COMMAND` would use if that is installed."""
    text = "".join(f"{line}\n" for line in lines)
    pager = _pager(command) if is_paged and sys.stdout.isatty() else None
    if not pager or pager == "cat" or not _page(text, pager):
        sys.stdout.write(text)


def _page(text: str, pager: str) -> bool:
    """Show the text in a pager. Return False if the pager cannot be started."""
    if sys.platform == "win32":
        # cmd.exe has no exit status for a missing program, so the pager is started directly.
        name, *arguments = [word.strip("\"'") for word in re.findall(_WORD, pager)] or [""]
        if (program := find_program(name)) is None:
            return False
        command = [program, *arguments]
    else:
        command = ["/bin/sh", "-c", pager]
    data = text.encode(sys.stdout.encoding, "backslashreplace")
    environment = {"LESS": "FRX", "LV": "-c"} | os.environ | safe_search_variables()
    try:
        done = subprocess.run(command, input=data, env=environment, check=False)
    except OSError:
        return False
    return done.returncode not in _NOT_STARTED


def _pager(command: str) -> str | None:
    chosen = _setting(f"pager.{command}")
    if chosen is not None and chosen.lower() not in _ON:
        return None if chosen.lower() in _OFF else os.environ.get("GIT_PAGER", chosen)
    for each in (os.environ.get("GIT_PAGER"), _setting("core.pager"), os.environ.get("PAGER")):
        if each is not None:
            return each
    return "less" if find_program("less") else None


def _setting(name: str) -> str | None:
    value = Git(os.curdir).ask("config", name)
    return None if value is None else decode_path(value).strip()
