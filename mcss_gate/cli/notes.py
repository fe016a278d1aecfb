"""Send or fetch notes, by which an agent's exact lines travel with git.

Under a policy with `notes: push`, the pre-push hook sends them by itself.
"""

import argparse
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.errors import GateError, GitError
from mcss_gate.git.repository import Repository
from mcss_gate.notes import by_hand
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import say

EPILOGUE = """examples:
  mcss-gate notes fetch
  mcss-gate notes push
  mcss-gate notes push upstream --range main..feature"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("verb", choices=("push", "fetch"))
    parser.add_argument(
        "remote", nargs="?", metavar="REMOTE", help="a name or a URL (default: the branch's own)"
    )
    parser.add_argument(
        "--range",
        metavar="BASE..HEAD",
        help=f"for push: these commits (default: your last {by_hand.MOST_COMMITS} on the remote)",
    )
    options.add_sources(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.range is not None and arguments.verb == "fetch":
        raise GateError("--range goes with push")
    with Repository.around(Path.cwd()) as repository:
        name = arguments.remote or by_hand.usual_remote(repository, arguments.verb == "push")
        if arguments.verb == "fetch":
            count = by_hand.fetch(repository, name)
            say(
                f"Fetched the notes of {counted(count, 'commit')}."
                if count
                else "The remote has no notes."
            )
            return 0
        results = by_hand.push(options.choices(arguments), repository, name, arguments.range)
    for sent in results:
        if sent.failed:
            raise GitError(" ".join(sent.sentences()))
        say(" ".join(sent.sentences()) or "There are no notes that the remote lacks.")
    return 0
