"""Signing the commits of the notes ref, when git is configured to sign commits."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from mcss_gate.errors import GitError
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path, failure

MESSAGE = "chore: add notes of mcss-gate"
SECONDS = 5
# gpg's agent opens a prompt even when gpg has no terminal, and git cannot pass options to gpg.
_GPG_WITHOUT_PROMPT = b'#!/bin/sh\nexec "$MCSS_GATE_GPG" --pinentry-mode=error "$@"\n'


class Signer:
    def __init__(self, repository: Repository, may_prompt: bool) -> None:
        self._repository = repository
        self._may_prompt = may_prompt
        self.problem = ""
        """Why signing failed. It is not tried again after that."""

    def signed(self, commit: str) -> str | None:
        """Return a signed copy of a commit, or None if signing is off or fails.

        The copy is in the user's name, because hosts check that the key is the committer's.
        """
        if self.problem or not self._is_on:
            return None
        parents = self._repository.line("rev-parse", f"{commit}^@").split()
        options = (word for parent in parents for word in ("-p", parent))
        command = ("commit-tree", "-S", "-m", MESSAGE, *options, f"{commit}^{{tree}}")
        try:
            status, output, stderr = self._attempt(command)
        except GitError:
            self.problem = f"the signing program did not finish in {SECONDS} seconds"
        except OSError as error:
            self.problem = str(error)
        else:
            if not status:
                return output.decode().strip()
            self.problem = str(failure(command, stderr)).rstrip(".")
        return None

    @cached_property
    def _is_on(self) -> bool:
        return self._repository.attempt("config", "--bool", "commit.gpgSign")[1].strip() == b"true"

    def _attempt(self, command: tuple[str, ...]) -> tuple[int, bytes, str]:
        if self._may_prompt:
            return self._repository.attempt(*command)
        programs = self._repository.settings(r"gpg\.(openpgp\.)?program")
        gpg = programs[-1][1] if programs else "gpg"
        git = self._repository.with_environment(
            {"SSH_ASKPASS_REQUIRE": "never", "MCSS_GATE_GPG": str(Path(gpg).expanduser())}
        )
        signature_format = decode_path(git.attempt("config", "gpg.format")[1]).strip()
        if signature_format not in ("", "openpgp") or Path(gpg).stem not in ("gpg", "gpg2"):
            return git.attempt_alone(*command, seconds=SECONDS)
        with self._gpg_wrapper() as wrapper:
            return git.attempt_alone("-c", f"gpg.program={wrapper}", *command, seconds=SECONDS)

    @contextmanager
    def _gpg_wrapper(self) -> Iterator[Path]:
        """Write the script in git's folder, since the system's may not allow running programs."""
        from tempfile import TemporaryDirectory

        git_folder = common_git_folder(self._repository.root)
        with TemporaryDirectory(prefix="mcss-gate-", dir=git_folder) as folder:
            wrapper = Path(folder, "gpg-without-prompt")
            wrapper.write_bytes(_GPG_WITHOUT_PROMPT)
            wrapper.chmod(0o700)
            yield wrapper
