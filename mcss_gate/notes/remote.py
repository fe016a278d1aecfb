"""A remote's ref of notes: fetching it, and adding to it without losing anybody else's."""

import random
import re
import time
from collections.abc import Collection, Mapping
from functools import cached_property

from mcss_gate.declared.trace import MAX_NOTE_BYTES, MAX_RECORDS
from mcss_gate.errors import GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path, failure
from mcss_gate.notes.signing import MESSAGE, Signer
from mcss_gate.notes.tracking import Tracking, copy_ref, refspec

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
        """`name` may be a URL. `seconds` limits the total time, and turns off every prompt."""
        self._repository = repository
        self.name = name
        self._seconds = seconds
        self.id = Tracking(repository).id_of(name)
        self.signer = Signer(repository, may_prompt=seconds is None)
        self.too_large: set[str] = set()
        """The commits that `add` left out, because readers would refuse the merged note."""

    @property
    def last_tip(self) -> str | None:
        """The tip of the remote's notes when they were last fetched or sent."""
        return self._repository.find_commit(copy_ref(self.id, refs.OURS))

    def fetch(self, *other_refs: str) -> str | None:
        """Fetch the remote's notes. Return their tip, or None if it has none."""
        self.run(*_FETCH, self.name, *(refspec(self.id, ref) for ref in (refs.OURS, *other_refs)))
        return self.last_tip

    def add(self, notes: Notes) -> int:
        """Publish these records and no others. Return the number of notes that changed."""
        identity, refusal = f"{_NAME} <{_ADDRESS}>", None
        for number in range(1, _MOST_TRIES + 1):
            tip = self.fetch()
            if not (files := self._merged(tip, notes)):
                self.merge_locally(tip)
                return 0
            unsigned = self._commit(tip, files, identity)
            new = self.signer.signed(unsigned) or unsigned
            arguments = (*_PUSH, self.name, f"{new}:{refs.OURS}")
            status, output, stderr = self._attempt(*arguments)
            if not status:
                self._repository.attempt("update-ref", copy_ref(self.id, refs.OURS), new)
                self.merge_locally(new)
                return len(files)
            rejections = re.findall(r"(?m)^!\t\S+\t(.*)", decode_path(output))
            message = "\n".join([*rejections, stderr])
            if _LOST_A_RACE.search(message) or self.fetch() != tip:
                time.sleep(random.uniform(0, min(0.05 * number, 0.5)))
            elif refusal or not rejections or new != unsigned or not self._user_identity:
                raise refusal or failure(arguments, message)
            else:  # some hosts accept only commits in the pusher's name
                identity, refusal = self._user_identity, failure(arguments, message)
        raise GitError("others kept changing the remote's notes")

    def merge_locally(self, tip: str | None) -> None:
        """Merge fetched notes into this clone's notes ref, where `git notes` looks for them."""
        if not tip:
            return
        repository = self._repository
        before = repository.find_commit(refs.OURS)
        identity = ("-c", f"user.name={_NAME}", "-c", f"user.email={_ADDRESS}")
        merge = ("notes", f"--ref={refs.OURS}", "merge", "--quiet", "--strategy=cat_sort_uniq")
        repository.attempt(*identity, *merge, tip)
        merged = repository.find_commit(refs.OURS)
        # `git notes` never signs its merge commit, and the user may push this ref.
        if merged and merged not in (before, tip):
            if signed := Signer(repository, may_prompt=False).signed(merged):
                repository.attempt("update-ref", refs.OURS, signed, merged)

    def run(self, *arguments: str) -> str:
        """Run a command that contacts the remote, and return its output. Raises GitError."""
        status, output, stderr = self._attempt(*arguments)
        if status:
            raise failure(arguments, stderr)
        return decode_path(output)

    def _attempt(self, *arguments: str) -> tuple[int, bytes, str]:
        if self._seconds is None:
            return self._repository.attempt(*arguments)
        began = time.monotonic()
        try:
            return self._repository.attempt_alone(*arguments, seconds=self._seconds)
        finally:
            self._seconds -= time.monotonic() - began

    @cached_property
    def _user_identity(self) -> str:
        identity = decode_path(self._repository.attempt("var", "GIT_COMMITTER_IDENT")[1])
        return identity[: identity.rfind(">") + 1]

    def _merged(self, tip: str | None, notes: Notes) -> dict[str, bytes]:
        """Return the notes that change, by path, merged as git's `cat_sort_uniq` would."""
        existing = refs.notes_at(self._repository, tip, notes.keys()) if tip else {}
        self._repository.prefetch(existing.values())
        paths = {refs.commit_of(path): path for path in existing}
        files = {}
        for commit, lines in notes.items():
            path = paths.get(commit, refs.path_of(commit))
            entry = existing.get(path)
            data = self._repository.blob(entry.id, MAX_NOTE_BYTES + 1) if entry else b""
            old = set(data.splitlines()) - {b""}
            if old.issuperset(lines):
                continue
            merged = b"".join(line + b"\n" for line in sorted(old.union(lines)))
            if max(len(data), len(merged)) > MAX_NOTE_BYTES or merged.count(b"\n") > MAX_RECORDS:
                self.too_large.add(commit)
            else:
                files[path] = merged
        return files

    def _commit(self, tip: str | None, files: Mapping[str, bytes], identity: str) -> str:
        """Commit on top of `tip`, on no ref, so that nothing is left if the push fails."""
        ref, message = "refs/mcss-gate/sending", f"{MESSAGE}\n"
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
    """Return where a push to a remote goes: its name, or its push URLs if they differ."""
    status, listing, _ = repository.attempt("remote", "get-url", "--push", "--all", "--", name)
    if status:
        return [name]
    fetched = repository.line("ls-remote", "--get-url", "--", name)
    is_mirror = repository.attempt("config", "--bool", f"remote.{name}.mirror")[1] == b"true\n"
    urls = [given] if given else decode_path(listing).splitlines()
    return [name if url == fetched and not is_mirror else url for url in urls]
