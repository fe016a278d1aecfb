"""A remote's ref of notes: fetching it, and adding to it without losing anybody else's."""

import random
import re
import time
from collections.abc import Collection, Mapping
from functools import cached_property

from mcss_gate.declared.trace import MAX_NOTE_BYTES
from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import plain_address
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path, failure
from mcss_gate.receipts.edits import short_hash

Notes = Mapping[str, Collection[bytes]]
"""For each commit, its records."""
_NAME, _ADDRESS = "mcss-gate", "mcss-gate@localhost"
_FETCH = (
    *("fetch", "--quiet", "--prune", "--no-tags", "--no-recurse-submodules", "--no-filter"),
    *("--no-write-fetch-head", "--no-auto-gc", "--refmap=", "--end-of-options"),
)
_PUSH = (
    *("-c", "push.pushOption=", "push", "--porcelain", "--no-verify", "--no-follow-tags"),
    *("--no-signed", "--recurse-submodules=no", "--end-of-options"),
)
_LOST_A_RACE = re.compile(
    r"fetch first|non-fast-forward|cannot lock ref|failed to (update ref|lock)"
)
_MOST_TRIES = 40


class NotesRemote:
    def __init__(self, repository: Repository, name: str, seconds: float | None = None) -> None:
        """`name` may be an address. With `seconds`, all ends in that time and nothing is asked."""
        self._repository = repository
        self.name = name
        self._seconds = seconds
        is_plain = re.fullmatch(r"\w[\w-]*", name) and name in repository.line("remote").split()
        self.id = name if is_plain else short_hash(plain_address(name, repository.root))

    def fetch(self, *others: str) -> str | None:
        """The tip of its notes, or None if it has none."""
        self.run(*_FETCH, self.name, *map(self.refspec, (refs.OURS, *others)))
        return self._repository.find_commit(self._copy_of(refs.OURS))

    def refspec(self, ref: str) -> str:
        """A pattern, so that a missing ref is no error."""
        return f"+{ref}*:{self._copy_of(ref)}*"

    def add(self, notes: Notes) -> int:
        """How many commits' notes it lacked. Nothing else of this clone's goes along."""
        identity, refused = f"{_NAME} <{_ADDRESS}>", None
        for number in range(1, _MOST_TRIES + 1):
            tip = self.fetch()
            if not (files := self._merged(tip, notes)):
                self.take_over(tip)
                return 0
            new = self._commit(tip, files, identity)
            arguments = (*_PUSH, self.name, f"{new}:{refs.OURS}")
            status, output, complaint = self._attempt(*arguments)
            if not status:
                self._repository.attempt("update-ref", self._copy_of(refs.OURS), new)
                self.take_over(new)
                return len(files)
            verdicts = re.findall(r"(?m)^!\t\S+\t(.*)", decode_path(output))
            said = "\n".join([*verdicts, complaint])
            if _LOST_A_RACE.search(said) or self.fetch() != tip:
                time.sleep(random.uniform(0, min(0.05 * number, 0.5)))
            elif refused or not verdicts or not self._own_identity:
                raise refused or failure(arguments, said)
            else:  # some hosts take only commits in the pusher's name
                identity, refused = self._own_identity, failure(arguments, said)
        raise GitError("others kept changing the remote's notes")

    def take_over(self, tip: str | None) -> None:
        """Bring them into this clone's own ref, for other tools. Our readers need no more."""
        if tip:
            identity = ("-c", f"user.name={_NAME}", "-c", f"user.email={_ADDRESS}")
            merge = ("notes", f"--ref={refs.OURS}", "merge", "--quiet", "--strategy=cat_sort_uniq")
            self._repository.attempt(*identity, *merge, tip)

    def run(self, *arguments: str) -> str:
        """The output of a command that talks to the remote. Raises GitError."""
        status, output, complaint = self._attempt(*arguments)
        if status:
            raise failure(arguments, complaint)
        return decode_path(output)

    def _attempt(self, *arguments: str) -> tuple[int, bytes, str]:
        if self._seconds is None:
            return self._repository.attempt(*arguments)
        began = time.monotonic()
        try:
            return self._repository.attempt_alone(*arguments, seconds=self._seconds)
        finally:
            self._seconds -= time.monotonic() - began

    def _copy_of(self, ref: str) -> str:
        return f"{refs.FETCHED}/{self.id}/{ref.removeprefix('refs/notes/')}"

    @cached_property
    def _own_identity(self) -> str:
        said = decode_path(self._repository.attempt("var", "GIT_COMMITTER_IDENT")[1])
        return said[: said.rfind(">") + 1]

    def _merged(self, tip: str | None, notes: Notes) -> dict[str, bytes]:
        """The notes that change, by their paths. Their lines are as `cat_sort_uniq` leaves them."""
        there = refs.notes_at(self._repository, tip, notes.keys()) if tip else {}
        paths = {refs.commit_of(path): path for path in there}
        files = {}
        for commit, lines in notes.items():
            path = paths.get(commit, refs.path_of(commit))
            data = (
                self._repository.blob(there[path].id, MAX_NOTE_BYTES + 1) if path in there else b""
            )
            old = set(data.splitlines() if len(data) <= MAX_NOTE_BYTES else ()) - {b""}
            if not old.issuperset(lines):
                files[path] = b"".join(line + b"\n" for line in sorted(old.union(lines)))
        return files

    def _commit(self, tip: str | None, files: Mapping[str, bytes], identity: str) -> str:
        """On top of the tip. It is on no ref, so nothing of it is left if the push fails."""
        ref, message = "refs/mcss-gate/sending", "chore: add notes of mcss-gate\n"
        head = (
            f"commit {ref}\nmark :1\ncommitter {identity} {int(time.time())} +0000\n"
            f"data {len(message)}\n{message}{f'from {tip}' if tip else 'deleteall'}\n"
        )
        parts = [head.encode(errors="surrogateescape")]
        for path, data in files.items():
            parts.append(b"M 100644 inline %s\ndata %d\n%s\n" % (path.encode(), len(data), data))
        parts.append(f"\nget-mark :1\nreset {ref}\n\n".encode())
        return (
            self._repository.run("fast-import", "--quiet", given=b"".join(parts)).decode().strip()
        )


def push_addresses(repository: Repository, name: str, given: str | None = None) -> list[str]:
    """Where a push to a remote goes: its name, unless it is fetched from elsewhere."""
    status, listing, _ = repository.attempt("remote", "get-url", "--push", "--all", "--", name)
    if status:
        return [name]
    fetched = repository.line("ls-remote", "--get-url", "--", name)
    is_mirror = repository.attempt("config", "--bool", f"remote.{name}.mirror")[1] == b"true\n"
    urls = [given] if given else decode_path(listing).splitlines()
    return [name if url == fetched and not is_mirror else url for url in urls]
