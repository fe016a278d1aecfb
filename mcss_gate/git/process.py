"""A git command that keeps running while its caller writes to it and reads from it."""

import io
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress

from mcss_gate.programs import find_program


class Process:
    """A child process with an unbuffered pipe to its stdin, and a pipe from its stdout."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self._child = subprocess.Popen(
            command,
            env=environment,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert isinstance(self._child.stdin, io.FileIO)
        assert isinstance(self._child.stdout, io.FileIO)
        self.input = self._child.stdin
        self.output = io.BufferedReader(self._child.stdout)

    def finish(self, seconds: float | None = None) -> bytes:
        """Close stdin and return the rest of stdout.

        Raises OSError if the command fails, and TimeoutError if it takes longer than `seconds`.
        Give a time limit only if nothing has been read from `output`, whose buffer it bypasses.
        """
        try:
            if seconds is None:
                self.input.close()
                output = self.output.read()
                self._child.wait()
            else:
                output = self._child.communicate(timeout=seconds)[0]
        except subprocess.TimeoutExpired:
            raise TimeoutError("git took too long") from None
        finally:
            self.stop()
        if self._child.returncode:
            raise OSError("git failed")
        return output

    def stop(self) -> None:
        """Kill the command if it is still running, and close the pipes."""
        self.input.close()
        kill(self._child)
        self.output.close()


def kill(child: "subprocess.Popen[bytes]") -> None:
    """Kill a process and wait for it. On Windows, `git.exe` only starts the real git."""
    if sys.platform == "win32" and child.poll() is None and (taskkill := find_program("taskkill")):
        with suppress(OSError):
            command = [taskkill, "/F", "/T", "/PID", str(child.pid)]
            subprocess.run(command, capture_output=True, check=False)
    child.kill()
    child.wait()
