"""Which reasons in `safety` decline the most sites and bits.

Each file is marked under a key of its own. For the sites that still differ from what the key wants,
every reason is asked alone. A site's bits are its width, and not the evidence that it would give.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import common
from benchmarks.common import MODEL, Program
from benchmarks.reach import LINES
from mcss_gate import MarkingError
from mcss_gate.watermark.canon.sites import VALUE_NAME, Site
from mcss_gate.watermark.channels.named_value import NamedValue
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.embed import stages_for
from mcss_gate.watermark.marking.writer import write_stages
from mcss_gate.watermark.safety.reason import Reason, Request
from mcss_gate.watermark.safety.review import Review, all_reasons
from mcss_gate.watermark.safety.settings import settings_for
from mcss_gate.watermark.schemes.keys import Key
from mcss_gate.watermark.schemes.payload import to_payload

TOGETHER = "(only with other rewrites)"
NO_EDIT = "(no clean edit)"


class Outcome(NamedTuple):
    site: Site
    reasons: list[str]
    """Why it does not read as it should. Empty if it does."""


def outcomes(source: str, key: Key, request: Request) -> Iterator[Outcome]:
    """For each site of format 1 that the request would write."""
    [stage] = stages_for(key, to_payload(MODEL), request)
    marked = write_stages(Analysis(source), [stage], request)
    planned = stage.plan(marked)
    subjects = {site.subject for site, symbol in planned if site.symbol != symbol}
    left = [(site, symbol) for site, symbol in planned if site.subject in subjects]

    def written(*only: type[Reason]) -> set[object]:
        rewrites = stage.rewrites(left, marked.file, Review(marked.file, request, only), request)
        return {rewrite.site.subject for rewrite in rewrites}

    possible = written()
    blamed: dict[object, list[str]] = defaultdict(list)
    for kind in all_reasons():
        for subject in possible - written(kind):
            blamed[subject].append(kind.__module__.rpartition(".")[2])
    unnamed = {
        site.subject for site, symbol in planned if site.channel == NamedValue.name and not symbol
    }
    for site, symbol in planned:
        if site.channel == VALUE_NAME and site.subject in unnamed:
            continue  # a value that is to stand in place has no name to carry it
        otherwise = TOGETHER if site.subject in possible else NO_EDIT
        yield Outcome(site, (blamed[site.subject] or [otherwise]) * (site.symbol != symbol))


def report(name: str, found: list[Outcome], top: int) -> None:
    sites, bits, alone = Counter[str](), Counter[str](), Counter[str]()
    for site, reasons in found:
        sites.update(reasons)
        bits.update(dict.fromkeys(reasons, site.width))
        alone.update(dict.fromkeys(reasons, site.width * (len(reasons) == 1)))
    total = sum(site.width for site, _ in found)
    lost = sum(site.width for site, reasons in found if reasons)
    print(f"{name}: {lost} of {total} bits are declined, {100 * lost / max(total, 1):.1f}%.\n")
    rows = [
        [reason, sites[reason], count, alone[reason]] for reason, count in bits.most_common(top)
    ]
    common.print_table(["Reason", "Sites", "Bits", "Bits that no other declines"], rows)


def subjects_in(path: Path, most: int) -> list[tuple[Program, Path | None]]:
    """Each with its place in a project, whose settings then apply."""
    if path.is_dir():
        return [(each, path / each.id) for each in common.read_modules(path, LINES, most)]
    programs = [p for p in common.read_corpus(path) if len(p.source.splitlines()) in LINES]
    return [(each, None) for each in programs[:: max(len(programs) // most, 1)][:most]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="+", type=Path, help="corpus files, or folders of modules")
    add("--style", choices=("full", "pep8"), default="full")
    add("--scheme", choices=("anchored", "sequential"), default="anchored")
    add("--script", action="store_true")
    add("--most", type=int, default=100, help="files to take from a set")
    add("--top", type=int, default=10, help="reasons to list")
    arguments = parser.parse_args()
    for path in arguments.sets:
        found: list[Outcome] = []
        for program, place in subjects_in(path, arguments.most):
            key = Key(common.seeded_secret(program.id), scheme=arguments.scheme)
            request = Request(arguments.style, arguments.script, settings_for(place, None))
            try:
                found += list(outcomes(program.source, key, request))
            except MarkingError:
                continue  # too small for the sequential scheme
        report(path.name, found, arguments.top)


if __name__ == "__main__":
    main()
