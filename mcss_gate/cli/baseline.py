"""Accept the marks that are in the work tree today. New marked code is still found."""

import argparse
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from mcss_gate import wiring
from mcss_gate.attribution import Kind
from mcss_gate.blaming.marks import marks_in
from mcss_gate.blaming.selecting import Sources
from mcss_gate.cli import options
from mcss_gate.config.baseline import Accepted, render_baseline
from mcss_gate.config.policy import Policy
from mcss_gate.errors import GateError, GitError
from mcss_gate.files import is_work_tree, replace_file
from mcss_gate.filetypes import BASELINE_FILE, spellings_of
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.watermark.detector import Detector
from mcss_gate.finders.watermark.finder import MarkFinder
from mcss_gate.gate.result import ScanResult
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import paths
from mcss_gate.reports import wording
from mcss_gate.terminal import complain, say


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_detection(parser)
    parser.add_argument(
        "--output", metavar="FILE", help=f"default: {BASELINE_FILE} at the repository's root"
    )


def run(arguments: argparse.Namespace) -> int:
    choices, root = options.choices(arguments), paths.root_for([])
    selection = paths.on_disk([str(root)], root).listed()
    policy = wiring.policy_for(choices, selection)
    detector = wiring.detector_for(choices, selection, policy)
    result = ScanResult()
    with wiring.reader_for(choices, detector) as reader:
        # Every site of the file, since the edges of a mark shift as code is edited around it.
        entries = [
            Accepted(path, *each.mark.match.identity, frozenset(site_map.readings.site_hashes()))
            for each in MarkFinder(policy, [], detector, result).in_selection(selection, reader)
            for path, site_map, _ in each.mark.parts
        ]
    try:
        entries += _arrived_marks(root, choices, policy, detector, result)
    except GitError as error:
        complain(f"marks that only history shows were not accepted: {error}")
    for item in wording.unscanned(result):
        complain(f"not scanned: {item}")
    if not result.is_complete and not policy.tolerates_unscanned:
        raise GateError("no baseline was written; mend or exclude those files first")
    kept = [root / name for name in spellings_of(BASELINE_FILE)]
    file = Path(arguments.output or next(filter(Path.exists, kept), kept[0]))
    replace_file(file, render_baseline(entries).encode())
    count = wording.counted(len({entry.path for entry in entries}), "file")
    say(f"Accepted the marks in {count}. Commit {paths.relative_path(str(file), root)}.")
    return 0


def _arrived_marks(
    root: Path, choices: wiring.Choices, policy: Policy, detector: Detector, scan: ScanResult
) -> Iterator[Accepted]:
    """Yield the marks that current lines arrived with, because an audit reports them too."""
    if not is_work_tree(root):
        return
    scanned = {file.path for file in scan.files_by_kind[Kind.WATERMARK] if file.was_read}
    with Repository.around(root) as repository, closing(Cache.unless(choices.no_cache)) as cache:
        sources = Sources(repository, None)
        files = sources.select([str(root)], scanned)
        trails = sources.trails(files, cache)
        files = [file for file in files if file.path in trails]
        marks, notices = marks_in(files, trails, sources, choices, policy, detector)
    for notice in (*sources.errors, *notices):
        complain(notice)
    for each in marks:
        for trace in each.traces:
            yield Accepted(
                trace.path, *trace.mark.match.identity, frozenset(trace.mark.site_hashes())
            )
