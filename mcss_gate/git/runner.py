"""The one way to run git.

Commands run through GitPython. Hooks call `use_subprocess` first, because importing GitPython takes
longer than all of a hook's git commands together. `start`, `ask` and `attempt_alone` always use
`subprocess`, because GitPython cannot send stderr anywhere but to a pipe.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from mcss_gate.errors import GitError
from mcss_gate.git.process import Process, kill
from mcss_gate.programs import find_program, safe_search_variables

TYPE_CHECKING = False  # importing `typing` would slow every hook
if TYPE_CHECKING:
    from typing import Any

_ENVIRONMENT = {"GIT_NO_REPLACE_OBJECTS": "1", "GIT_OPTIONAL_LOCKS": "0"}
_ENGLISH = {"LANGUAGE": "C", "LC_ALL": "C"}
_NO_PROMPTS = {"GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never"}
# A file-system monitor is a program that the repository's own configuration names.
_OPTIONS = ("-c", "core.fsmonitor=false")
_NO_GIT = "git is not on the PATH"

_avoids_gitpython = False


def use_subprocess() -> None:
    """Run this process's local git commands without importing GitPython."""
    global _avoids_gitpython
    _avoids_gitpython = True


def decode_path(raw: bytes) -> str:
    return raw.decode(errors="surrogateescape")


def failure(arguments: Sequence[str], stderr: str) -> GitError:
    """Return the error for a failed command, without git's warnings and hints."""
    lines = stderr.strip().splitlines()
    errors = [line for line in lines if not line.startswith(("warning:", "hint:"))]
    cause = " ".join(" ".join(errors[:6]).split()).removeprefix("fatal: ")
    command = arguments[2 if arguments[0] == "-c" else 0]
    return GitError(f"git {command} failed: {cause or 'it gave no cause'}")


class Git:
    """Git in one folder, which need not be a repository."""

    def __init__(
        self, folder: str | os.PathLike[str], environment: Mapping[str, str] | None = None
    ) -> None:
        self._folder = os.fspath(folder)
        self._environment = {**_ENVIRONMENT, **(environment or {})}

    def with_environment(self, more: Mapping[str, str]) -> Git:
        return Git(self._folder, {**self._environment, **more})

    def attempt(
        self, *arguments: str, timeout: float | None = None, given: bytes = b""
    ) -> tuple[int, bytes, str]:
        """Run a command with `given` as its stdin, and return its status, stdout and stderr."""
        if not os.access(self._folder, os.X_OK):
            raise GitError(f"cannot enter {self._folder}")
        try:
            command, environment = self._command(arguments), self._variables() | _ENGLISH
        except FileNotFoundError:
            raise GitError(_NO_GIT) from None
        # At a timeout GitPython also kills git's helpers, but on Windows it has no timeouts.
        is_plain = _avoids_gitpython if timeout is None else sys.platform == "win32"
        run = _run_with_subprocess if is_plain else _run_with_gitpython
        return run(command, environment, timeout, given)

    def run(self, *arguments: str, timeout: float | None = None, given: bytes = b"") -> bytes:
        """Return a command's stdout. Raises GitError if it fails."""
        status, stdout, stderr = self.attempt(*arguments, timeout=timeout, given=given)
        if status:
            raise failure(arguments, stderr or f"status {status}")
        return stdout

    def attempt_alone(self, *arguments: str, seconds: float) -> tuple[int, bytes, str]:
        """Like `attempt`, but git cannot ask for a password, and a timeout raises GitError."""
        from tempfile import TemporaryFile
        from threading import Thread

        # An ssh that stays for the next connection would keep a pipe open, so these are files.
        with TemporaryFile() as stdout, TemporaryFile() as stderr:
            child = subprocess.Popen(
                self._command(arguments),
                env=self._variables() | _ENGLISH | _NO_PROMPTS,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
            try:
                # With a timeout, `wait` would poll, and return up to 50 ms late.
                waiter = Thread(target=child.wait, daemon=True)
                waiter.start()
                waiter.join(max(seconds, 0))
            finally:
                if is_late := child.returncode is None:
                    if sys.platform == "win32":
                        kill(child)
                    else:
                        os.killpg(child.pid, signal.SIGTERM)
            if is_late:
                raise GitError("the remote did not answer in time")
            stdout.seek(0)
            stderr.seek(0)
            return child.returncode, stdout.read(), stderr.read().decode(errors="replace")

    def line(self, *arguments: str) -> str:
        return decode_path(self.run(*arguments)).removesuffix("\n")

    def feed(self, lines: Iterable[str], *arguments: str, end: str = "\n") -> bytes:
        """Return the stdout of a command that reads these lines from its stdin."""
        given = "".join(line + end for line in lines).encode(errors="surrogateescape")
        return self.run(*arguments, given=given)

    def start(self, *arguments: str) -> Process:
        """Start a command that keeps running. Raises OSError."""
        return Process(self._command(arguments), self._variables())

    def ask(self, *arguments: str, seconds: float | None = None) -> bytes | None:
        """Return a command's stdout, or None if it fails in any way."""
        try:
            return self.start(*arguments).finish(seconds)
        except (OSError, ValueError):
            return None

    def _command(self, arguments: Sequence[str]) -> list[str]:
        if (program := find_program("git")) is None:
            raise FileNotFoundError(_NO_GIT)
        return [program, *_OPTIONS, "-C", self._folder, *arguments]

    def _variables(self) -> dict[str, str]:
        return os.environ | safe_search_variables() | self._environment


def _run_with_subprocess(
    command: list[str], environment: dict[str, str], timeout: float | None, given: bytes
) -> tuple[int, bytes, str]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, stderr=pipe) as child:
        try:
            stdout, stderr = child.communicate(given, timeout)
        except subprocess.TimeoutExpired:
            kill(child)
            return child.returncode, b"", f"it did not finish in {timeout:g} seconds"
        except BaseException:
            child.terminate()  # unlike `kill`, this lets git remove its lock files
            raise
    return child.returncode, stdout, stderr.decode(errors="replace").removesuffix("\n")


def _run_with_gitpython(
    command: list[str], environment: dict[str, str], timeout: float | None, given: bytes
) -> tuple[int, bytes, str]:
    if given and timeout is None:  # a pipe also works when the disk is full
        process = _gitpython().execute(
            command, env=environment, istream=subprocess.PIPE, as_process=True
        )
        stdout, stderr = process.communicate(given)
        return process.returncode, stdout, stderr.decode(errors="replace").removesuffix("\n")
    from contextlib import nullcontext
    from tempfile import TemporaryFile

    with TemporaryFile() if given else nullcontext() as stdin:
        if stdin:
            stdin.write(given)
            stdin.seek(0)
        status, stdout, stderr = _gitpython().execute(
            command,
            env=environment,
            istream=stdin,
            kill_after_timeout=timeout,
            with_extended_output=True,
            with_exceptions=False,
            stdout_as_string=False,
            strip_newline_in_stdout=False,
        )
    return status, stdout, stderr.encode(errors="surrogateescape").decode(errors="replace")


@cache
def _gitpython() -> Any:
    """Import GitPython. The import runs `git version`, so it is told which git to run."""
    variable = "GIT_PYTHON_GIT_EXECUTABLE"
    previous, os.environ[variable] = os.environ.get(variable), find_program("git") or ""
    try:
        from git import cmd
    except ImportError as error:
        raise GitError(f"GitPython cannot start git: {str(error).splitlines()[0]}") from None
    finally:
        if previous is None:
            os.environ.pop(variable, None)
        else:
            os.environ[variable] = previous
    return cmd.Git()
