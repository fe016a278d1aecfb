"""What the hooks cost in a large repository, with a store of a million lines.

Each round has code of its own, so no cache has seen it.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import common
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store

_LINES_A_RECEIPT = 50
_ROUNDS = 15
_NO_STORE = "MCSS_GATE_RECEIPTS=../none"
_NO_KEYS = "MCSS_GATE_KEYRING="
_BANDIT = "bandit on one file"
_RATIOS = (
    ("all hooks of a commit with an agent's code", _BANDIT),
    ("a staged scan with a match", "a staged scan with no store"),
    ("that scan again", "that with no store"),
    ("a staged scan with the store", "a staged scan with no store"),
    ("the first match", "the other version's first match"),
    ("`blame` of one file", _BANDIT),
    ("`blame` with no keyring", _BANDIT),
    ("an agent's hook on one edit", "a bare Python"),
    ("both hooks of a command that writes", "a bare Python"),
)
Measures = dict[str, Callable[[], float]]


def milliseconds(*command: object, given: str = "", passing: tuple[int, ...] = (0,)) -> float:
    start = time.perf_counter()
    words = list(map(str, command))
    done = subprocess.run(words, input=given.encode(), capture_output=True, check=False)
    if done.returncode not in passing:
        raise RuntimeError(f"{words} failed: {done.stdout.decode()}{done.stderr.decode()}")
    return 1000 * (time.perf_counter() - start)


def medians(measures: Measures, rounds: int = _ROUNDS) -> dict[str, float]:
    """In turns, so that a busy moment falls on all alike."""
    times = [[measure() for measure in measures.values()] for _ in range(rounds)]
    return dict(zip(measures, map(statistics.median, zip(*times, strict=True)), strict=True))


def fill(store: Store, programs: list[common.Program], wanted: int) -> int:
    """How many lines it took."""
    lines = 0
    for program in programs:
        own, recordings = program.source.splitlines(keepends=True), []
        for start in range(0, len(own), _LINES_A_RECEIPT):
            written = Written(set())
            written.add(Passage("".join(own[start : start + _LINES_A_RECEIPT])))
            recordings.append(Recording.of(written, "agent", "model"))
            lines += written.line_count
        store.add_all(recordings)
        if lines >= wanted:
            break
    return lines


def scans(texts: Iterator[str], against: Path | None) -> dict[str, float]:
    """Of recorded text, with no policy."""

    def scan(is_recorded: bool, *settings: str, gate: Path = common.GATE) -> float:
        Path("staged.py").write_text(text := next(texts))
        milliseconds("git", "add", "staged.py")
        if is_recorded:
            milliseconds(common.GATE, "record", "-", "--model", "m", given=text)
        return milliseconds("env", *settings, gate, "scan", "--staged")

    def first(gate: Path) -> float:
        shutil.rmtree(os.environ["MCSS_GATE_CACHE_DIR"], ignore_errors=True)
        return scan(True, gate=gate)

    cold: Measures = {"the other version's first match": lambda: first(against)} if against else {}
    warm: Measures = {
        "a staged scan with no store": lambda: scan(False, _NO_STORE),
        "a staged scan with the store": lambda: scan(False),
        "a staged scan with a match": lambda: scan(True),
        "that scan again": lambda: milliseconds(common.GATE, "scan", "--staged"),
        "that with no store": lambda: milliseconds(
            "env", _NO_STORE, common.GATE, "scan", "--staged"
        ),
    }
    return medians(cold | {"the first match": lambda: first(common.GATE)}, 3) | medians(warm)


def hooks(texts: Iterator[str]) -> dict[str, float]:
    """After `setup`, with Claude Code's events."""
    milliseconds("git", "rm", "--quiet", "--force", "staged.py")
    milliseconds(common.GATE, "agent", "install", "claude")
    milliseconds(common.GATE, "setup")
    milliseconds("git", "add", ".")
    milliseconds("git", "commit", "--no-verify", "-m", "Set up")
    settings = json.loads(Path(".claude/settings.json").read_text())
    command = settings["hooks"]["Stop"][0]["hooks"][0]["command"]
    edited, written = Path("0/m0.py").absolute(), Path("written.py").absolute()
    before = edited.read_text()

    def send(event: str, tool: str, **given: str) -> float:
        own = {"session_id": "s", "cwd": os.getcwd(), "model": "m", "hook_event_name": event}
        own |= {"tool_name": tool, "tool_input": given}
        return milliseconds("sh", "-c", command, given=json.dumps(own))

    def piece() -> str:
        return "".join(next(texts).splitlines(keepends=True)[100:115])

    def edit() -> float:
        edited.write_text((text := piece()) + before)
        return send("PostToolUse", "Edit", file_path=str(edited), old_string="", new_string=text)

    def shell() -> float:
        line = f"cat > n.py <<'EOF'\n{(text := piece())}EOF"
        first = send("PreToolUse", "Bash", command=line)
        Path("n.py").write_text(text)
        return first + send("PostToolUse", "Bash", command=line)

    def commit() -> float:
        """Less what git takes for the same commit without hooks."""
        written.unlink(missing_ok=True)
        milliseconds("git", "reset", "--quiet", start)
        call = {"file_path": str(written), "content": next(texts)}
        send("PreToolUse", "Write", **call)
        written.write_text(call["content"])
        send("PostToolUse", "Write", **call)
        milliseconds("git", "add", written)
        bare = milliseconds("git", "-c", f"core.hooksPath={os.devnull}", "commit", "-m", "Add")
        milliseconds("git", "reset", "--soft", start)
        whole = milliseconds("git", "commit", "-m", "Add")
        if b"Assisted-by" not in subprocess.check_output(["git", "log", "-1"]):
            raise RuntimeError("the hooks did not find the agent's code")
        return whole - bare

    start = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    bandit = common.GATE.with_name("bandit")
    return medians(
        {
            "a bare Python": lambda: milliseconds(sys.executable, "-c", "pass"),
            "an agent's hook on one edit": edit,
            "both hooks of a command that writes": shell,
            "all hooks of a commit with an agent's code": commit,
            "`blame` of one file": lambda: milliseconds(common.GATE, "blame", written),
            "`blame` with no keyring": lambda: milliseconds(
                "env", _NO_KEYS, common.GATE, "blame", written
            ),
            _BANDIT: lambda: milliseconds(bandit, "-q", written, passing=(0, 1)),
        }
    )


def prepare(folder: Path, modules: list[common.Program], files: int, lines: int) -> None:
    for number in range(files):
        file = folder / f"{number // 100}/m{number}.py"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{modules[number % len(modules)].source}NUMBER = {number}\n")
    Path.home().joinpath(".gitconfig").write_text("[user]\nname = T\nemail = t@example.com\n")
    for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
        milliseconds("git", "-C", folder, *words)
    packages = Path(sysconfig.get_path("purelib"))
    lines = fill(store := Store(), common.read_modules(packages, range(20, 3000), 6000), lines)
    print(f"The store: {lines:,} lines, of {store.file.stat().st_size / lines:.0f} bytes each.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--lines", type=int, default=1_000_000, help="of installed packages, in the store")
    add("--files", type=int, default=5000, help="in the repository")
    add("--against", type=Path, help="another version's mcss-gate, for the first match")
    arguments = parser.parse_args()
    library = common.read_modules(common.STDLIB, range(150, 450), 200)
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.update(
            HOME=home,
            MCSS_GATE_RECEIPTS=f"{home}/store/receipts.sqlite",
            MCSS_GATE_CACHE_DIR=f"{home}/cache",
            MCSS_GATE_KEYRING=common.keyring_text(1, 1, format=2),
        )
        prepare(folder := Path(home, "repository"), library[:50], arguments.files, arguments.lines)
        against, texts = arguments.against, (each.source for each in library[50:])
        against = against and against.absolute()
        os.chdir(folder)
        times = scans(texts, against) | hooks(texts)
    rows = [
        [
            ours,
            f"{times[ours]:.0f}",
            other,
            f"{times[other]:.0f}",
            f"{times[ours] / times[other]:.2f}",
        ]
        for ours, other in _RATIOS
        if other in times
    ]
    common.print_table(["Whole processes", "Median ms", "Against", "Median ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
