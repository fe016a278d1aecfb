"""How the `git commit` or `git push` that runs a hook was called. Git tells its hooks little."""

import os

_MOST_ANCESTORS = 8
_TAKE_A_VALUE = ("-m", "--message", "-F", "--file", "--author", "--trailer")


def is_amending() -> bool:
    return any(len(word) > 3 and "--amend".startswith(word) for word in _commit_options())


def opens_editor() -> bool:
    """Git names `:` as the editor when it opens none."""
    return os.environ.get("GIT_EDITOR") != ":"


def option_value(*names: str) -> str | None:
    words = _commit_options()
    for word, following in zip(words, [*words[1:], None], strict=False):
        name, sign, value = word.partition("=")
        if name in names:
            return value if sign else following
    return None


def committing_process() -> str | None:
    """A name for the `git commit` above this process, if it can be seen."""
    if (process := _git_above("commit")[0]) is None:
        return None
    try:  # ids repeat from one container to the next
        with open(f"/proc/{process}/stat", "rb") as stat:
            return f"{process}@{int(stat.read().rpartition(b')')[2].split()[19])}"
    except OSError:
        return str(process)


def push_arguments() -> list[str] | None:
    """The words after `push`; None if they are hidden."""
    return _git_above("push")[1]


def _commit_options() -> list[str]:
    own = _git_above("commit")[1] or []
    pairs = zip(["", *own], own, strict=False)
    return [word for before, word in pairs if before not in _TAKE_A_VALUE]


def _git_above(command: str) -> tuple[int, list[str]] | tuple[None, None]:
    """The nearest git above this process, with its words after the command."""
    above = os.getppid()
    for _ in range(_MOST_ANCESTORS):
        try:
            process, (above, words) = above, _described(above)
        except (OSError, ValueError, IndexError):
            break
        if os.path.basename(words[0]) == f"git-{command}":
            return process, words[1:]
        if os.path.basename(words[0]) == "git":
            return (
                (process, words[words.index(command) + 1 :]) if command in words else (None, None)
            )
    return None, None


def _described(process: int) -> tuple[int, list[str]]:
    """A process's parent and command line."""
    if os.path.exists("/proc/self/stat"):
        with (
            open(f"/proc/{process}/stat", "rb") as stat,
            open(f"/proc/{process}/cmdline", "rb") as line,
        ):
            above = int(stat.read().rpartition(b")")[2].split()[1])
            return above, os.fsdecode(line.read()).removesuffix("\0").split("\0")
    with os.popen(f"ps -ww -o ppid= -o args= -p {process:d} 2>{os.devnull}") as listing:
        parent, *words = listing.read().split()
    # Here a message's words cannot be told from options, so all that follows -m is left out.
    return int(parent), words[: next((n for n, w in enumerate(words) if w in _TAKE_A_VALUE), None)]
