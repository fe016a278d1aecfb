"""Real agent commits, replayed through `record` and a staged scan; and people's files."""

import argparse
import contextlib
import io
import json
import os
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import common
from benchmarks.agent_commits import Commit, added_lines, commits_of
from mcss_gate import record
from mcss_gate.cli.dispatch import main as gate
from mcss_gate.git.repository import Repository
from mcss_gate.receipts import matching

_OTHER_SETTINGS = ("--isolated", "--line-length=60", "--config=format.quote-style='single'")


def run_gate(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert gate(arguments) in (0, 2), arguments
    return said.getvalue()


class Replay:
    def __init__(self, clone: Path, scratch: Path) -> None:
        self.scratch = scratch
        self.repository = Repository(Path(tempfile.mkdtemp(dir=scratch)))
        self.repository.run("clone", "--quiet", "--shared", "--no-checkout", str(clone), ".")
        self.repository.run("sparse-checkout", "set", "--no-cone", "*.py")
        os.chdir(self.repository.root)

    def lay_out(self, commit: Commit) -> None:
        """Its change is staged on its parent."""
        self.repository.run("reset", "--quiet", "--hard", commit.id)
        self.repository.run("reset", "--quiet", "--soft", commit.parent)

    def record(self, commit: Commit, paths: list[str], store: str) -> None:
        os.environ["MCSS_GATE_RECEIPTS"] = str(self.scratch / store)
        run_gate("record", "--since", "HEAD", "--model", commit.id, "--", *paths)

    def scan(self, *how: str) -> list[dict]:
        policy = ("--policy", str(self.scratch / "policy.yaml"))
        return json.loads(run_gate("scan", "--format=json", *policy, *how))["receipts"]


def lines_of(receipts: list[dict]) -> set[tuple[str, int]]:
    """Those that are not blank."""
    found = set()
    for place in (place for receipt in receipts for place in receipt["locations"]):
        lines = Path(place["path"]).read_bytes().splitlines()
        numbers = range(place["start_line"], place["end_line"] + 1)
        found |= {(place["path"], number) for number in numbers if lines[number - 1].strip()}
    return found


def replay_sample(replay: Replay, clone: Path, most: int) -> list[str]:
    commits = [commit for commit in commits_of(clone) if commit.credits_agent]
    random.Random(0).shuffle(commits)
    count: Counter[str] = Counter()
    for commit in commits:
        added = added_lines(replay.repository, commit)
        own = {(path, number) for path, lines in added.items() for number in lines}
        if len(own) < 10:
            continue
        replay.lay_out(commit)
        replay.record(commit, list(added), "all")
        replay.record(commit, list(added), commit.id)
        reported, whole = lines_of(replay.scan("--staged")), lines_of(replay.scan("--", *added))
        ruff = (sys.executable, "-m", "ruff", "format", "--quiet", "--no-cache")
        subprocess.run([*ruff, *_OTHER_SETTINGS, *added], check=False, capture_output=True)
        replay.repository.run("add", "--", *added)
        is_short = len(own) < 40
        count.update(all=1, found=bool(reported), short=is_short, added=len(own))
        count.update(short_found=is_short and bool(reported), reported=len(reported))
        count.update(right=len(own & reported), formatted=bool(replay.scan("--staged")))
        count.update(whole=len(whole), whole_right=len(own & whole))
        if count["all"] == most:
            break
    shares = (
        *(("found", "all"), ("short_found", "short"), ("right", "added")),
        *(("right", "reported"), ("whole_right", "whole"), ("formatted", "all")),
    )
    return [f"{100 * count[a] / max(count[b], 1):.1f}% of {count[b]:,}" for a, b in shares]


def replay_history(replay: Replay, clone: Path, most: int) -> None:
    """Print each commit without credit that matches, with what it takes to judge the match."""
    others = matched = 0
    os.environ["MCSS_GATE_RECEIPTS"] = str(
        replay.scratch / f"history-{replay.repository.root.name}"
    )
    store = os.environ["MCSS_GATE_RECEIPTS"]
    for commit in list(commits_of(clone))[-most:]:
        if not (added := added_lines(replay.repository, commit)):
            continue
        replay.lay_out(commit)
        if commit.credits_agent:
            replay.record(commit, list(added), store)
            continue
        others += 1
        receipts = replay.scan("--staged")
        matched += bool(receipts)
        for receipt in receipts:
            origin = added_lines(
                replay.repository, Commit(receipt["model"], f"{receipt['model']}^", True)
            )
            theirs = {line.strip() for lines in origin.values() for line in lines.values()}
            own = [added.get(path, {}).get(n, "").strip() for path, n in lines_of([receipt])]
            print(
                f"{commit.id[:10]} matches {receipt['model'][:10]}: {receipt['tokens']} tokens; "
                f"{sum(line in theirs for line in own)} of {len(own)} lines are the same"
            )
    print(f"{matched} of {others} commits without credit match\n", flush=True)


def try_people(replay: Replay, corpus: Path, folders: list[Path]) -> None:
    """Plain files, so that no history excuses any of them."""
    os.environ["MCSS_GATE_RECEIPTS"] = str(replay.scratch / "all")
    recorded = common.read_corpus(corpus / "llm.jsonl")
    for program in recorded:
        record(program.source, program.id)
    programs = common.read_corpus(corpus / "contest.jsonl")
    for folder in folders:
        programs += common.read_modules(folder, range(10, 5000), 100_000)
    os.chdir(tempfile.mkdtemp(dir=replay.scratch))
    for number, program in enumerate(programs):
        Path(f"{number}.py").write_bytes(program.source.encode(errors="replace"))
    Path("control.py").write_text(max((each.source for each in recorded), key=len))
    needed, matching.LEAST_TOKENS = matching.LEAST_TOKENS, 30
    found = sorted(replay.scan("."), key=lambda receipt: -receipt["tokens"])
    closest = [receipt for receipt in found if receipt["path"] != "control.py"]
    if closest == found:
        raise RuntimeError("a recorded program was not found, so no match means nothing")
    wrong = {receipt["path"] for receipt in closest if receipt["tokens"] >= needed}
    print(f"{len(wrong)} of {len(programs):,} files by people match. The closest:")
    for receipt in closest[:10]:
        name = programs[int(Path(receipt["path"]).stem)].id
        print(f"{receipt['tokens']} tokens: {name}:{receipt['start_line']}, {receipt['model']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path, help="repositories with agents' commits")
    parser.add_argument("--commits", type=int, default=150, help="the sample of each")
    parser.add_argument("--history", type=int, default=0, help="replay the last so many in order")
    parser.add_argument("--corpus", type=Path, help="a folder with llm.jsonl and contest.jsonl")
    parser.add_argument("--people", nargs="*", type=Path, default=[common.STDLIB])
    arguments = parser.parse_args()
    clones = [clone.resolve() for clone in arguments.clones]
    people = [folder.resolve() for folder in arguments.people]
    corpus = arguments.corpus and arguments.corpus.resolve()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ["MCSS_GATE_CACHE_DIR"] = str(scratch / "cache")
        (scratch / "policy.yaml").write_text("version: 1\nwatermarks: off\n")
        rows = []
        for clone in clones:
            replay = Replay(clone, scratch)
            if arguments.history:
                replay_history(replay, clone, arguments.history)
            else:
                rows.append([clone.parent.name, *replay_sample(replay, clone, arguments.commits)])
        lines = ("Added lines found", "Reported lines right", "The same, in whole files")
        common.print_table(["", "Commits found", "Under 40 lines", *lines, "Formatted"], rows)
        if corpus:
            try_people(replay, corpus, people)


if __name__ == "__main__":
    main()
