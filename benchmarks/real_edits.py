"""The share of marked files that are still attributed after a year of their project's edits.

Each file is marked under a format 2 key of its own, without --script.
"""

import argparse
import math
import statistics
from collections.abc import Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks import common, histories
from benchmarks.common import MODEL
from benchmarks.histories import History
from benchmarks.natural_alarms import readings_of
from mcss_gate import MarkingError, embed
from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.watermark.marking.detect import evidence_for
from mcss_gate.watermark.safety.reason import Style
from mcss_gate.watermark.schemes.keys import Key
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings

STYLES: tuple[Style, ...] = ("pep8", "full")
MERGES = {"old names": histories.merged, "renames carried": histories.merged_with_renames}
MOSTLY_KEPT = 0.8
BANDS = {
    "80% or more": (MOSTLY_KEPT, math.inf),
    "95% or more": (0.95, math.inf),
    "80% to 95%": (MOSTLY_KEPT, 0.95),
    "50% to 80%": (histories.LEAST_KEPT, MOSTLY_KEPT),
}
CAUSES = ("anchors moved or deleted", "sites respelled", "new sites among the old")


class Outcome(NamedTuple):
    project: str
    kept: float
    style: Style
    merge: str
    bits: tuple[float, ...]
    """As marked, and then after each of the causes in turn."""

    @property
    def was_attributed(self) -> bool:
        return self.bits[0] >= DEFAULT_THRESHOLD

    @property
    def is_attributed(self) -> bool:
        return self.bits[-1] >= DEFAULT_THRESHOLD


def follow(job: tuple[str, History]) -> list[Outcome]:
    project, (path, old, new, kept) = job
    keyring, outcomes = common.seeded_keyring(path, format=2), []
    for style in STYLES:
        try:
            marked = embed(old, keyring, MODEL, style=style).source
        except MarkingError:
            marked = old
        before = readings_of(marked)
        for name, merge in MERGES.items():
            bits = decline(before, readings_of(merge(marked, old, new)), keyring.providers[0].key)
            outcomes.append(Outcome(project, kept, style, name, bits))
    return outcomes


def decline(before: Readings, after: Readings, key: Key) -> tuple[float, ...]:
    """The evidence as marked; in the anchors that last; in those as edited; and in the whole."""
    steps = before, _shared(before, after), _shared(after, before), after
    return tuple(evidence_for(readings, key, to_payload(MODEL)) for readings in steps)


def _shared(readings: Readings, other: Readings) -> Readings:
    wanted = {*other.anchors, *other.natural.anchors}
    anchors = [*readings.anchors, *readings.natural.anchors]
    return readings.select([index for index, anchor in enumerate(anchors) if anchor in wanted])


def _by_column(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    return [[o for o in outcomes if (o.style, o.merge) == (s, m)] for s in STYLES for m in MERGES]


def _survival(outcomes: Sequence[Outcome]) -> list[object]:
    cells: list[object] = [len(_by_column(outcomes)[0])]
    for column in _by_column(outcomes):
        still = [each.is_attributed for each in column if each.was_attributed]
        cells.append(f"{common.percent(still):.0f}% of {len(still)}")
    return cells


def _losses(outcomes: Sequence[Outcome]) -> list[str]:
    """The median at first, then each cause's share of all the bits lost."""
    first = statistics.median([each.bits[0] for each in outcomes] or [0])
    totals = [sum(each.bits[step] for each in outcomes) for step in range(len(CAUSES) + 1)]
    lost = (totals[0] - totals[-1]) or math.inf
    return [f"{first:.0f}", *(f"{(a - b) / lost:.0%}" for a, b in pairwise(totals))]


def report(outcomes: Sequence[Outcome]) -> None:
    columns = [f"`{style}`, {merge}" for style in STYLES for merge in MERGES]
    rows = [
        [name, *_survival([each for each in outcomes if low <= each.kept < high])]
        for name, (low, high) in BANDS.items()
    ]
    common.print_table(["Lines kept", "Files", *columns], rows)

    kept = [each for each in outcomes if each.kept >= MOSTLY_KEPT]
    projects = dict.fromkeys(each.project for each in kept)
    rows = [[name, *_survival([o for o in kept if o.project == name])] for name in projects]
    common.print_table(["With 80% kept, in", "Files", *columns], rows)

    lost = [each for each in kept if each.was_attributed and not each.is_attributed]
    names = ["median bits at first", *CAUSES]
    table = zip(names, *map(_losses, _by_column(lost)), strict=True)
    common.print_table(["Of those no longer attributed", *columns], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", type=Path, nargs="+")
    parser.add_argument("--files", type=int, default=70, help="the most to take from each")
    arguments = parser.parse_args()
    jobs = [
        (str(clone), history)
        for clone in arguments.clones
        for history in islice(histories.edited_files(clone), arguments.files)
    ]
    report([outcome for outcomes in common.on_all_cores(follow, jobs) for outcome in outcomes])


if __name__ == "__main__":
    main()
