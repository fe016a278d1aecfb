"""Long output at a terminal, with the pager and the colours that git would use."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress

from mcss_gate.git.runner import Git, decode_path

_OFF, _ON = ("false", "no", "off", "0"), ("true", "yes", "on", "1", "")


def wants_colour(when: str | None) -> bool:
    when = when or ("never" if os.environ.get("NO_COLOR") else _setting("color.ui"))
    if when in ("always", "never", *_OFF):
        return when == "always"
    return sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def show(lines: Iterable[str], command: str, is_paged: bool = True) -> None:
    """`command` is the one of git's whose setting for the pager holds."""
    text = "".join(f"{line}\n" for line in lines)
    pager = _pager(command) if is_paged and sys.stdout.isatty() else None
    if pager in (None, "", "cat"):
        sys.stdout.write(text)
        return
    import subprocess

    with suppress(BrokenPipeError):  # the reader has left
        data = text.encode(sys.stdout.encoding, "backslashreplace")
        environment = {"LESS": "FRX", "LV": "-c"} | os.environ
        done = subprocess.run(pager or "", shell=True, input=data, env=environment, check=False)
        if done.returncode == 127:  # there is no such program
            sys.stdout.write(text)


def _pager(command: str) -> str | None:
    own = _setting(f"pager.{command}")
    if own is not None and own.lower() not in _ON:
        return None if own.lower() in _OFF else os.environ.get("GIT_PAGER", own)
    for each in (os.environ.get("GIT_PAGER"), _setting("core.pager"), os.environ.get("PAGER")):
        if each is not None:
            return each
    return "less"


def _setting(name: str) -> str | None:
    said = Git(os.curdir).ask("config", name)
    return None if said is None else decode_path(said).strip()
