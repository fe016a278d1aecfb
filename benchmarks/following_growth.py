"""How the CPU time of `blame` grows with ten times the lines, ranges, files or commits."""

import random
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import common
from benchmarks.audit_declared import cold_and_repeated

Commits = Iterator[dict[str, str]]
"""The files that each commit writes. Every second commit declares an agent."""


def functions(count: int, start: int = 0) -> list[str]:
    return [
        f"def load_{n}(order, rates):\n    total = price_{n}(order, 'net', rates)\n"
        f"    return round(total * rates['vat_{n}'], 2)\n\n"
        for n in range(start, start + count)
    ]


def reformatted_and_shuffled(size: int) -> Commits:
    parts = functions(500 * size)
    yield {"a.py": "".join(parts)}
    random.Random(0).shuffle(parts)
    yield {"a.py": "", "b.py": "".join(parts).replace("'", '"')}


def interleaved(size: int) -> Commits:
    parts = functions(500 * size)
    yield {"a.py": "".join(parts[::2])}
    yield {"a.py": "".join(parts)}
    yield {"a.py": "".join(parts).replace("'", '"')}


def equal_lines(size: int) -> Commits:
    text = "    rows.append(format_row('name', width))\n" * 2000 * size
    yield {"a.py": text}
    yield {"a.py": "", "b.py": text.replace("'", '"')}


def many_files(size: int) -> Commits:
    count = 30 * size
    texts = ["".join(functions(6, 6 * n)) for n in range(count)]
    yield {f"{n}.py": text for n, text in enumerate(texts)}
    yield {f"{(n + 1) % count}.py": text for n, text in enumerate(texts)}


def many_commits(size: int) -> Commits:
    files = [functions(5, 5 * n) for n in range(20)]
    chance = random.Random(0)
    for number in range(100 * size):
        source, target = chance.sample(range(20), 2)
        moved = files[source].pop(chance.randrange(5))
        files[source] += functions(1, 100 + number)
        files[target] = [*files[target][1:], moved]
        yield {f"{n}.py": "".join(parts) for n, parts in enumerate(files)}


def seconds(commits: Commits) -> float:
    def data(text: str) -> str:
        return f"data {len(text)}\n{text}\n"

    script = []
    for number, files in enumerate(commits):
        message = "Change" + "\n\nAssisted-by: claude:claude-opus-4-5" * (number % 2 == 0)
        script.append(f"commit refs/heads/main\ncommitter A <a@example.com> {number + 1} +0000\n")
        script += [data(message), *(f"M 644 inline {p}\n{data(t)}" for p, t in files.items())]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "init", "--quiet", "--initial-branch=main", folder], check=True)
        importing = ["git", "fast-import", "--quiet"]
        subprocess.run(importing, cwd=folder, input="".join(script).encode(), check=True)
        return cold_and_repeated(common.GATE, Path(folder), "blame", ".", "--rev", "HEAD")[0]


def main() -> None:
    shapes: list[Callable[[int], Commits]]
    shapes = [reformatted_and_shuffled, interleaved, equal_lines, many_files, many_commits]
    rows = []
    for shape in shapes:
        small, large = (seconds(shape(size)) for size in (1, 10))
        rows.append([shape.__name__, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])
    common.print_table(["History", "Seconds", "At ten times the size", "Ratio"], rows)


if __name__ == "__main__":
    main()
