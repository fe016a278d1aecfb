"""What 200 rules add to the scan of a declared commit that changes 10,000 files."""

import argparse
import json
import resource
import subprocess
import tempfile
from pathlib import Path

from benchmarks.common import GATE, print_table

SUFFIXES = ("py", "ts", "go", "md")
PROVIDERS = ("anthropic", "openai", "google", "deepseek")


def rules(count: int) -> list[dict[str, object]]:
    shapes = ("pkg{0}/", "pkg{0}/**/*.ts", "**/sub{0}/", "*.x{0}")
    return [
        {
            "paths": [shapes[number % 4].format(number // 2)],
            "action": ("allow", "require-disclosure")[number % 2],
            **({"providers": [PROVIDERS[number % 4]]} if number % 3 == 0 else {}),
            **({"models": ["claude-*", "GPT 5"]} if number % 5 == 0 else {}),
        }
        for number in range(count)
    ]


def make_repository(root: Path, files: int) -> None:
    git = ("git", "-C", str(root), "-c", "user.name=A", "-c", "user.email=a@example.com")
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "commit", "-q", "--allow-empty", "-m", "Start"], check=True)
    for number in range(files):
        file = root / f"pkg{number % 100}/sub{number % 7}/f{number}.{SUFFIXES[number // 100 % 4]}"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("".join(f"value_{number}_{line} = {line}\n" for line in range(20)))
    subprocess.run([*git, "add", "."], check=True)
    message = "Add\n\nAssisted-by: claude:claude-sonnet-4-5"
    subprocess.run([*git, "commit", "-qm", message], check=True)


def cpu_seconds(root: Path, count: int) -> float:
    policy = root / ".git/policy.yaml"
    settings = {"version": 2, "default": "allow", "watermarks": "off", "rules": rules(count)}
    policy.write_text(json.dumps(settings))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    scan = [GATE, "scan", "--range", "HEAD~..HEAD", "--policy", policy]
    subprocess.run(scan, cwd=root, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        make_repository(root := Path(folder), arguments.files)
        rounds = [(cpu_seconds(root, 0), cpu_seconds(root, 200)) for _ in range(arguments.rounds)]
    bare, ruled = map(min, zip(*rounds, strict=True))
    row = [f"{bare:.2f}", f"{ruled:.2f}", f"{ruled / bare:.2f}"]
    print_table(["CPU seconds with no rule", "With 200", "Ratio"], [row])


if __name__ == "__main__":
    main()
