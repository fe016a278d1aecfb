"""How the `git commit` or `git push` that runs a hook was called.

Git does not tell its hooks, so this reads git's command line: from /proc where that exists, and
otherwise from `ps`. Windows has neither. There an amend is recognised by its author date.
"""

import os
import re
import subprocess
import sys
import time
from collections import namedtuple
from functools import cache

from mcss_gate.git.runner import Git, decode_path
from mcss_gate.programs import find_program

_MOST_ANCESTORS = 8
_TAKES_A_VALUE = r"-[aeinopqsvz]*[mF]|--(?:message|file|author|trailer)"
_STARTS_FREE_TEXT = r"-[aeinopqsvz]*[mF]|--(?:message|file|author|trailer)\b"
_SAME_MOMENT_SECONDS = 2

# `is_exact` is false for `ps`, which joins arguments with spaces. `typing` is slow to import.
_Process = namedtuple("_Process", "name parent words is_exact")


def is_amending() -> bool:
    if (git := _git_running("commit")) is None:
        return not _ancestors() and _has_author_date_of_head(is_only_evidence=True)
    options = _commit_options()
    amend = next((n for n, word in enumerate(options) if _abbreviates(word, "--amend")), None)
    if amend is None or git.is_exact or not _may_be_in_a_value(git.words, options[amend]):
        return amend is not None
    # The word may be part of the message, as in -m "Explain --amend".
    sets_date = any(word.startswith(("--reset-author", "--date")) for word in options)
    return sets_date or _has_author_date_of_head(is_only_evidence=False)


def opens_editor() -> bool:
    """Git names `:` as the editor when it opens none."""
    return os.environ.get("GIT_EDITOR") != ":"


def option_value(*names: str) -> str | None:
    """Return the value that `git commit` was given for one of these options."""
    words = _commit_options()
    for word, following in zip(words, [*words[1:], None], strict=False):
        name, sign, value = word.partition("=")
        if name in names:
            return value if sign else following
    return None


def committing_process() -> str | None:
    """Return a name for the `git commit` above this process, or None if it cannot be seen."""
    git = _git_running("commit")
    return None if git is None else str(git.name)


def push_arguments() -> list[str] | None:
    """Return the words after `git push`, or None if they cannot be seen."""
    git = _git_running("push")
    return None if git is None else list(git.words)


def _abbreviates(word: str, option: str) -> bool:
    return len(word) > 3 and option.startswith(word)


def _commit_options() -> list[str]:
    """Return the words after `git commit`, without the values that may look like options."""
    words = git.words if (git := _git_running("commit")) else []
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if not re.fullmatch(_TAKES_A_VALUE, before)]


def _may_be_in_a_value(words: list[str], word: str) -> bool:
    """Return whether a value that can contain spaces comes before the word."""
    earlier = words[: words.index(word)]
    return any(
        re.match(_STARTS_FREE_TEXT, option) and following != "-"
        for option, following in zip(earlier, words[1:], strict=False)
    )


def _has_author_date_of_head(is_only_evidence: bool) -> bool:
    """Git gives its hooks the new commit's author date, and an amend keeps the date of HEAD."""
    git, date = Git(os.curdir), os.environ.get("GIT_AUTHOR_DATE", "")
    if not (seconds := re.match(r"@(\d+) ", date)):
        return False
    if is_only_evidence and (
        time.time() < int(seconds[1]) + _SAME_MOMENT_SECONDS  # two commits in one second
        or "GIT_COMMITTER_DATE" in os.environ  # a script that gives all its commits one date
        or git.ask("rev-parse", "--quiet", "--verify", "CHERRY_PICK_HEAD")
    ):
        return False
    header = decode_path(git.ask("cat-file", "commit", "HEAD") or b"").partition("\n\n")[0]
    return f"<{os.environ.get('GIT_AUTHOR_EMAIL')}> {date[1:]}\ncommitter " in header


def _git_running(command: str) -> _Process | None:
    """Return the nearest git above this process, with only the words after `command`."""
    if not (ancestors := _ancestors()):
        return None
    git = ancestors[-1]
    program, *words = git.words
    if os.path.basename(program) == f"git-{command}":
        return git._replace(words=words)
    if os.path.basename(program) == "git" and command in words:
        return git._replace(words=words[words.index(command) + 1 :])
    return None


@cache
def _ancestors() -> list[_Process]:
    """Return the processes above this one, up to the nearest git. Empty if they cannot be seen."""
    if sys.platform == "win32":
        return []
    found: list[_Process] = []
    pid = os.getppid()
    while pid and len(found) < _MOST_ANCESTORS and (process := _describe(pid)):
        found.append(process)
        if os.path.basename(process.words[0]) in ("git", "git-commit", "git-push"):
            break
        pid = process.parent
    return found


def _describe(pid: int) -> _Process | None:
    for read in (_from_proc, _from_ps) if os.path.exists("/proc/self/stat") else (_from_ps,):
        try:
            return read(pid)
        except (OSError, ValueError, IndexError):
            continue
    return None


def _from_proc(pid: int) -> _Process:
    with open(f"/proc/{pid}/stat", "rb") as stat, open(f"/proc/{pid}/cmdline", "rb") as line:
        fields = stat.read().rpartition(b")")[2].split()
        words = os.fsdecode(line.read()).removesuffix("\0").split("\0")
    # Process ids repeat from one container to the next, so the name includes the start time.
    return _Process(f"{pid}@{int(fields[19])}", int(fields[1]), words, True)


def _from_ps(pid: int) -> _Process:
    if (ps := find_program("ps")) is None:
        raise FileNotFoundError("ps is not on the PATH")
    command = [ps, "-ww", "-o", "ppid=", "-o", "args=", "-p", str(pid)]
    listing = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    parent, *words = os.fsdecode(listing.stdout).split()
    # The program's path may contain spaces, as that of GitHub Desktop's git does.
    lengths = range(1, len(words) + 1) if os.path.isabs(words[0]) else ()
    length = next((n for n in lengths if os.path.isfile(" ".join(words[:n]))), 1)
    return _Process(str(pid), int(parent), [" ".join(words[:length]), *words[length:]], False)
