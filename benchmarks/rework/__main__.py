"""Rework real code that an agent and people wrote, and measure what `blame` finds afterwards."""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import agreement, common
from benchmarks.rework.cases import KINDS, SETTINGS, Cases
from benchmarks.rework.changes import writers
from benchmarks.rework.machines import Machine
from benchmarks.rework.sources import LANGUAGES, Files, draw_project

_HEADER = [
    "Rework",
    "The agent's lines found",
    *LANGUAGES.values(),
    "People's lines blamed",
    "`blame` and the audit differ",
]


def measure(reader: Machine, files: Files) -> tuple[list[str], list[str]]:
    """Return the cells of a row, and a description of each line that is wrong.

    An agent's line counts as found only if `blame` names the model that wrote it.
    """
    blame, audit = agreement.read_reports(reader.clone, reader.gate, reader.env)
    named = {place: span["model"] for place, span in agreement.blamed_lines(blame).items()}
    found, blamed, faults = {suffix: [] for suffix in LANGUAGES}, [], []
    for (path, number), (model, text) in writers(files).items():
        is_named = (path, number) in named
        is_right = named.get((path, number)) == model if model else not is_named
        if model:
            found[Path(path).suffix].append(is_right)
        else:
            blamed.append(is_named)
        if not is_right:
            fault = "blamed" if not model else "wrong model" if is_named else "missed"
            faults.append(f"{fault} {path}:{number}: {text}")
    differences = agreement.compare(blame, audit)
    for field in ("only_blame", "only_audit", "other_author"):
        faults += [f"{field} {path}:{n}" for path, n in sorted(getattr(differences, field))]
    all_found = [outcome for outcomes in found.values() for outcome in outcomes]
    cells = [
        f"{common.percent(all_found):.1f}% of {len(all_found):,}",
        *(f"{common.percent(each):.1f}%" if each else "" for each in found.values()),
        f"{common.percent(blamed):.1f}% of {len(blamed):,}",
        f"{differences.total():,}",
    ]
    return cells, faults


def run(arguments: argparse.Namespace, folder: Path) -> None:
    project = draw_project(arguments.folders, arguments.files, arguments.seed)
    reworked = {kind: KINDS[kind].change(project.after) for kind in arguments.kinds}
    cases = Cases(project, folder, arguments.gate.absolute())
    if arguments.settings != ["uncommitted"]:
        cases.prepare()

    def run_case(kind: str, setting: str) -> list[str]:
        cells, faults = measure(cases.play(kind, setting, reworked[kind]), reworked[kind])
        if arguments.show:
            print("".join(f"{setting}-{kind}: {fault}\n" for fault in faults), end="")
        return [kind, *cells]

    with ThreadPoolExecutor(arguments.jobs) as workers:
        for setting in arguments.settings:
            rows = [*workers.map(run_case, reworked, [setting] * len(reworked))]
            print(f"{SETTINGS[setting]}:\n")
            common.print_table(_HEADER, rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rework", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="real Python and TypeScript code")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=[*KINDS])
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=[*SETTINGS])
    parser.add_argument("--files", type=int, default=3, help="for each language and kind of writer")
    parser.add_argument("--seed", type=int, default=0, help="which files to draw")
    parser.add_argument("--gate", type=Path, default=common.GATE, help="the executable to measure")
    parser.add_argument("--jobs", type=int, default=2, help="how many cases to run at once")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the work in this new folder")
    parser.add_argument("--show", action="store_true", help="print each line that is wrong")
    arguments = parser.parse_args()
    if arguments.keep is None:
        with tempfile.TemporaryDirectory() as name:
            run(arguments, Path(name))
    elif arguments.keep.exists():
        parser.error(f"{arguments.keep} already exists. Give --keep a new folder.")
    else:
        run(arguments, arguments.keep.absolute())


if __name__ == "__main__":
    main()
