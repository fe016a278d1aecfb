"""Precision and recall of reading declarations in commit messages, on a labelled sample.

Without `--labels` it prints the sample, shuffled and without our verdicts. The labels are a JSON
object that gives each printed id a tier, or `no_evidence` if the commit declares nothing.
"""

import argparse
import json
import random
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import common
from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.tiers import Tier

SIZES = {"Flagged": 130, "Unflagged, with an AI-related word": 170, "The rest": 50}
AI_WORD = re.compile(
    r"(?i)\b(?:ai|llms?|amp|bot|roo|agents?|aider|anthropic|augment\w*|(?:chat)?gpt\w*|claude|cline"
    r"|coderabbit\w*|codex|copilot|cubic|cursor|devin|droid|gemini|grok|jules|openai|opencode"
    r"|openhands|opus|sonnet|windsurf|vibe|assisted|generated)\b"
)
SHOWN_WHOLE = 400


class Commit(NamedTuple):
    id: str
    author: str
    message: str

    @property
    def tier(self) -> Tier:
        said = Declaration(self.author, self.message)
        return said.tier if said.statements else Tier.NONE


def history(clone: Path) -> Iterator[Commit]:
    command = ["git", "log", "-z", "--no-merges", "--format=%H%n%an <%ae>%n%B"]
    log = subprocess.run(command, cwd=clone, capture_output=True, check=True).stdout
    for entry in filter(None, log.decode(errors="replace").split("\0")):
        commit, author, message = entry.split("\n", 2)
        yield Commit(commit[:10], author, message)


def stratified(clones: list[Path]) -> list[list[Commit]]:
    flagged: list[Commit] = []
    mentioning: list[Commit] = []
    rest: list[Commit] = []
    for commit in sorted({each for clone in clones for each in history(clone)}):
        if commit.tier is not Tier.NONE:
            flagged.append(commit)
        elif AI_WORD.search(f"{commit.author.partition('<')[0]}\n{commit.message}"):
            mentioning.append(commit)
        else:
            rest.append(commit)
    return [flagged, mentioning, rest]


def shortened(message: str) -> str:
    """Of a long message: its ends, a squash's outline, and each line with an AI-related word."""
    lines = [line.strip() for line in message.splitlines() if line.strip()]
    if len(message) > SHOWN_WHOLE:
        lines[2:-3] = [
            line
            for line in lines[2:-3]
            if AI_WORD.search(line) or line.lower().startswith(("* ", "---", "co-authored-by"))
        ]
    return "\n".join(f"  {line}" for line in lines)


def print_scores(sizes: list[int], samples: list[list[Commit]], labels: dict[str, Tier]) -> None:
    counts = [sum(labels[each.id] is not Tier.NONE for each in own) for own in samples]
    rows = list(zip(SIZES, sizes, map(len, samples), counts, strict=True))
    common.print_table(["Stratum", "Commits", "Labelled", "Declare"], rows)
    estimates = [size * count / max(drawn, 1) for _, size, drawn, count in rows]
    print(f"Precision: {estimates[0] / max(sizes[0], 1):.1%}")
    print(f"Recall: {estimates[0] / (sum(estimates) or 1):.1%}")
    print(f"Same tier: {sum(labels[each.id] is each.tier for each in samples[0])} of {rows[0][2]}")
    for commit in (each for own in samples for each in own if labels[each.id] is not each.tier):
        print(f"{commit.id} is labelled {labels[commit.id]}, and read as {commit.tier}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--labels", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    strata, chance = stratified(arguments.clones), random.Random(arguments.seed)
    samples = [
        chance.sample(own, min(size, len(own)))
        for own, size in zip(strata, SIZES.values(), strict=True)
    ]
    drawn = [each for own in samples for each in own]
    if not arguments.labels:
        for commit in chance.sample(drawn, len(drawn)):
            print(f"{commit.id} {commit.author}\n{shortened(commit.message)}")
        return
    labels = json.loads(arguments.labels.read_text(encoding="utf-8"))
    if missing := [each.id for each in drawn if each.id not in labels]:
        parser.error(f"{len(missing)} commits of this sample have no label, such as {missing[0]}")
    print_scores(list(map(len, strata)), samples, {id: Tier(own) for id, own in labels.items()})


if __name__ == "__main__":
    main()
