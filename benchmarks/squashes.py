"""Real pull requests, replayed through an agent's hooks and a push, then squashed and blamed."""

import argparse
import io
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from difflib import SequenceMatcher
from itertools import count, filterfalse, islice
from pathlib import Path

from jsonschema import FormatChecker, validate

from benchmarks import common
from benchmarks.pull_requests import Pull, credits_agent, squashed_pulls
from mcss_gate.agents.hook import run_hook
from mcss_gate.git.blame import blame_file
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit

POLICY = "version: 2\ndefault: allow\nwatermarks: off\nnotes: push\n"
TRAILER = "Assisted-by: claude:claude-opus-4-5"
_MOST_COMMITS, _MOST_FILES = 30, 60
WHO = {
    f"GIT_{role}_{part}": value
    for role in ("AUTHOR", "COMMITTER")
    for part, value in (("NAME", "Tester"), ("EMAIL", "tester@example.com"))
}
Line = tuple[str, int]


def git(folder: Path, *arguments: object) -> str:
    done = subprocess.run(
        ["git", *map(str, arguments)], cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout.strip()


class Replay:
    """An author with real hooks, a host, and a colleague's fresh clone."""

    def __init__(self, source: Repository, pull: Pull, folder: Path) -> None:
        self._files, self._pull, self._folder = CommitFiles(source), pull, folder
        self._host, self._work = folder / "host.git", folder / "work"
        git(folder, "init", "--quiet", "--bare", "--initial-branch=main", self._host)
        (self._host / "objects/info/alternates").write_text(f"{source.git_path('objects')}\n")
        git(self._host, "update-ref", "refs/heads/main", pull.squash.parents[0])
        git(folder, "clone", "--quiet", "--shared", self._host, self._work)
        (folder / "policy.yaml").write_text(POLICY)
        for stage in ("prepare-commit-msg", "pre-push"):
            hook = self._work / ".git/hooks" / stage
            words = f"hook --stage {stage} --policy {folder}/policy.yaml"
            hook.write_text(f'#!/bin/sh\nexec {common.GATE} {words} "$@"\n')
            hook.chmod(0o755)
        os.environ["MCSS_GATE_RECEIPTS"] = str(folder / "store/receipts.sqlite")

    def push(self) -> None:
        work, made = self._work, {}
        for commit in self._pull.commits:
            parents = [made.get(each, each) for each in commit.parents]
            if len(parents) > 1:
                options = (word for each in parents for word in ("-p", each))
                made[commit.id] = git(
                    work, "commit-tree", f"{commit.id}^{{tree}}", *options, "-m", "Merge"
                )
                continue
            git(work, "checkout", "--quiet", "--force", "--detach", parents[0])
            if credits_agent(commit):
                self._turn(commit)
            git(work, "read-tree", "--reset", "-u", commit.id)
            git(work, "commit", "--quiet", "--allow-empty", "-m", "Change")
            made[commit.id] = git(work, "rev-parse", "HEAD")
        git(work, "push", "--quiet", "origin", f"{[*made.values()][-1]}:refs/heads/topic")
        git(self._host, "update-ref", "-d", "refs/heads/topic")
        os.environ["MCSS_GATE_RECEIPTS"] = str(self._folder / "empty/receipts.sqlite")

    def records(self) -> list[object]:
        blobs = git(self._host, "notes", "--ref=mcss-gate", "list").split()[::2]
        notes = (git(self._host, "cat-file", "blob", blob) for blob in blobs)
        return [json.loads(line) for note in notes for line in note.splitlines()]

    def named(self, message: str, paths: list[str]) -> set[Line]:
        """What `blame` gives to the squash's agent, in a clone that never had the branch."""
        squash = self._pull.squash
        new = git(
            self._host, "commit-tree", f"{squash.id}^{{tree}}", "-p", *squash.parents, "-m", message
        )
        git(self._host, "update-ref", "refs/heads/main", new)
        git(self._host, "repack", "-adlq")
        git(self._host, "prune", "--expire=now")
        shutil.rmtree(clone := self._folder / "clone", ignore_errors=True)
        git(self._folder, "clone", "--quiet", "--shared", "--no-checkout", self._host, clone)
        subprocess.run([common.GATE, "notes", "fetch"], cwd=clone, check=True, capture_output=True)
        command = [common.GATE, "blame", "--rev", "HEAD", "--format", "json", *paths]
        files = json.loads(subprocess.check_output(command, cwd=clone))["files"]
        ranges = (
            (file["path"], own) for file in files for own in file["ranges"] if own["commit"] == new
        )
        return {
            (path, n) for path, own in ranges for n in range(own["start_line"], own["end_line"] + 1)
        }

    def _turn(self, commit: Commit) -> None:
        """As Claude Code goes about it: it reads each file, and then edits it a hunk at a time."""
        self._send("UserPromptSubmit", prompt="Go on.")
        changed = self._files.of(commit.id, commit.parents)
        for file in changed:
            for path, blob in file.earlier:
                self._call("Read", self._files.text(blob, path) or "", file_path=path)
        for file in changed:
            if (new := self._files.text(file.blob, file.path)) is None:
                continue
            (self._work / file.path).parent.mkdir(parents=True, exist_ok=True)
            if file.moved_from:
                git(self._work, "mv", "--force", file.moved_from, file.path)
            if file.earlier:
                self._edit(file.path, self._files.text(*file.earlier[0][::-1]) or "", new)
            else:
                self._send(
                    "PreToolUse",
                    tool_name="Write",
                    tool_input={"file_path": file.path, "content": new},
                )
                self._save(file.path, new)
                self._call("Write", "", file_path=file.path, content=new)
        self._send("Stop")

    def _edit(self, path: str, old: str, new: str) -> None:
        before, after = old.splitlines(keepends=True), new.splitlines(keepends=True)
        for group in SequenceMatcher(None, before, after).get_grouped_opcodes(2):
            (_, a, _, c, _), (_, _, b, _, d) = group[0], group[-1]
            self._save(path, "".join(after[:d] + before[b:]))
            texts = {"old_string": "".join(before[a:b]), "new_string": "".join(after[c:d])}
            self._call(
                "Edit", {"originalFile": "".join(after[:c] + before[a:])}, file_path=path, **texts
            )

    def _save(self, path: str, text: str) -> None:
        (self._work / path).write_bytes(text.encode(errors="surrogateescape"))

    def _call(self, tool: str, result: object, **arguments: str) -> None:
        self._send("PostToolUse", tool_name=tool, tool_input=arguments, tool_response=result)

    def _send(self, name: str, **fields: object) -> None:
        own = {"hook_event_name": name, "session_id": "s", "model": "claude-opus-4-5"}
        data = json.dumps(own | {"cwd": str(self._work), "permission_mode": "default"} | fields)
        sys.stdin = io.TextIOWrapper(io.BytesIO(data.encode()))
        run_hook(["claude"])


def writers(source: Repository, pull: Pull) -> dict[Line, str]:
    """Return who wrote each non-blank line that the squash adds, by `git blame` of the branch.

    That is "agent", "person", "moved" if the agent's commit also removes the line somewhere, or
    "reworked" if `git blame -M -C` shows that a person only moved it from an agent's commit.
    """
    files, head, found = CommitFiles(source), pull.commits[-1].id, {}
    removed = {each.id: _removed(source, each) for each in pull.by_agents}
    tree = source.tree(head)
    for file in files.of(pull.squash.id, pull.squash.parents):
        if (text := files.text(file.blob, file.path)) is None or file.path not in tree:
            continue
        commits = _commits_by_line(source, head, file.path)
        origins = _commits_by_line(source, head, file.path, "-M", "-C")
        lines = text.split("\n")
        kept = _kept(source, tree[file.path].id, file.blob, len(lines))
        for number in files.blamed_lines(file):
            if number <= len(lines) and (line := lines[number - 1].strip()):
                if (commit := commits.get(kept.get(number))) in removed:
                    writer = "moved" if line in removed[commit] else "agent"
                else:
                    writer = "reworked" if origins.get(kept.get(number)) in removed else "person"
                found[file.path, number] = writer
    return found


def _commits_by_line(source: Repository, head: str, path: str, *options: str) -> dict[int, str]:
    hunks = blame_file(source, head, path, ["-w", *options])
    return {hunk.first + n: hunk.commit for hunk in hunks for n in range(hunk.length)}


def _kept(source: Repository, old: str, new: str, length: int) -> dict[int, int]:
    """For the lines of one blob, their numbers in an earlier one, by git's own comparison."""
    diff = source.line("diff", "--no-ext-diff", "--patience", "-w", "-U0", old, new)
    gone, come = set(), set()
    for hunk in re.findall(r"(?m)^@@ -(\d+),?(\d*) \+(\d+),?(\d*)", diff):
        for lines, start, size in ((gone, *hunk[:2]), (come, *hunk[2:])):
            lines.update(range(int(start), int(start) + int(size or 1)))
    staying = (number for number in range(1, length + 1) if number not in come)
    return dict(zip(staying, filterfalse(gone.__contains__, count(1)), strict=False))


def _removed(source: Repository, commit: Commit) -> set[str]:
    diff = source.line("diff-tree", "-p", "-U0", "-M", *commit.parents, commit.id)
    return {line[1:].strip() for line in diff.split("\n") if line.startswith("-")}


def measured(job: tuple[Path, Pull, Path | None]) -> list[Counter[str]]:
    """Without the trailer, and with it."""
    clone, pull, schema = job
    with Repository(clone) as source, tempfile.TemporaryDirectory() as name:
        truth, counts = writers(source, pull), []
        if "agent" not in truth.values():
            return [Counter(), Counter()]
        replay = Replay(source, pull, Path(name))
        replay.push()
        for record in replay.records() if schema else ():
            validate(record, json.loads(schema.read_text()), format_checker=FormatChecker())
        for message in ("Squashed", f"Squashed\n\n{TRAILER}"):
            named = replay.named(message, sorted({path for path, _ in truth})) & truth.keys()
            own = Counter(
                {"pulls": 1, "pulls named": any(truth[line] != "person" for line in named)}
            )
            for line, writer in truth.items():
                kind = (
                    writer
                    if writer != "agent"
                    else "Python"
                    if line[0].endswith(".py")
                    else "other"
                )
                own.update([kind, *[f"{kind} named"] * (line in named)])
            counts.append(own)
        return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clone", type=Path, help="with the host's refs/pull")
    parser.add_argument("--pulls", type=int, default=100, help="how many to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--schema", type=Path, help="Agent Trace's, to check each record against")
    arguments = parser.parse_args()
    os.environ.update(WHO, GIT_CONFIG_GLOBAL=os.devnull)
    source = Repository(arguments.clone.absolute())
    pulls = [p for p in squashed_pulls(source) if p.by_agents and len(p.commits) <= _MOST_COMMITS]
    random.Random(arguments.seed).shuffle(pulls)
    small = (
        p
        for p in pulls
        if len(CommitFiles(source).of(p.squash.id, p.squash.parents)) <= _MOST_FILES
    )
    jobs = [
        (source.root, _plain(each), arguments.schema) for each in islice(small, arguments.pulls)
    ]
    totals = [sum(own, Counter()) for own in zip(*common.on_all_cores(measured, jobs), strict=True)]

    def share(total: Counter[str], name: str) -> str:
        return f"{100 * total[f'{name} named'] / max(total[name], 1):.1f}% of {total[name]:,}"

    for total in totals:
        kinds = ("Python", "other", "moved", "reworked")
        total["all named"] = sum(total[f"{kind} named"] for kind in kinds)
        total["all"] = total["all named"] + total["person named"]
    titles = {
        "pulls": "Pull requests found",
        "Python": "The agent's new lines found, Python",
        "other": "The same, other files",
        "reworked": "The agent's lines that a person moved, found",
        "all": "Named lines that are the agent's",
        "person": "People's lines blamed",
    }
    rows = ([title, *(share(total, name) for total in totals)] for name, title in titles.items())
    common.print_table(["", "Title only", "Trailer kept"], rows)


def _plain(pull: Pull) -> Pull:
    """Without what cannot go to another process."""
    squash, *commits = (each._replace(difference=list) for each in (pull.squash, *pull.commits))
    return Pull(pull.number, squash, commits)


if __name__ == "__main__":
    main()
