"""A running git. Importing `subprocess` takes longer than most of git's commands do."""

import io
import os

_CHUNK = 1 << 16


class Process:
    """A child with a pipe to it and one from it. Its standard error is kept if it `is_heard`."""

    def __init__(
        self, command: list[str], environment: dict[str, str], is_heard: bool = False
    ) -> None:
        (their_input, our_input), (our_output, their_output) = os.pipe(), os.pipe()
        self.input = io.FileIO(our_input, "w")
        self.output = io.BufferedReader(io.FileIO(our_output))
        ours, theirs = os.pipe() if is_heard else (None, os.open(os.devnull, os.O_WRONLY))
        self._complaints = None if ours is None else io.FileIO(ours)
        given = their_input, their_output, theirs
        try:
            if os.name == "posix":
                wiring = [(os.POSIX_SPAWN_DUP2, own, number) for number, own in enumerate(given)]
                self._id = os.posix_spawnp("git", command, environment, file_actions=wiring)
            else:
                from subprocess import Popen

                self._child = Popen(
                    command, env=environment, stdin=their_input, stdout=their_output, stderr=theirs
                )
        finally:
            for each in given:
                os.close(each)

    def exchange(self, given: bytes) -> tuple[int, bytes, str]:
        """Its status, output and complaint, for this input. Only on POSIX, and if it is heard."""
        from select import POLLIN, POLLOUT, poll

        assert self._complaints is not None
        with self.input, self.output, self._complaints:
            heard = {each.fileno(): bytearray() for each in (self.output, self._complaints)}
            pipes, rest, open_ends = poll(), memoryview(given), len(heard)
            for each in heard:
                pipes.register(each, POLLIN)
            pipes.register(self.input, POLLOUT)
            os.set_blocking(self.input.fileno(), False)
            try:
                while open_ends:
                    for pipe, _ in pipes.poll():
                        if pipe not in heard:
                            if not (rest := self._after_writing(rest)):
                                pipes.unregister(pipe)
                                self.input.close()
                        elif data := os.read(pipe, _CHUNK):
                            heard[pipe] += data
                        else:
                            pipes.unregister(pipe)
                            open_ends -= 1
            except BaseException:
                self._kill(15)  # SIGTERM, on which git takes its locks away
                raise
        output, complaint = heard.values()
        status = os.waitstatus_to_exitcode(self._wait())
        return status, bytes(output), complaint.decode(errors="replace").removesuffix("\n")

    def _after_writing(self, rest: memoryview) -> memoryview:
        try:
            return rest[self.input.write(rest) or 0 :]
        except BrokenPipeError:  # its status will say why
            return rest[:0]

    def finish(self, seconds: float | None = None) -> bytes:
        """The rest of its output. Raises OSError if it fails, or takes longer than `seconds`."""
        self.input.close()
        parts: list[bytes] = []

        def read() -> None:
            with self.output:
                parts.append(self.output.read())

        if seconds is None:
            read()
        else:
            from threading import Thread  # Windows has no other way to wait on a pipe

            reader = Thread(target=read, daemon=True)
            reader.start()
            reader.join(seconds)
        if not parts:
            self._kill()
            raise TimeoutError("git took too long")
        if self._wait():
            raise OSError("git failed")
        return parts[0]

    def stop(self) -> None:
        self._kill()
        self.input.close()
        self.output.close()

    def _kill(self, signal: int = 9) -> None:
        try:
            if os.name == "posix":
                os.kill(self._id, signal)
            else:
                self._child.kill()
        except ProcessLookupError:
            return
        self._wait()

    def _wait(self) -> int:
        try:
            return os.waitpid(self._id, 0)[1] if os.name == "posix" else self._child.wait()
        except ChildProcessError:  # whoever started us ignores SIGCHLD, so the status is lost
            return 0
