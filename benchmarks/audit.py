"""The time that an audit takes, over generated repositories that are cloned by URL."""

import argparse
import json
import random
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks import common
from benchmarks.common import MODEL
from mcss_gate import embed

FILES, EDITS = 30, 20


def build(folder: Path, sources: list[str], marked: str | None, rng: random.Random) -> None:
    """A bare repository: one commit of all files, then one for each edit."""
    files = {f"src/m{number}.py": text for number, text in enumerate(rng.sample(sources, FILES))}
    edited = rng.sample(sorted(files), EDITS)
    commits = [files, *({path: f"{files[path]}\nEDITED = {folder.name!r}\n"} for path in edited)]
    commits[EDITS // 2] |= {"src/assistant.py": marked} if marked else {}
    stream = bytearray()
    for day, commit in enumerate(commits):
        who = f"bench <bench@example.com> {1_700_000_000 + 86_400 * day} +0000"
        stream += f"commit refs/heads/main\ncommitter {who}\ndata 4\nedit\n".encode()
        for path, text in commit.items():
            stream += f"M 100644 inline {path}\ndata {len(text.encode())}\n{text}\n".encode()
    subprocess.run(["git", "init", "--quiet", "--bare", "-b", "main", folder], check=True)
    subprocess.run(["git", "fast-import", "--quiet"], cwd=folder, input=stream, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repositories", type=int, default=200)
    parser.add_argument("--scheduler", help="a Dask scheduler whose workers share this disk")
    arguments = parser.parse_args()
    sources = [each.source for each in common.read_modules(common.STDLIB, range(40, 501), 500)]
    samples = common.read_corpus(common.SAMPLES / "apps.jsonl")
    marked = [embed(each.source, common.seeded_keyring(0), MODEL).source for each in samples]
    rng, rows = random.Random(0), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        repositories = [folder / f"r{number}.git" for number in range(arguments.repositories)]
        for number, repository in enumerate(repositories):
            build(repository, sources, None if number % 5 else rng.choice(marked), rng)
        (folder / "list.txt").write_text("\n".join(each.as_uri() for each in repositories))
        (folder / "keyring.yaml").write_text(common.keyring_text(20, 5))
        command = [common.GATE, "audit", "list.txt", "--keyring", "keyring.yaml", "--no-cache"]
        command += ["--scheduler", arguments.scheduler] if arguments.scheduler else []
        for options in (["--no-follow"], ["--no-follow", "--history"]):
            start = time.perf_counter()
            whole = [*command, *options, "--output", "out"]
            subprocess.run(whole, cwd=folder, stdout=subprocess.DEVNULL, check=True)
            seconds = time.perf_counter() - start
            report = json.loads((folder / "out/audit.json").read_bytes())
            lines = sum(report["totals"]["lines"].values())
            rows.append(
                [
                    " ".join(["audit", *options]),
                    f"{lines:,}",
                    len(report["findings"]),
                    f"{seconds:.0f}",
                ]
            )
    print(f"{len(repositories)} repositories, of which {len(repositories[::5])} hold a mark.\n")
    common.print_table(["Command", "Lines today", "Findings", "Seconds"], rows)


if __name__ == "__main__":
    main()
