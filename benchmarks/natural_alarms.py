"""Does the false-match bound hold under format 2? The trials of `false_alarms`, for its sites."""

import random
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cache

from benchmarks import attacks, common
from benchmarks.common import MODEL, Program
from benchmarks.false_alarms import (
    BITS,
    SIBLINGS,
    bound_row,
    functions_of,
    is_calibrated,
    read_people,
    tail_counts,
)
from mcss_gate import Keyring, detect, embed
from mcss_gate.watermark.canon.natural.site import GAP, LOOSE_GAP, WRAP, NaturalSite
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import find_matches
from mcss_gate.watermark.marking.mapping import map_text
from mcss_gate.watermark.safety.reason import Style
from mcss_gate.watermark.schemes import anchored, natural, vectorised
from mcss_gate.watermark.schemes.keys import Extras
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings, pool

_IDS = [f"m{number}" for number in range(20)]


def readings_of(source: str) -> Readings:
    return map_text(source, Extras.FORMAT_2).readings


def marked_by_another(job: tuple[str, Style]) -> str:
    return embed(job[0], common.seeded_keyring("another", format=2), MODEL, style=job[1]).source


def _with_every(channels: Sequence[str], spelling: int, source: str) -> Readings:
    def choose(site: NaturalSite) -> int:
        return spelling if site.channel in channels else site.symbol

    return readings_of(attacks.respell_natural(source, choose, "full"))


def built_to_break(sources: Sequence[str]) -> dict[str, list[Readings]]:
    files = [readings_of(source) for source in sources]
    dense = [_with_every((GAP, LOOSE_GAP), 0, source) for source in sources]
    return {
        "no blank lines": dense,
        "a blank line wherever one may be": [_with_every((GAP, LOOSE_GAP), 1, s) for s in sources],
        "everything wrapped": [_with_every([WRAP], 1, source) for source in sources],
        "one file, 100 times": [readings_of(f"{source}\n" * 100) for source in sources[:2]],
        "changes of 5 files, pooled": [
            pool(part[start : start + 5] * 2)[0]
            for part in (files, dense)
            for start in range(0, len(sources), 5)
        ],
    }


def evidence_under_new_keys(job: tuple[Readings, int, object]) -> list[float]:
    readings, keys, seed = job
    secrets = [common.seeded_secret((seed, number)) for number in range(keys)]
    payloads = [to_payload(MODEL)]
    first = [(anchored.keyed_rows(each, readings.anchors), payloads) for each in secrets]
    second = [(natural.keyed_rows(each, readings.natural.anchors), payloads) for each in secrets]
    own = vectorised.evidence_of(readings, first)
    return [*map(natural.total_bits, own, vectorised.natural_evidence_of(readings.natural, second))]


@cache
def _strangers() -> Keyring:
    rings = (common.seeded_keyring(("stranger", n), _IDS, format=2) for n in range(20))
    return Keyring(tuple(ring.providers[0]._replace(name=f"p{n}") for n, ring in enumerate(rings)))


def _alarms_in(readings: Readings) -> int:
    return len(find_matches(readings, _strangers(), 24))


def models_after_damage(program: Program) -> Counter[str]:
    """Which models damaged copies of an attributed file are given to."""
    keyring = common.seeded_keyring(program.id, SIBLINGS, format=2)
    marked = embed(program.source, keyring, MODEL, style="natural")
    rng, found = random.Random(0), Counter[str]()
    for share in (0.0, 0.05, 0.1, 0.2) if marked.attributable else ():
        found["copies"] += 1
        damaged = attacks.corrupt_natural(share, marked.source, rng)
        found.update(each.model for each in detect(damaged, keyring))
    return found


def _by_look(site: NaturalSite) -> Hashable:
    """What a person could notice: the word, or how the statement begins and how usual that is."""
    return getattr(site, "spellings", None) or (site.channel, site.shares, site.statement.shape[:4])


HABITS: dict[str, Callable[[NaturalSite], Hashable]] = {
    "habits": _by_look,
    "every anchor": lambda site: site.anchor,
}


def imitate(job: tuple[list[Program], list[Program], str]) -> list[list[object]]:
    """People who spell each site as most like it were spelled in the marked files that they saw.

    Those who share a function with such a file are counted apart.
    """
    seen, people, how = job
    keyring, likeness = common.seeded_keyring(seen[0].id, format=2), HABITS[how]
    spelled: defaultdict[Hashable, Counter[int]] = defaultdict(Counter)
    for program in seen:
        marked = embed(program.source, keyring, MODEL, style="natural").source
        for site in Analysis(marked).natural_sites:
            spelled[likeness(site)][site.symbol] += 1

    def choose(site: NaturalSite) -> int:
        known = spelled.get(likeness(site))
        return known.most_common(1)[0][0] if known else site.symbol

    library = set().union(*map(functions_of, seen))
    groups: dict[str, list[float]] = {"no": [], "yes": []}
    for program in people:
        found = detect(attacks.respell_natural(program.source, choose), keyring, threshold=1)
        bits = max((each.evidence_bits for each in found), default=0)
        groups["yes" if functions_of(program) & library else "no"].append(bits)
    return [
        [how, len(seen), name, len(group), sum(b >= 24 for b in group), max(group, default=0)]
        for name, group in groups.items()
    ]


def main() -> int:
    programs, modules, trials = read_people()
    sources = [program.source for program in modules + programs]
    kinds = {"unmarked": common.on_all_cores(readings_of, sources)}
    for style in ("natural", "full"):
        marked = common.on_all_cores(marked_by_another, [(each, style) for each in sources[::3]])
        kinds[f"`{style}` under another key"] = common.on_all_cores(readings_of, marked)

    counts = {name: sum(common.on_all_cores(_alarms_in, files)) for name, files in kinds.items()}
    rows: list[list[object]] = [
        [name, f"{len(kinds[name]) * _strangers().identities:,}", n] for name, n in counts.items()
    ]
    common.print_table(["Code", "Trials", "Alarms"], rows)
    failures = sum(counts.values())

    rows = [bound_row(trials)]
    for name, files in (kinds | built_to_break(sources[:60])).items():
        jobs = [
            (files[7 * number % len(files)], 500, (name, number)) for number in range(trials // 500)
        ]
        evidence = [b for part in common.on_all_cores(evidence_under_new_keys, jobs) for b in part]
        rows.append([name, *tail_counts(evidence), f"{max(evidence):.1f}"])
        failures += not is_calibrated(evidence)
    common.print_table(["Trials with k bits or more", *BITS, "Most"], rows)

    found = sum(common.on_all_cores(models_after_damage, modules), Counter[str]())
    wrong = sum(found[model] for model in SIBLINGS[1:])
    header = ["Damaged copies", "To their model", "To one of 7 siblings"]
    common.print_table(header, [[found["copies"], found[MODEL], wrong]])

    half = len(programs) // 2
    groups = [(programs[:count], programs[half:], how) for how in HABITS for count in (20, half)]
    header = ["Copies", "Files seen", "Shares a function", "People", "Alarms", "Most bits"]
    common.print_table(header, [row for job in groups for row in imitate(job)])
    return int(bool(failures + wrong))


if __name__ == "__main__":
    sys.exit(main())
