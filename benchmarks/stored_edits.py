"""Measure `blame .` on the author's machine, with a store of edits and without one.

Each commit inserts a few lines into several files, and an agent's edit is stored for each
insertion. The lines are real code, with a number in each so that no two edits are the same.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from multiprocessing import Process
from pathlib import Path

from benchmarks import common
from mcss_gate.receipts.edits import EditPlace, keys_to_keep
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Receipt, Recording, digest
from mcss_gate.receipts.store import Store
from mcss_gate.source.excerpts import Excerpt

POLICY = b"version: 2\ndefault: allow\nwatermarks: off\n"


def real_lines(folder: Path, suffix: str) -> list[bytes]:
    paths = sorted(path for path in folder.rglob(f"*.{suffix}") if "node_modules" not in path.parts)
    lines = [line for path in paths for line in path.read_bytes().splitlines() if line.isascii()]
    if len(lines) < 1000:
        sys.exit(f"{folder} has too little code in .{suffix} files.")
    return lines


def build(clone: Path, store: Path, arguments: argparse.Namespace) -> None:
    chance, pool = random.Random(0), real_lines(arguments.folder, arguments.suffix)
    comment = b" # %d" if arguments.suffix == "py" else b" // %d"

    def draw(count: int, tag: int) -> list[bytes]:
        start = chance.randrange(len(pool) - count)
        lines = pool[start : start + count]
        return [line + comment % tag if len(line.strip()) > 3 else line for line in lines]

    files = {
        f"src/m{n // 20}/f{n}.{arguments.suffix}": draw(arguments.lines, -n)
        for n in range(arguments.files)
    }
    subprocess.run(["git", "init", "--quiet", "-b", "main", clone], check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(["git", "fast-import", "--quiet"], cwd=clone, **pipes) as importer:

        def commit(number: int, paths: list[str]) -> str:
            header = b"commit refs/heads/main\nmark :1\ncommitter A <a@example.com> %d +0000\n"
            importer.stdin.write(header % (1_700_000_000 + number) + b"data 6\nChange\n")
            contents = {path: b"\n".join([*files[path], b""]) for path in paths}
            for path, data in (contents | {".mcss-gate.yaml": POLICY}).items():
                entry = b"M 100644 inline %s\ndata %d\n%s\n"
                importer.stdin.write(entry % (path.encode(), len(data), data))
            importer.stdin.write(b"\nget-mark :1\n")
            importer.stdin.flush()
            return importer.stdout.readline().decode().strip()

        def recordings() -> Iterator[Recording]:
            head = commit(0, [*files])
            for first in range(0, arguments.edits, arguments.per_commit):
                paths, session = chance.sample([*files], arguments.per_commit), digest(str(first))
                for number, path in enumerate(paths, first + 1):
                    at, new = chance.randrange(len(files[path])), draw(chance.randint(2, 8), number)
                    files[path][at:at] = new
                    part = Excerpt.of(files[path], range(at + 1, at + len(new) + 1))
                    if keys := keys_to_keep(path, part.text, part.chosen):
                        receipt = Receipt("", session, "claude", "claude-opus-4-5", number, head, 0)
                        count = len(part.chosen.intersection(part.text.worded))
                        place = str(EditPlace.of(clone, path))
                        written = Written(set())
                        if arguments.suffix == "py":  # the hook also stores Python as text
                            text = b"\n".join(part.text.written[1:]).decode()
                            written.add(Passage(text), part.chosen)
                        yield Recording(receipt, written.windows).as_edit(place, keys, count)
                head = commit(first + 1, paths)

        Store(store).add_all(recordings())
    for command in (["repack", "-adfq"], ["reset", "--quiet", "--hard"]):
        subprocess.run(["git", *command], cwd=clone, check=True)


def cost(gate: Path, clone: Path, home: Path, store: Path) -> tuple[float, int]:
    """Return the CPU seconds of `blame .` with its git processes, and the peak memory in MB."""
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "MCSS_GATE_RECEIPTS": str(store)}
    child = subprocess.Popen([gate, "blame", "."], cwd=clone, env=env, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("`blame .` failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10


def run(arguments: argparse.Namespace, folder: Path) -> None:
    clone, store = folder / "clone", folder / "store/receipts.sqlite"
    if not clone.exists():  # in a process of its own, because a child inherits our peak memory
        builder = Process(target=build, args=(clone, store, arguments))
        builder.start()
        builder.join()
    rows = []
    for name, file in (("None", folder / "none.sqlite"), (f"{arguments.edits:,} edits", store)):
        with tempfile.TemporaryDirectory() as home:
            seconds, megabytes = cost(arguments.gate.absolute(), clone, Path(home), file)
        rows.append([name, f"{seconds:.1f} s", f"{megabytes} MB"])
    common.print_table(["Store", "CPU", "Memory"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stored_edits", description=__doc__)
    parser.add_argument("folder", type=Path, help="real code")
    parser.add_argument("--suffix", choices=["ts", "py"], default="ts")
    parser.add_argument("--edits", type=int, default=17_000)
    parser.add_argument("--per-commit", type=int, default=10, help="edits in each commit")
    parser.add_argument("--files", type=int, default=300)
    parser.add_argument("--lines", type=int, default=200, help="in each file at the start")
    parser.add_argument("--gate", type=Path, default=common.GATE, help="the executable to measure")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep or reuse the history there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        run(arguments, (arguments.keep or Path(name)).absolute())


if __name__ == "__main__":
    main()
