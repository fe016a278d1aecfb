"""How many lines of people's own commits are taken from somebody's note, over a real history.

Every commit that credits an agent, on the branch or in any pull request, gets a note with all the
lines that it adds. People's own are the branch's commits whose pull request credits none. Where one
brings most of a note, a person has as a rule picked the agent's commit, so those are counted apart.
"""

import argparse
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks import common
from benchmarks.pull_requests import credits_agent, squashed_pulls
from mcss_gate.authors import Author
from mcss_gate.declared.carrying import hashed_runs
from mcss_gate.declared.notes import Note
from mcss_gate.declared.trace import Record
from mcss_gate.git.notes import OURS, path_of
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.changes import commits_of, read_commits
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.provenance.carried import Carrier
from mcss_gate.provenance.notes import NoteReader

AGENT = Author("claude", "claude-opus-4-5")


def import_notes(folder: Path, notes: Iterator[tuple[str, bytes]]) -> None:
    tip = Repository(folder).find_commit(OURS)
    start = f"from {tip}\n" if tip else ""
    head = f"commit {OURS}\ncommitter T <t@example.com> 0 +0000\ndata 0\n{start}".encode()
    files = (
        b"M 100644 inline %s\ndata %d\n%s\n" % (path_of(c).encode(), len(n), n) for c, n in notes
    )
    subprocess.run(
        ["git", "fast-import", "--quiet"], input=head + b"".join(files), cwd=folder, check=True
    )


def new_lines(files: CommitFiles, commit: Commit) -> Iterator[tuple[str, str, set[int]]]:
    """Each file's path and blob, with the lines that are added and not just moved within it."""
    for file in files.of(commit.id, commit.parents):
        text = files.bare(file.blob, file.path)
        if new := text.new_lines([files.bare(blob, path) for path, blob in file.earlier]):
            yield file.path, file.blob, files.blamed_lines(file).intersection(new)


def readable(files: CommitFiles, commits: list[Commit]) -> list[Commit]:
    """A copy of a repository may lack its largest files."""
    files.prepare([(each.id, each.parents) for each in commits])
    blobs = {
        c.id: {b for f in files.of(c.id, c.parents) for _, b in (f[:2], *f.earlier)}
        for c in commits
    }
    listing = files.repository.feed(set().union(*blobs.values()), "cat-file", "--batch-check")
    missing = {
        line.split()[0] for line in listing.decode().splitlines() if line.endswith("missing")
    }
    return [each for each in commits if missing.isdisjoint(blobs[each.id])]


def notes_of(files: CommitFiles, commits: list[Commit]) -> Iterator[tuple[str, bytes]]:
    for commit in readable(files, commits):
        if own := [each for each in new_lines(files, commit) if each[2]]:
            note = Note.of(AGENT, {path: lines for path, _, lines in own})
            hashes = {path: hashed_runs(files.bare(blob, path), lines) for path, blob, lines in own}
            yield commit.id, Record(commit.id, commit.seconds, note, hashes).to_line()


def measured(clone: Path) -> list[object]:
    source = Repository(clone.absolute())
    tips = ["HEAD", *source.line("for-each-ref", "--format=%(objectname)", "refs/pull").split()]
    every = read_commits(source, tips, "--no-merges")
    noted = {each.id: each for each in every if each.parents and credits_agent(each)}
    helped = {pull.squash.id for pull in squashed_pulls(source) if pull.by_agents}
    branch = commits_of(source, source.commit("HEAD"))
    own = [c for c in branch if len(c.parents) == 1 and c.id not in helped and not credits_agent(c)]
    with tempfile.TemporaryDirectory() as name:
        source.run("clone", "--quiet", "--bare", "--shared", ".", name)
        with Repository(Path(name)) as repository:
            files = CommitFiles(repository)
            import_notes(Path(name), notes_of(files, [*noted.values()]))
            reader, counts = NoteReader(files), Counter[str]()
            for commit in Carrier(files, reader).with_carried(own := readable(files, own)):
                for file in files.of(commit.id, commit.parents):
                    worded = files.bare(file.blob, file.path).worded
                    counts["all"] += len(files.blamed_lines(file).intersection(worded))
                for note in commit.notes:
                    [record] = reader.records([note.carried_from])[note.carried_from].values()
                    size = _size(files, note, commit)
                    counts[
                        "again"
                        if 2 * size >= _size(files, record.note, noted[record.commit])
                        else "part"
                    ] += size
    shares = (f"{counts[n]:,} ({100 * counts[n] / counts['all']:.3f}%)" for n in ("again", "part"))
    return [clone, f"{len(noted):,}", f"{len(own):,}", f"{counts['all']:,}", *shares]


def _size(files: CommitFiles, note: Note, commit: Commit) -> int:
    """Its lines that have a word."""
    texts = {
        f.path: files.bare(f.blob, f.path)
        for f in files.of(commit.id, commit.parents)
        if f.path in note.files
    }
    return sum(len(texts[path].worded_in(span[:2])) for path in texts for span in note.files[path])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", type=Path)
    header = ["History", "Notes", "People's commits", "Their lines", "Most of a note", "Less"]
    common.print_table(header, map(measured, parser.parse_args().clones))


if __name__ == "__main__":
    main()
