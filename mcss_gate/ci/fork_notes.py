"""Keeping the notes of a fork's pull request, in the run for the push that merged it.

Only notes are read from the fork. Only valid records of the pull request's commits are kept.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mcss_gate.ci import api
from mcss_gate.ci.checkout import fork_url, open_checkout
from mcss_gate.ci.fetcher import Fetcher
from mcss_gate.declared import trace
from mcss_gate.errors import ConfigError, GateError, SourceError
from mcss_gate.git import notes as refs
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import is_null
from mcss_gate.notes.remote import NotesRemote
from mcss_gate.reports.github import command
from mcss_gate.reports.wording import counted

MAX_COMMITS = 100
"""Each commit of a push costs one request to the API."""


class NoteKeeper:
    def __init__(self, workspace: Path, path: str, token: str) -> None:
        self._workspace, self._path, self._token = workspace, path, token

    def keep(self, event_name: str, event: Mapping[str, Any]) -> int:
        """Return the exit status, which is 2 if a re-run might keep more."""
        if event_name != "push":
            raise ConfigError(f"the task keep-notes runs on push, and not on {event_name}")
        before, after = event["before"], event["after"]
        if is_null(before) or is_null(after):
            print("This push creates or deletes a branch, so it merged no pull request.")
            return 0
        status = 0
        pulls = {pull["number"]: pull for pull in self._merged_from_forks(before, after)}
        for number, pull in pulls.items():
            try:
                count = self._copy_notes(pull, before)
                print(f"Pull request {number}: kept the notes of {counted(count, 'commit')}.")
            except GateError as error:
                print(
                    command("error", f"The notes of pull request {number} were not kept: {error}")
                )
                status = 2
        if not pulls:
            print("This push merged no pull request from a fork that still exists.")
        return status

    def _merged_from_forks(self, before: str, after: str) -> Iterator[dict[str, Any]]:
        commits = self._pushed_commits(before, after)
        if len(commits) > MAX_COMMITS:
            text = f"Only the last {MAX_COMMITS} commits of this push were looked up for notes."
            print(command("warning", text))
        for commit in commits[:MAX_COMMITS]:
            for pull in (each for each in self._pulls_of(commit) if each.get("merged_at")):
                if pull["head"].get("repo") is None:
                    text = f"The fork of pull request {pull['number']} is gone, with any notes."
                    print(command("warning", text))
                elif fork_url({"pull_request": pull}):
                    yield pull

    def _pulls_of(self, commit: str) -> Sequence[dict[str, Any]]:
        is_gitea = os.environ["GITHUB_API_URL"].rstrip("/").endswith("/api/v1")  # or Forgejo
        route = "pull" if is_gitea else "pulls?per_page=100"
        reply = api.call(f"commits/{commit}/{route}", self._token)
        if is_gitea and reply.status in (200, 404):
            return [reply.fields]
        if not reply.is_success:
            raise GateError(
                f"the host did not list the pull requests of {commit[:12]} ({reply}); "
                "check that the job has the permission `pull-requests: read`"
            )
        return reply.entries

    def _pushed_commits(self, before: str, after: str) -> list[str]:
        """Return the merges, squashes and rebased commits that the push added, newest first."""
        repository, source = open_checkout(self._workspace, self._path, {}, self._token)
        with repository:
            fetcher = Fetcher(repository, source)
            fetcher.require(after)
            bases = [before] if fetcher.obtain(before) else []
            fetcher.deepen(after, *bases)
            walk = ("rev-list", "--first-parent", f"--max-count={MAX_COMMITS + 1}")
            return repository.line(*walk, after, "--not", *bases, "--").split()

    def _copy_notes(self, pull: dict[str, Any], before: str) -> int:
        event = {"pull_request": pull}
        repository, source = open_checkout(self._workspace, self._path, event, self._token)
        with repository:
            fetcher, head = Fetcher(repository, source), pull["head"]["sha"]
            if (tip := fetcher.fork_notes(str(fork_url(event)))) is None:
                return 0
            fetcher.require(head)  # GitHub keeps it under refs/pull, even after a squash
            bases = [each for each in (before, pull["base"]["sha"]) if fetcher.obtain(each)]
            if not bases:
                raise GateError("its base commit is gone, so its own commits are not known")
            fetcher.deepen(head, *bases)
            commits = set(repository.line("rev-list", head, "--not", *bases, "--").split())
            notes = _valid_notes(repository, tip, commits)
            return NotesRemote(repository, source).add(notes) if notes else 0


def _valid_notes(repository: Repository, tip: str, commits: set[str]) -> dict[str, set[bytes]]:
    notes = {}
    for path, entry in refs.notes_at(repository, tip, commits).items():
        commit, lines = refs.commit_of(path), set()
        with suppress(SourceError):
            records = trace.read_note(repository.blob(entry.id, trace.MAX_NOTE_BYTES + 1))
            lines = {
                line for line, r in records if isinstance(r, trace.Record) and r.commit == commit
            }
        if lines:
            notes[commit] = lines
        else:
            print(
                command(
                    "warning", f"The fork's note on {commit[:12]} is invalid, and was not kept."
                )
            )
    return notes
