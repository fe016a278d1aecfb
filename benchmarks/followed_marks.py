"""The share of marked files that `blame` and the audit attribute after a year of real commits.

Each project's files are marked as they were a year ago, and committed to a new repository. Every
later commit on the project's main line is then merged into them and committed in turn.
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from benchmarks import agreement, common, histories
from benchmarks.common import MODEL
from benchmarks.real_edits import STYLES
from mcss_gate import MarkingError, detect, embed
from mcss_gate.watermark.safety.reason import Style

Files = Mapping[str, str]
COLUMNS = (
    "Marked files",
    "Readable after the edits",
    "Attributed with history",
    "Their marked lines found",
    "Other lines credited, with `--no-follow`",
    "Other lines credited",
    "Lines on which `blame` and the audit differ",
)


def write_history(folder: Path, steps: Sequence[Files]) -> None:
    """Make a repository with one commit for each step."""
    stream = bytearray()
    for number, files in enumerate(steps):
        committer = f"Tester <tester@example.com> {1_700_000_000 + 60 * number} +0000"
        stream += f"commit refs/heads/main\ncommitter {committer}\ndata 0\n".encode()
        for path, text in files.items():
            data = text.encode()
            stream += f"M 100644 inline {path}\ndata {len(data)}\n".encode() + data + b"\n"
    subprocess.run(["git", "init", "--quiet", "--bare", "-b", "main", folder], check=True)
    subprocess.run(["git", "fast-import", "--quiet"], cwd=folder, input=stream, check=True)


def measure(
    old: Files, edits: Sequence[Files], style: Style, is_in_place: bool, folder: Path
) -> Counter[str]:
    keyring, marked = common.seeded_keyring(0, format=2), {}
    for path, text in old.items():
        try:
            source = embed(text, keyring, MODEL, style=style).source
        except MarkingError:
            continue
        if detect(source, keyring):
            marked[path] = source
    steps = [{path: old[path] for path in marked}] * is_in_place + [marked]
    for files in edits:
        if paths := sorted(files.keys() & marked.keys()):
            steps.append({p: histories.merged(marked[p], old[p], files[p]) for p in paths})
    final = {path: text for files in steps for path, text in files.items()}
    write_history(folder / "repository", steps)
    (folder / "keyring.yaml").write_text(common.keyring_text(1, 1, format=2))
    blamed = set(agreement.blamed_lines(json.loads(_run(folder, "blame", ".", "--format", "json"))))
    followed, released = _findings(folder), _findings(folder, "--no-follow")
    lines, released_lines = agreement.places(followed), agreement.places(released)

    counts = Counter(files=len(marked), differing=len(blamed ^ lines))
    counts["readable"] = len({each["path"] for each in released if not each["pooled"]})
    counts["attributed"] = len({p for each in followed if each["read_in"] for p in each["paths"]})
    for path, text in final.items():
        # A line that occurs twice cannot be told by its text, and is left out of both counts.
        before, written = (Counter(map(str.strip, t[path].split("\n"))) for t in (old, marked))
        current = [line.strip() for line in text.split("\n")]
        repeats = Counter(current)
        for number, line in enumerate(current, 1):
            if line and repeats[line] == 1:
                is_marked = line in written and not (is_in_place and line in before)
                kind = "marked" if is_marked else "other"
                counts[kind] += 1
                counts[f"{kind} credited"] += (path, number) in lines
                counts[f"{kind} released"] += (path, number) in released_lines
    return counts


def _run(folder: Path, *words: str) -> str:
    env = os.environ | {
        "MCSS_GATE_KEYRING": str(folder / "keyring.yaml"),
        "MCSS_GATE_CACHE_DIR": str(folder / "cache"),
        "MCSS_GATE_RECEIPTS": str(folder / "no-receipts"),
    }
    command = [str(common.GATE), *words]
    done = subprocess.run(
        command, cwd=folder / "repository", env=env, capture_output=True, text=True, check=False
    )
    if not done.stdout:
        raise SystemExit(f"`{words[0]}` failed: {done.stderr}")
    return done.stdout


def _findings(folder: Path, *options: str) -> list[dict[str, Any]]:
    _run(folder, "audit", ".", "--jobs", "1", "--output", str(folder / "audit"), *options)
    return list(json.loads((folder / "audit/audit.json").read_bytes())["findings"])


def _row(counts: Counter[str]) -> list[object]:
    def share(part: str, whole: str) -> str:
        return f"{100 * counts[part] / max(counts[whole], 1):.1f}%"

    return [
        counts["files"],
        share("readable", "files"),
        share("attributed", "files"),
        share("marked credited", "marked"),
        share("other released", "other"),
        f"{share('other credited', 'other')} of {counts['other']:,}",
        counts["differing"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", type=Path, nargs="+")
    parser.add_argument("--files", type=int, default=40, help="the most to take from each")
    parser.add_argument(
        "--in-place",
        action="store_true",
        help="commit the files unmarked first, so that the mark arrives as an edit of their lines",
    )
    arguments = parser.parse_args()
    totals, rows = {style: Counter[str]() for style in STYLES}, []
    for clone in arguments.clones:
        old = {f.path: f.old for f in islice(histories.edited_files(clone), arguments.files)}
        edits = list(histories.commits_of_the_year(clone, list(old)))
        for style in STYLES:
            with tempfile.TemporaryDirectory() as folder:
                counts = measure(old, edits, style, arguments.in_place, Path(folder))
            totals[style].update(counts)
            rows.append([clone, f"`{style}`", *_row(counts)])
    rows += (["All", f"`{style}`", *_row(counts)] for style, counts in totals.items())
    common.print_table(["Project", "Style", *COLUMNS], rows)


if __name__ == "__main__":
    main()
