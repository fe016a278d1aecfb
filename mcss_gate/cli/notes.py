"""Send or fetch notes, by which an agent's exact lines travel with git.

Under a policy with `notes: push`, the pre-push hook sends them by itself.
"""

import argparse
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.errors import GateError, GitError
from mcss_gate.git.repository import Repository
from mcss_gate.notes import by_hand
from mcss_gate.notes.skipped import MOST_COMMITS
from mcss_gate.notes.tracking import Tracking
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import complain, say

EPILOGUE = """examples:
  mcss-gate notes fetch
  mcss-gate notes push
  mcss-gate notes push upstream --range main..feature"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("verb", choices=("push", "fetch"))
    parser.add_argument(
        "remote",
        nargs="?",
        metavar="REMOTE",
        help="a name or a URL (default: fetch from all remotes, push to the branch's remote)",
    )
    parser.add_argument(
        "--range",
        metavar="BASE..HEAD",
        help=f"for push: these commits (default: your last {MOST_COMMITS} on the remote)",
    )
    options.add_sources(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.range is not None and arguments.verb == "fetch":
        raise GateError("--range goes with push")
    with Repository.around(Path.cwd()) as repository:
        if arguments.verb == "fetch":
            return _fetch(repository, arguments.remote)
        name = arguments.remote or by_hand.push_remote(repository)
        results = by_hand.push(options.choices(arguments), repository, name, arguments.range)
    for sent in results:
        if sent.failed:
            raise GitError(" ".join(sent.sentences()))
        say(" ".join(sent.sentences()) or "There are no notes that the remote lacks.")
    return 0


def _fetch(repository: Repository, remote: str | None) -> int:
    """Fetch from one remote or from all. One that fails does not stop the others."""
    names = [remote] if remote else Tracking(repository).fetched_by_all()
    if not names:
        raise GitError("there is no remote to fetch notes from; name one, or give its URL")
    status = 0
    for name in names:
        prefix = f"{name}: " if len(names) > 1 else ""
        try:
            count = by_hand.fetch(repository, name)
        except GitError as error:
            complain(f"{prefix}{error}")
            status = 2
        else:
            fetched = f"Fetched the notes of {counted(count, 'commit')}."
            say(prefix + (fetched if count else "The remote has no notes."))
    return status
