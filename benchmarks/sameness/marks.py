"""The half that compares each file's sites, anchors and pool, and how its marks are read."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import STDLIB, print_table, read_corpus, read_modules

HERE = Path(__file__).parent


def digests(verb: str, checkout: Path, sources: list) -> list[dict[str, str]]:
    """For each source, what that checkout's own code makes of it."""
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "sources.json")
        listing.write_text(json.dumps(sources))
        done = subprocess.run(
            [sys.executable, "-P", HERE / "digests.py", verb, checkout, listing],
            env=os.environ | {"PYTHONPATH": str(checkout)},
            stdout=subprocess.PIPE,
            check=True,
        )
    return json.loads(done.stdout)


def differ(checkouts: tuple[Path, Path], corpora: list[Path], modules: int, most: int) -> bool:
    """Prints a table and the differences. The second checkout writes the marks."""
    sets = {"standard library": read_modules(STDLIB, range(1, 10**6), modules)}
    sets |= {path.name: read_corpus(path)[:most] for path in corpora}
    rows, differences = [], []
    for name, programs in sets.items():
        marked = digests("mark", checkouts[1], [program.source for program in programs])
        with ThreadPoolExecutor() as both:
            ours, theirs = both.map(digests, ["describe"] * 2, checkouts, [marked] * 2)
        differing = [
            f"{program.id}: {aspect}"
            for program, one, other in zip(programs, ours, theirs, strict=True)
            for aspect in one.keys() | other.keys()
            if one.get(aspect) != other.get(aspect)
        ]
        totals = (sum(int(one[what]) for one in ours) for what in ("count", "marks"))
        rows.append([name, len(programs), *totals, len(differing)])
        differences += differing
    print_table(["Code", "Files", "Sites", "Marked copies", "Differences"], rows)
    print(*sorted(differences), sep="\n")
    return bool(differences)
