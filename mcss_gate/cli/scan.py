"""Look for marks in files, in staged changes or in a range of commits, and apply the policy."""

import argparse
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.cli.reporting import report
from mcss_gate.errors import GateError
from mcss_gate.filetypes import may_be_a_setting
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs import paths
from mcss_gate.inputs.selection import Selection
from mcss_gate.wiring import scan

EPILOGUE = """examples:
  mcss-gate scan src/
  mcss-gate scan --staged
  mcss-gate scan --range origin/main..HEAD --report sarif=mcss-gate.sarif

Exit status: 0 passed, warnings included; 1 blocked; 2 something was not scanned."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="files or folders (default: .); - is stdin"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--staged", action="store_true", help="judge what is staged for commit")
    source.add_argument(
        "--range", metavar="BASE..HEAD", help="judge what HEAD brings, by the settings of BASE"
    )
    source.add_argument("--commit", metavar="REV", help="scan the whole tree of one commit")
    parser.add_argument(
        "--trusted",
        metavar="REV",
        help="with --range: a branch that gives the settings, and whose code is not new",
    )
    options.add_detection(parser)
    options.add_verdict(parser)


def run(arguments: argparse.Namespace) -> int:
    return report(arguments, lambda: _scan(arguments))


def _scan(arguments: argparse.Namespace) -> ScanResult:
    choices = options.choices(arguments)
    if arguments.trusted and arguments.range is None:
        raise GateError("--trusted goes with --range")
    if not arguments.staged and arguments.range is None and arguments.commit is None:
        named = arguments.paths or ["."]
        return scan(choices, paths.on_disk(named, paths.root_for(named)))
    from mcss_gate.git.repository import Repository
    from mcss_gate.inputs import changes

    with Repository.around(Path.cwd()) as repository:
        if arguments.staged:
            selection = changes.staged(repository)
        elif arguments.range is not None:
            base, head = changes.parse_range(arguments.range)
            selection = changes.commit_range(repository, base, head, arguments.trusted)
        else:
            selection = changes.whole_commit(repository, arguments.commit)
        # Like the hooks, it never refuses a commit of other files for a fault in the settings.
        changed = selection.changed_paths if arguments.staged else ()
        lazily = bool(changed) and not any(map(may_be_a_setting, changed))
        return scan(choices, _below(selection, arguments.paths, repository.root), lazily)


def _below(selection: Selection, named: list[str], root: Path) -> Selection:
    """Paths narrow a change. One that git does not know would pass unseen, so it is an error."""
    prefixes = [paths.relative_path(path, root).rstrip("/") + "/" for path in named]
    if not prefixes or "./" in prefixes:
        return selection
    for path, prefix in zip(named, prefixes, strict=True):
        is_changed = any(f"{each}/".startswith(prefix) for each in selection.changed_paths)
        if prefix.startswith(("/", "../")) or not (is_changed or Path(path).exists()):
            raise GateError(f"{path} is not in this repository")
    narrowed = selection.narrowed(lambda path: f"{path}/".startswith(tuple(prefixes)))
    return narrowed._replace(is_whole_tree=False)
