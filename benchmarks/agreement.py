"""Count the lines of a clone on which `blame` and the audit differ."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import common
from mcss_gate.model_names import model_key

Place = tuple[str, int]
Report = dict[str, Any]
AUDIT = ("audit", ".", "--ref", "HEAD", "--declared", "--languages", "all", "--no-watermarks")


class Differences(NamedTuple):
    only_blame: set[Place]
    only_audit: set[Place]
    other_author: set[Place]
    unplaced: int
    """Further lines whose author differs, as the audit's totals show without saying where."""

    def total(self) -> int:
        return len(self.only_blame | self.only_audit | self.other_author) + self.unplaced


def numbers(span: Report) -> range:
    return range(span["start_line"], span["end_line"] + 1)


def places(findings: Iterable[Report]) -> set[Place]:
    spans = (span for finding in findings for span in finding["locations"])
    return {(span["path"], number) for span in spans for number in numbers(span)}


def blamed_lines(blame: Report) -> dict[Place, Report]:
    """Return the range of a `blame` report that each attributed line is in."""
    spans = ((file["path"], span) for file in blame["files"] for span in file["ranges"])
    return {(path, number): span for path, span in spans for number in numbers(span)}


def compare(blame: Report, audit: Report) -> Differences:
    """Compare lines and authors.

    An entry of the audit may name several authors for its lines. So a line's author must be among
    those of its entry, and the audit must not give any model more lines than `blame` does.
    """
    blamed = blamed_lines(blame)
    audited = {place: entry for entry in audit["declared"] for place in places([entry])}
    other_author = {
        place
        for place in blamed.keys() & audited.keys()
        if not _is_listed(blamed[place], audited[place])
    }
    only_blame, only_audit = blamed.keys() - audited.keys(), audited.keys() - blamed.keys()
    # This is how many more lines the audit gives each model than `blame` does.
    excess = Counter[str]()
    for model, entry in (audit["repositories"][0]["declared"] or {}).get("by_model", {}).items():
        excess[model_key(model)] += entry["lines"]
    excess.subtract(model for span in blamed.values() for model in _authors(span)[1])
    # Each line that is already known to differ explains one line of that.
    unplaced = max(0, max(excess.values(), default=0) - len(only_audit) - len(other_author))
    return Differences(only_blame, only_audit, other_author, unplaced)


def _authors(span: Report) -> tuple[set[str], set[str]]:
    """Return the agents and the models of a range. The two reports spell models differently."""
    pairs = [(span["agent"], span["model"]), *(name.split(":", 1) for name in span["others"])]
    return {agent for agent, _ in pairs if agent}, {model_key(model) for _, model in pairs}


def _is_listed(span: Report, entry: Report) -> bool:
    agents, models = _authors(span)
    return agents <= set(entry["agents"]) and models <= set(map(model_key, entry["models"]))


def read_reports(
    clone: Path, gate: Path, env: Mapping[str, str] | None = None
) -> tuple[Report, Report]:
    """Run `blame` and the audit at HEAD, and return their JSON reports."""

    def run(*words: str) -> str:
        done = subprocess.run(
            [gate, *words], cwd=clone, env=env, capture_output=True, text=True, check=False
        )
        if not done.stdout:
            sys.exit(f"`{words[0]}` failed in {clone}: {done.stderr}")
        if done.returncode == 2:
            print(f"`{words[0]}` is incomplete in {clone}. {done.stderr}", file=sys.stderr)
        return done.stdout

    blame = json.loads(run("blame", ".", "--rev", "HEAD", "--format", "json"))
    with tempfile.TemporaryDirectory() as output:
        run(*AUDIT, "--output", output)
        return blame, json.loads(Path(output, "audit.json").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", type=Path, help="a clone whose notes have been fetched")
    parser.add_argument("--gate", type=Path, default=common.GATE, help="the executable to measure")
    parser.add_argument("--show", action="store_true", help="list the lines that differ")
    arguments = parser.parse_args()
    blame, audit = read_reports(arguments.clone, arguments.gate.absolute())
    found = compare(blame, audit)
    kinds = {
        "Only in `blame`": found.only_blame,
        "Only in the audit": found.only_audit,
        "In both, with another author": found.other_author,
    }
    for title, lines in kinds.items() if arguments.show else ():
        for path, number in sorted(lines):
            print(f"{title}: {path}:{number}")
    counts = {
        "Attributed by `blame`": len(blamed_lines(blame)),
        "Attributed by the audit": len(places(audit["declared"])),
        **{title: len(lines) for title, lines in kinds.items()},
        "With another model, by the totals": found.unplaced,
        "Different in all": found.total(),
    }
    common.print_table(["", "Lines"], ([title, f"{count:,}"] for title, count in counts.items()))


if __name__ == "__main__":
    main()
