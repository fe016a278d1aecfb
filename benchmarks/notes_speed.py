"""What exact lines cost: an edit's hook, a push of ten commits, and reading among many notes."""

import argparse
import json
import os
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import common
from benchmarks.false_carries import AGENT, import_notes
from benchmarks.hook_cost import STEPS, Conversation
from benchmarks.squashes import POLICY, TRAILER, WHO, git
from mcss_gate.declared.notes import Note
from mcss_gate.declared.trace import Record

_REPEATS = 15
_PATHS = 200


def seconds_of(*command: object, cwd: Path) -> float:
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=cwd, check=True, capture_output=True)
    return time.perf_counter() - began


def compared(first: Callable[[], float], second: Callable[[], float]) -> list[str]:
    """In turns, so that a busy moment falls on both alike."""
    one, other = map(
        statistics.median, zip(*((first(), second()) for _ in range(_REPEATS)), strict=True)
    )
    return [f"{1000 * one:.0f}", f"{1000 * other:.0f}", f"{other / one:.2f}"]


class Project:
    """A clone with the pre-push hook, whose agent adds five lines in each commit."""

    def __init__(self, folder: Path, policy: str = POLICY) -> None:
        self.work, self.host, self._count = folder / "work", folder / "host.git", 0
        self._store = str(folder / "store/receipts.sqlite")
        folder.mkdir()
        git(folder, "init", "--quiet", "--bare", "--initial-branch=main", self.host)
        git(folder, "clone", "--quiet", self.host, self.work)
        (self.work / ".mcss-gate.yaml").write_text(policy)
        for number in range(_PATHS):
            (self.work / f"m{number}.py").write_text(self._code(300))
        git(self.work, "add", "--all")
        git(self.work, "commit", "--quiet", "-m", "Start")
        git(self.work, "push", "--quiet", "origin", "HEAD:main")
        hook = self.work / ".git/hooks/pre-push"
        hook.write_text(f'#!/bin/sh\nexec {common.GATE} hook --stage pre-push "$@"\n')
        hook.chmod(0o755)

    def push_of_ten(self) -> float:
        os.environ["MCSS_GATE_RECEIPTS"] = self._store
        for number in range(10):
            file, new = self.work / f"m{number % 3}.py", self._code(5)
            file.write_text(file.read_text() + new)
            edit = {"file_path": str(file), "old_string": "", "new_string": new}
            event = {"hook_event_name": "PostToolUse", "cwd": str(self.work), "tool_input": edit}
            data = json.dumps(event | {"model": AGENT.model, "session_id": "s"}).encode()
            subprocess.run([common.GATE, "agent", "hook", "claude"], input=data, check=True)
            git(self.work, "commit", "--quiet", "--all", "-m", f"Add\n\n{TRAILER}")
        return seconds_of("git", "push", "origin", "HEAD:refs/heads/topic", cwd=self.work)

    def reader(self, notes: int) -> Path:
        """A clone whose last commit is a squash of those ten, among so many notes in all."""
        self.push_of_ten()
        squash = git(self.host, "commit-tree", "topic^{tree}", "-p", "main", "-m", "Squashed")
        git(self.host, "update-ref", "refs/heads/main", squash)
        import_notes(self.host, _strangers(notes - 10))
        git(self.work.parent, "clone", "--quiet", self.host, clone := self.work.with_name("reader"))
        os.environ["MCSS_GATE_RECEIPTS"] = f"{clone}-store/receipts.sqlite"
        seconds = seconds_of(common.GATE, "notes", "fetch", cwd=clone)
        print(f"`notes fetch` of {notes:,}: {seconds:.1f} s")
        return clone

    def _code(self, lines: int) -> str:
        self._count += lines
        numbers = range(self._count - lines, self._count)
        return "".join(f"total_{n} = measure(rows_{n}, limit={n})\n" for n in numbers)


def _strangers(count: int) -> Iterator[tuple[str, bytes]]:
    """Of twenty lines each, on the project's own paths, and of commits that never landed."""
    draw = random.Random(0)
    for number in range(count):
        commit, path = draw.randbytes(20).hex(), f"m{number % _PATHS}.py"
        hashes = {path: [" ".join(draw.randbytes(2).hex() for _ in range(22))]}
        yield commit, Record(commit, number, Note.of(AGENT, {path: range(1, 21)}), hashes).to_line()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another install's mcss-gate, for the hook")
    parser.add_argument("--notes", type=int, default=100_000)
    arguments, rows = parser.parse_args(), []
    os.environ.update(WHO, GIT_CONFIG_GLOBAL=os.devnull)
    with tempfile.TemporaryDirectory() as name:
        if arguments.against:
            gates = enumerate((arguments.against, common.GATE))
            talks = [Conversation(Path(name, f"talk{n}"), gate) for n, gate in gates]
            costs = (lambda t=t: t.cost_of(STEPS["An edit of 15"])[0] / 1000 for t in talks)
            rows.append(["An edit's hook, CPU: the other install; this one", *compared(*costs)])
        off, on = (
            Project(Path(name, "off"), POLICY.replace("push", "off")),
            Project(Path(name, "on")),
        )
        rows.append(
            [
                "A push of ten commits: `notes: off`; `push`",
                *compared(off.push_of_ten, on.push_of_ten),
            ]
        )
        clones = [Project(Path(name, str(n))).reader(n) for n in (100, arguments.notes)]
        for words in (["blame", "m0.py"], ["scan", "--range", "HEAD^..HEAD"]):
            said = [subprocess.check_output([common.GATE, *words], cwd=clone) for clone in clones]
            assert all(AGENT.model.encode() in each for each in said), "the lines were not carried"
            times = (lambda c=c, w=words: seconds_of(common.GATE, *w, cwd=c) for c in clones)
            rows.append(
                [f"`{words[0]}` of a squash: 100 notes; {arguments.notes:,}", *compared(*times)]
            )
    common.print_table(["", "First, ms", "Second, ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
