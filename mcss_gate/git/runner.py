"""The one way to run git. This module imports little, since every hook loads it."""

from __future__ import annotations

import os

from mcss_gate.errors import GitError
from mcss_gate.git.process import Process

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from typing import Any

_ENVIRONMENT = {"GIT_NO_REPLACE_OBJECTS": "1", "GIT_OPTIONAL_LOCKS": "0"}
_ENGLISH = {"LANGUAGE": "C", "LC_ALL": "C"}
# A file-system monitor is a program that the repository's own configuration names.
_GIT = ("git", "-c", "core.fsmonitor=false")


def decode_path(raw: bytes) -> str:
    return raw.decode(errors="surrogateescape")


def failure(arguments: Sequence[str], complaint: str) -> GitError:
    lines = complaint.strip().splitlines()
    telling = [line for line in lines if not line.startswith(("warning:", "hint:"))]
    cause = " ".join(" ".join(telling[:6]).split()).removeprefix("fatal: ")
    command = arguments[2 if arguments[0] == "-c" else 0]
    return GitError(f"git {command} failed: {cause or 'it gave no cause'}")


def _wait_for(child: Any, seconds: float) -> None:
    """With a timeout of its own, `wait` would poll, and be up to 50 ms late."""
    from threading import Thread

    waiter = Thread(target=child.wait, daemon=True)
    waiter.start()
    waiter.join(max(seconds, 0))


class Git:
    """Git in one folder, which need not be a repository.

    GitPython runs what has a time limit, such as a fetch. The rest does without it, since its
    import alone takes longer than all the commands of a hook.
    """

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
        """A command's status, output and complaint."""
        if not os.access(self._folder, os.X_OK):  # GitPython would run git somewhere else
            raise GitError(f"cannot enter {self._folder}")
        if timeout is not None or os.name != "posix":
            return self._through_gitpython(arguments, timeout, given)
        command = [*_GIT, "-C", self._folder, *arguments]
        try:
            process = Process(command, os.environ | self._environment | _ENGLISH, is_heard=True)
        except FileNotFoundError:
            raise GitError("git is not on the PATH") from None
        return process.exchange(given)

    def _through_gitpython(
        self, arguments: Sequence[str], timeout: float | None, given: bytes
    ) -> tuple[int, bytes, str]:
        from tempfile import TemporaryFile

        try:
            from git import cmd
        except ImportError:
            raise GitError("git is not on the PATH") from None
        runner: Any = cmd.Git(self._folder)
        with TemporaryFile() as stream:
            stream.write(given)
            stream.seek(0)
            status, output, complaint = runner.execute(
                [*_GIT, *arguments],
                env=self._environment,
                with_extended_output=True,
                with_exceptions=False,
                stdout_as_string=False,
                strip_newline_in_stdout=False,
                kill_after_timeout=timeout if os.name == "posix" else None,  # Windows has none
                istream=stream,
            )
        return status, output, complaint

    def run(self, *arguments: str, timeout: float | None = None, given: bytes = b"") -> bytes:
        """A command's output. Raises GitError if it fails."""
        status, output, complaint = self.attempt(*arguments, timeout=timeout, given=given)
        if status:
            raise failure(arguments, complaint or f"status {status}")
        return output

    def attempt_alone(self, *arguments: str, seconds: float) -> tuple[int, bytes, str]:
        """As `attempt`, with no terminal to ask a password on. All that it starts ends in time."""
        import subprocess
        from tempfile import TemporaryFile

        quiet = {"GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never", "LC_ALL": "C"}
        # Files, since an ssh that stays for the next connection would keep a pipe open.
        with TemporaryFile() as output, TemporaryFile() as complaint:
            child = subprocess.Popen(
                [*_GIT, "-C", self._folder, *arguments],
                env=os.environ | self._environment | quiet,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=complaint,
                start_new_session=True,
            )
            try:
                _wait_for(child, seconds)
            finally:
                if is_late := child.returncode is None:
                    os.killpg(child.pid, 15) if os.name == "posix" else child.kill()  # SIGTERM
            if is_late:
                raise GitError("the remote did not answer in time")
            output.seek(0)
            complaint.seek(0)
            return child.returncode, output.read(), complaint.read().decode(errors="replace")

    def line(self, *arguments: str) -> str:
        return decode_path(self.run(*arguments)).removesuffix("\n")

    def feed(self, lines: Iterable[str], *arguments: str, end: str = "\n") -> bytes:
        """The output of a command that reads more lines than a command line would hold."""
        given = "".join(line + end for line in lines).encode(errors="surrogateescape")
        return self.run(*arguments, given=given)

    def start(self, *arguments: str) -> Process:
        """A command that goes on running. Raises OSError."""
        return Process([*_GIT, "-C", self._folder, *arguments], os.environ | self._environment)

    def ask(self, *arguments: str, seconds: float | None = None) -> bytes | None:
        """A command's output, or None if it fails in any way."""
        try:
            return self.start(*arguments).finish(seconds)
        except (OSError, ValueError):
            return None
