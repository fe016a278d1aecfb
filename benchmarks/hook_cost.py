"""What an agent's hook costs at a conversation's first call, and after thousands of them."""

import argparse
import io
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks import common
from mcss_gate.agents.hook import run_hook

_REPEATS = 11
_FILES = 100
# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = """import os, sys
usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)[2]
print(1000 * (usage.ru_utime + usage.ru_stime), usage.ru_maxrss / 1024)"""
Cost = tuple[float, float]
"""Milliseconds of CPU, and megabytes."""


class Conversation:
    """Claude Code's events and transcript. All its code is new, which is the worst case."""

    def __init__(self, folder: Path, gate: Path = common.GATE) -> None:
        self._folder, self._gate = folder, gate
        self._random = random.Random(folder.name)
        self.is_measured = True
        self._costs: list[Cost] = []
        (folder / "work").mkdir(parents=True)
        for words in ("init -q", "-c user.name=T -c user.email=t@example.com commit -qm 0"):
            extra = ["--allow-empty"] * ("commit" in words)
            subprocess.run(["git", *words.split(), *extra], cwd=folder / "work", check=True)

    def cost_of(self, step: Callable[["Conversation"], None]) -> Cost:
        self._costs = []
        step(self)
        return sum(cpu for cpu, _ in self._costs), max(size for _, size in self._costs)

    def read(self) -> None:
        (file := self._folder / "read.py").write_text(text := self._code(150))
        self._call("Read", {"file_path": str(file)}, text)

    def edit(self) -> None:
        file, new = self._file(), self._code(15)
        old = file.read_text() if file.exists() else ""
        self._call(
            "Edit",
            {"file_path": str(file), "old_string": "", "new_string": new},
            "Done.",
            lambda: file.write_text(new + old),
        )

    def write(self) -> None:
        file, text = self._file(), self._code(60)
        self._call(
            "Write",
            {"file_path": str(file), "content": text},
            "Done.",
            lambda: file.write_text(text),
        )

    def command(self) -> None:
        file, text = self._file(), self._code(15)
        self._call(
            "Bash",
            {"command": f"cat > {file} <<'EOF'\n{text}EOF"},
            "",
            lambda: file.write_text(text),
        )

    def turn(self) -> None:
        self._send("UserPromptSubmit", prompt="Go on.")
        self._send("Stop")

    def _file(self) -> Path:
        return self._folder / f"work/m{self._random.randrange(_FILES)}.py"

    def _code(self, lines: int) -> str:
        names = ([f"n{self._random.getrandbits(24):x}" for _ in range(5)] for _ in range(lines))
        return "".join("{} = {}.{}({}, limit={})\n".format(*each) for each in names)

    def _call(self, tool: str, given: Any, result: str, act: Callable[[], object] = str) -> None:
        self._log("assistant", {"type": "tool_use", "name": tool, "input": given})
        if tool in ("Write", "Bash"):
            self._send("PreToolUse", tool_name=tool, tool_input=given)
        act()
        self._send("PostToolUse", tool_name=tool, tool_input=given, tool_response=result)
        self._log("user", {"type": "tool_result", "content": result})

    def _log(self, role: str, part: dict[str, Any]) -> None:
        with open(self._folder / "log.jsonl", "a") as stream:
            print(json.dumps({"type": role, "message": {"content": [part]}}), file=stream)

    def _send(self, name: str, **fields: Any) -> None:
        os.environ["MCSS_GATE_RECEIPTS"] = str(self._folder / "store/receipts.sqlite")
        places = {"cwd": f"{self._folder}/work", "transcript_path": f"{self._folder}/log.jsonl"}
        event = {"hook_event_name": name, "session_id": "s", "model": "m"} | places | fields
        data = json.dumps(event).encode()
        if self.is_measured:
            command = [sys.executable, "-Sc", _MEASURE, str(self._gate), "agent", "hook", "claude"]
            cpu, size = subprocess.check_output(command, input=data).split()
            self._costs.append((float(cpu), float(size)))
        else:
            sys.stdin = io.TextIOWrapper(io.BytesIO(data))
            run_hook(["claude"])


STEPS = {
    "A read of 150 lines": Conversation.read,
    "An edit of 15": Conversation.edit,
    "A write of 60, both hooks": Conversation.write,
    "A command that writes 15, both hooks": Conversation.command,
    "A turn's start and end": Conversation.turn,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=2000)
    calls = parser.parse_args().calls
    with tempfile.TemporaryDirectory() as name:
        long, rows = Conversation(Path(name, "long")), []
        long.is_measured = False
        for number in range(calls):
            [*STEPS.values()][number % 4](long)
            if number % 20 == 19:
                long.turn()
        long.is_measured = True
        for row, (title, step) in enumerate(STEPS.items()):
            # In turns, so that a busy moment falls on both alike.
            fresh = (Conversation(Path(name, f"{row}-{n}")) for n in range(_REPEATS))
            pairs = [(*each.cost_of(step), *long.cost_of(step)) for each in fresh]
            first, _, late, _ = map(statistics.median, zip(*pairs, strict=True))
            size = max(pair[3] for pair in pairs)
            rows.append(
                [title, f"{first:.0f}", f"{late:.0f}", f"{late / first:.2f}", f"{size:.0f}"]
            )
        if trouble := [file.read_text() for file in Path(name).glob("*/store/hooks.log")]:
            sys.exit("".join(trouble))
    common.print_table(["", "First, ms", f"After {calls:,}, ms", "Ratio", "Peak MB"], rows)


if __name__ == "__main__":
    main()
