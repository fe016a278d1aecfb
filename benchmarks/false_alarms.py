"""Does the false-match bound hold? Alarms at 24 bits, calibration, siblings and imitators."""

import argparse
import math
import random
import sys
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from benchmarks import attacks, common
from benchmarks.common import MODEL, Program
from mcss_gate import Keyring, MarkingError, detect, embed
from mcss_gate.watermark.canon.names import stem_of
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import find_matches
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.marking.novelty import Functions
from mcss_gate.watermark.schemes import anchored, vectorised
from mcss_gate.watermark.schemes.keys import Extras
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings, pool

BITS = range(1, 13)
SIBLINGS = (MODEL, "gpt5", "gpt3", "gpt", "Gpt4", "gpu4", "hpt4", "gqt4")
_TRIALS = 100_000
_IDS = [f"m{number}" for number in range(20)]


def readings_of(source: str) -> Readings:
    return map_text(source, extras=Extras.POOLS).readings


def marked_by_another(source: str) -> str:
    return embed(source, common.seeded_keyring("another"), MODEL, script=True).source


def random_style(source: str) -> str:
    rng = random.Random(0)
    analysis = Analysis(marked_by_another(source))
    chosen = {site.anchor: rng.randrange(1 << site.width) for site in analysis.sites}
    return attacks.respell(analysis.text, lambda _: chosen)


def built_to_break(sources: Sequence[str]) -> dict[str, list[Readings]]:
    """Marked code is the raw material, because it makes the detector listen."""
    marked = [marked_by_another(source) for source in sources]
    function = "def f():\n" + "".join(f"    {line}\n" for line in _BODY.split("\n"))
    pieces = [
        readings_of(source).select(range(6)) for source in marked if len(readings_of(source)) > 6
    ]
    return {
        "one function, 500 times": [readings_of(marked_by_another(function) * 500)],
        "all-canonical style": [
            readings_of(attacks.respell(text, lambda sites: {s.anchor: 0 for s in sites}))
            for text in marked
        ],
        "random naming styles": [readings_of(random_style(source)) for source in sources],
        "small files, pooled": [pool(pieces * 3)[0], pool(pieces[:3])[0]],
    }


_BODY = """row_total = 0
for row in range(10):
    row_total += row
return row_total > 3"""


def evidence_under_new_keys(job: tuple[Readings, int, object]) -> list[float]:
    readings, keys, seed = job
    secrets = (common.seeded_secret((seed, number)) for number in range(keys))
    trials = [
        (anchored.keyed_rows(secret, readings.anchors), [to_payload(MODEL)]) for secret in secrets
    ]
    return vectorised.evidence_of(readings, trials) if len(readings) else [0.0] * keys


def tail_counts(evidence: Sequence[float]) -> list[int]:
    return [sum(bits >= k for bits in evidence) for k in BITS]


def is_calibrated(evidence: Sequence[float]) -> bool:
    """At most 2^-k of the trials, give or take four standard deviations."""
    bounds = (len(evidence) * 2.0**-k for k in BITS)
    pairs = zip(tail_counts(evidence), bounds, strict=True)
    return all(count <= bound + 4 * math.sqrt(bound) for count, bound in pairs)


def _alarms_in(job: tuple[str, str]) -> int:
    source, scheme = job
    return len(find_matches(readings_of(source), _strangers(scheme), 24))


@cache
def _strangers(scheme: str) -> Keyring:
    rings = (common.seeded_keyring(("stranger", n), _IDS, scheme=scheme) for n in range(20))
    return Keyring(tuple(ring.providers[0]._replace(name=f"p{n}") for n, ring in enumerate(rings)))


def models_after_damage(job: tuple[Program, str]) -> Counter[str]:
    """Which models damaged copies are given to."""
    program, scheme = job
    keyring = common.seeded_keyring(program.id, SIBLINGS, scheme=scheme)
    try:
        marked = embed(program.source, keyring, MODEL, script=True).source
    except MarkingError:
        return Counter()
    rng, found = random.Random(0), Counter[str]()
    for share in (0.05, 0.1, 0.2, 0.3):
        found["copies"] += 1
        found.update(each.model for each in detect(attacks.corrupt(share, marked, rng), keyring))
    return found


def imitate(job: tuple[list[Program], list[Program]]) -> list[list[object]]:
    """People who take every variable's spelling from the marked files that they have seen.

    Contestants paste the same library functions, so those who share one are counted apart.
    """
    seen, people = job
    keyring = common.seeded_keyring(seen[0].id)
    spelled: dict[str, str] = {}
    anchors: set[bytes] = set()
    for program in seen:
        analysis = Analysis(embed(program.source, keyring, MODEL, script=True).source)
        spelled |= {stem_of(name): name for name in attacks.variables(analysis.outline.tree)}
        anchors |= _variable_anchors(analysis)
    library = set().union(*(functions_of(program) for program in seen))
    groups: dict[str, list[tuple[bool, float]]] = {"no": [], "yes": []}
    for program in people:
        shares = len(_variable_anchors(Analysis(program.source)) & anchors) >= 5
        text = attacks.renamed(
            program.source, lambda own: {n: spelled.get(stem_of(n), n) for n in own}
        )
        bits = max((each.evidence_bits for each in detect(text, keyring, threshold=1)), default=0)
        groups["yes" if functions_of(program) & library else "no"].append((shares, bits))
    return [
        [
            len(seen),
            name,
            len(group),
            sum(s for s, _ in group),
            sum(b >= 24 for _, b in group),
            max((b for _, b in group), default=0),
        ]
        for name, group in groups.items()
    ]


def functions_of(program: Program) -> set[object]:
    return {body for body in Functions.of(program.source).bodies.values() if len(body) >= 3}


def _variable_anchors(analysis: Analysis) -> set[bytes]:
    return {site.anchor for site in analysis.sites if site.channel == "affix"}


def read_people() -> tuple[list[Program], list[Program], int]:
    """The command line's corpus, shuffled; modules of the standard library; and trials a row."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="JSON lines of programs that people wrote")
    parser.add_argument("--every", type=int, default=1, help="take one in so many files and trials")
    arguments = parser.parse_args()
    programs, every = common.read_corpus(arguments.corpus), arguments.every
    random.Random(0).shuffle(programs)
    modules = common.read_modules(common.STDLIB, range(40, 501), 500 // every)
    return programs[::every], modules, _TRIALS // every


def bound_row(trials: int) -> list[object]:
    return [f"the bound, per {trials:,}", *(f"{trials * 2.0**-k:.0f}" for k in BITS), ""]


def main() -> int:
    programs, modules, trials = read_people()
    unmarked = [program.source for program in programs + modules]
    marked = common.on_all_cores(marked_by_another, unmarked)
    failures = 0

    rows: list[list[object]] = []
    for scheme in ("anchored", "sequential"):
        for name, sources in (("unmarked", unmarked), ("marked under another key", marked)):
            count = sum(common.on_all_cores(_alarms_in, [(each, scheme) for each in sources]))
            rows.append([scheme, name, f"{len(sources) * _strangers(scheme).identities:,}", count])
            failures += count
    common.print_table(["Scheme", "Code", "Trials", "Alarms"], rows)

    kinds = {
        "unmarked": [readings_of(source) for source in unmarked[::5]],
        "marked under another key": [readings_of(source) for source in marked[::5]],
        **built_to_break(unmarked[:60]),
    }
    rows = [bound_row(trials)]
    for name, files in kinds.items():
        jobs = [
            (files[number % len(files)], 250, (name, number)) for number in range(trials // 250)
        ]
        evidence = [
            bits for part in common.on_all_cores(evidence_under_new_keys, jobs) for bits in part
        ]
        rows.append([name, *tail_counts(evidence), f"{max(evidence):.1f}"])
        failures += not is_calibrated(evidence)
    common.print_table(["Trials with k bits or more", *BITS, "Most"], rows)

    rows = []
    for scheme in ("anchored", "sequential"):
        jobs_ = [(program, scheme) for program in programs[: len(programs) * 3 // 10]]
        found = sum(common.on_all_cores(models_after_damage, jobs_), Counter[str]())
        wrong = sum(found[model] for model in SIBLINGS[1:])
        rows.append([scheme, found["copies"], found[MODEL], wrong])
        failures += wrong
    common.print_table(["Scheme", "Damaged copies", "To their model", "To one of 7 siblings"], rows)

    half = len(programs) // 2
    counts, people = (20, half), programs[half:]
    results = common.on_all_cores(imitate, [(programs[:count], people) for count in counts])
    header = ["Files seen", "Shares a function", "People", "Share 5 anchors", "Alarms", "Most bits"]
    common.print_table(header, [row for rows in results for row in rows])
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
