"""The half that runs both checkouts as a user would, and compares all that they put out."""

import difflib
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import print_table
from benchmarks.sameness.cases import scenarios
from benchmarks.sameness.machine import Machine, Output
from benchmarks.sameness.scenario import Scenario, build
from benchmarks.sameness.uses import USES, output_of

_ENDINGS = ("pass", "blocked", "incomplete", "crashed")
_CRASH = re.compile(rb"Traceback \(most|internal error")
_MOST_LINES = 40


class Case(NamedTuple):
    """One use of one scenario, compared. Its ending and standings are this checkout's."""

    name: str
    use: str
    ending: str
    standings: set[str]
    diffs: dict[str, str]


def chosen(pattern: str, skipped: str | None) -> list[Scenario]:
    """The scenarios, each with only the uses that are wanted."""

    def is_wanted(name: str) -> bool:
        return bool(re.search(pattern, name)) and not (skipped and re.search(skipped, name))

    narrowed = (
        each._replace(uses=[use for use in each.uses if is_wanted(f"{each.name}/{use}")])
        for each in scenarios()
    )
    return [each for each in narrowed if each.uses]


def differ(checkouts: tuple[Path, Path], wanted: list[Scenario], most_diffs: int) -> bool:
    """Prints a table and the differences. A crash counts, even if both checkouts have it."""
    count = min(os.cpu_count() or 1, len(wanted))
    with ProcessPoolExecutor(count) as workers:
        shares = workers.map(partial(_compare, checkouts), (wanted[n::count] for n in range(count)))
        cases = sorted(case for share in shares for case in share)
    rows = [_row(use, own) for use in USES if (own := [c for c in cases if c.use == use])]
    header = ["Use", "Cases", *map(str.title, _ENDINGS), "Differing", "Standings"]
    print_table(header, [*rows, _row("all", cases)])
    for diff in islice((diff for case in cases for diff in case.diffs.values()), most_diffs):
        print(diff)
    faulty = [case for case in cases if case.diffs or case.ending == "crashed"]
    for case in faulty:
        print(f"{case.name}: {', '.join(case.diffs) or 'crashed in both'}")
    return bool(faulty)


def _compare(checkouts: tuple[Path, Path], share: list[Scenario]) -> list[Case]:
    with tempfile.TemporaryDirectory(prefix="sameness-") as name:
        folder = Path(name).resolve()
        with (
            closing(Machine(checkouts[0], folder / "home", folder / "this")) as this,
            closing(Machine(checkouts[1], folder / "home", folder / "other")) as other,
        ):
            return [case for scenario in share for case in _cases(scenario, this, other)]


def _cases(scenario: Scenario, this: Machine, other: Machine) -> Iterator[Case]:
    """This checkout builds the scenario, and each gets it fresh in the same place."""
    this.env = other.env = build(scenario, this)
    spare = shutil.copytree(this.home, this.home.with_name("spare"))
    ours = [output_of(use, this) for use in scenario.uses]
    shutil.rmtree(this.home)
    spare.rename(other.home)
    theirs = [output_of(use, other) for use in scenario.uses]
    shutil.rmtree(other.home)
    for use, one, two in zip(scenario.uses, ours, theirs, strict=True):
        name = f"{scenario.name}/{use}"
        differing = (part for part in one | two if one.get(part) != two.get(part))
        diffs = {part: _diff(f"{name}/{part}", one.get(part), two.get(part)) for part in differing}
        standings = re.findall(rb'"standing": "(\w+)"', b"".join(one.values()))
        yield Case(name, use, _ending(one), set(map(bytes.decode, standings)), diffs)


def _ending(output: Output) -> str:
    status = int(output["status"])
    return (
        "crashed" if status not in range(3) or _CRASH.search(output["stderr"]) else _ENDINGS[status]
    )


def _diff(name: str, ours: bytes | None, theirs: bytes | None) -> str:
    texts = (b"(no such file)" if each is None else each for each in (ours, theirs))
    old, new = (text.decode(errors="backslashreplace").split("\n") for text in texts)
    lines = difflib.unified_diff(old, new, f"this/{name}", f"other/{name}", lineterm="")
    return "\n".join(islice(lines, _MOST_LINES)) + "\n"


def _row(label: str, cases: Sequence[Case]) -> list[object]:
    endings = Counter(case.ending for case in cases)
    differing = sum(bool(case.diffs) for case in cases)
    standings = ", ".join(sorted({each for case in cases for each in case.standings}))
    return [label, len(cases), *(endings[each] for each in _ENDINGS), differing, standings]
