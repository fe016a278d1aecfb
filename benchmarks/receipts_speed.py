"""What receipts cost: an agent's hook on one edit, and a store of a million lines."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks import common
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store

_LINES_A_RECEIPT = 50
_REPEATS = 21


def milliseconds(*command: object, given: str = "") -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), input=given.encode(), capture_output=True, check=True)
    return 1000 * (time.perf_counter() - start)


def medians(measures: dict[str, Callable[[int], float]]) -> dict[str, float]:
    """In turns, so that a busy moment falls on all alike."""
    rounds = [[measure(number) for measure in measures.values()] for number in range(_REPEATS)]
    return dict(zip(measures, map(statistics.median, zip(*rounds, strict=True)), strict=True))


def fill(store: Store, programs: list[common.Program], wanted: int) -> tuple[int, int]:
    """How many lines, and how many windows."""
    lines = windows = 0
    for program in programs:
        own, recordings = program.source.splitlines(keepends=True), []
        for start in range(0, len(own), _LINES_A_RECEIPT):
            written = Written(set())
            written.add(Passage("".join(own[start : start + _LINES_A_RECEIPT])))
            recordings.append(Recording.of(written, "agent", "model"))
            lines, windows = lines + written.line_count, windows + len(written.windows)
        store.add_all(recordings)
        if lines >= wanted:
            break
    return lines, windows


def hook_times(folder: Path, snippets: list[str]) -> dict[str, float]:
    subprocess.run([common.GATE, "agent", "install", "claude"], capture_output=True, check=True)
    settings = json.loads((folder / ".claude/settings.json").read_text())
    command = settings["hooks"]["Stop"][0]["hooks"][0]["command"]
    file = folder / "0/m0.py"
    before = file.read_text()

    def send(event: str, **fields: object) -> float:
        own = {"session_id": "s", "cwd": str(folder), "model": "m", "hook_event_name": event}
        return milliseconds("sh", "-c", command, given=json.dumps(own | fields))

    def edit(number: int) -> float:
        file.write_text(snippets[number] + before)
        given = {"file_path": str(file), "old_string": "", "new_string": snippets[number]}
        return send("PostToolUse", tool_name="Edit", tool_input=given)

    def shell(number: int) -> float:
        text = snippets[_REPEATS + number]
        call = {"tool_name": "Bash", "tool_input": {"command": f"cat > n.py <<'EOF'\n{text}EOF"}}
        first = send("PreToolUse", **call)
        (folder / "n.py").write_text(text)
        return first + send("PostToolUse", **call)

    return medians(
        {
            "a bare Python": lambda _: milliseconds(sys.executable, "-c", "pass"),
            "the hook on one edit": edit,
            "both hooks of a command that writes": shell,
            "the hook at the start of a turn": lambda _: send("UserPromptSubmit", prompt="go"),
        }
    )


def scan_times(folder: Path, store: Path) -> dict[str, float]:
    def scan(file: Path, text: str) -> float:
        os.environ["MCSS_GATE_RECEIPTS"] = str(file)
        (folder / "staged.py").write_text(text)
        subprocess.run(["git", "add", "staged.py"], check=True)
        return milliseconds(common.GATE, "scan", "--staged")

    theirs, recorded = (
        each.source for each in common.read_corpus(common.SAMPLES / "apps.jsonl")[:2]
    )
    how = [common.GATE, "record", "-", "--model", "m"]
    subprocess.run(how, input=recorded.encode(), capture_output=True, check=True)
    first = scan(store, recorded)
    return medians(
        {
            "a staged scan with no store": lambda _: scan(folder.parent / "none", theirs),
            "with the store": lambda _: scan(store, theirs),
            "with the store, and a match": lambda _: scan(store, recorded),
        }
    ) | {"the first match in this repository": first}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=1_000_000, help="of installed packages")
    parser.add_argument("--files", type=int, default=5000, help="in the repository")
    arguments = parser.parse_args()
    installed = common.read_modules(Path(sysconfig.get_path("purelib")), range(20, 3000), 100_000)
    library = common.read_modules(common.STDLIB, range(150, 450), 200)
    pieces = ["".join(each.source.splitlines(keepends=True)[100:115]) for each in library[50:]]
    with tempfile.TemporaryDirectory() as name:
        folder, store = Path(name, "repository"), Path(name, "store/receipts.sqlite")
        os.environ.update(HOME=name, MCSS_GATE_RECEIPTS=str(store), MCSS_GATE_CACHE_DIR=f"{name}/c")
        os.environ["MCSS_GATE_KEYRING"] = common.keyring_text(1, 1)
        for number in range(arguments.files):
            file = folder / f"{number // 100}/m{number}.py"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(f"{library[number % 50].source}NUMBER = {number}\n")
        os.chdir(folder)
        person = ("-c", "user.name=Tester", "-c", "user.email=tester@example.com")
        for words in (
            ["init", "--quiet"],
            ["add", "."],
            [*person, "commit", "--quiet", "-m", "All"],
        ):
            subprocess.run(["git", *words], check=True)
        lines, windows = fill(Store(), installed, arguments.lines)
        size = store.stat().st_size
        print(f"{lines:,} lines: {windows / lines:.1f} windows and {size / lines:.0f} bytes each\n")
        times = hook_times(folder, pieces) | scan_times(folder, store)
        common.print_table(["", "Median ms"], [[n, f"{each:.0f}"] for n, each in times.items()])


if __name__ == "__main__":
    main()
