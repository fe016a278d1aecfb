"""Asking provenance about every current line of a repository."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache

from mcss_gate.attribution import Basis
from mcss_gate.audit.runs import DeclaredHistory, LineRun, Origin, runs_of
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.errors import GitError
from mcss_gate.finders.cache import Cache
from mcss_gate.git.blame import blame
from mcss_gate.git.branches import commits_before
from mcss_gate.git.repository import SYMLINK
from mcss_gate.inputs import changes, snapshots
from mcss_gate.inputs.history import versions
from mcss_gate.model_names import public_name
from mcss_gate.provenance.following import Line, Trail
from mcss_gate.provenance.history import git_numbers
from mcss_gate.provenance.writers import Credit, Writers

_LAST_SECOND = 253_402_300_799  # of the year 9999
_SHALLOW = (
    "this clone is shallow, so older commits were not read, and {:,} living lines from before its "
    "cut are credited to nobody; fetch --unshallow"
)


class Tracing:
    def __init__(self, writers: Writers, head: str | None, policy: Policy) -> None:
        self._writers, self._history, self._head = writers, writers.history, head
        self._repository = repository = writers.history.repository
        self._commits = changes.commits_of(repository, head) if head else []
        self._old = commits_before(repository, head, policy.since) if head and policy.since else ()
        self._editors: dict[str, set[Author]] = {}
        """For each commit, the authors of edits whose note has not been written yet."""
        self._origin_of = cache(self._origin)
        self.errors: list[str] = []
        self.trails: dict[str, list[Trail]] = {}
        """Those of the files that `traced` has followed."""

    def traced(
        self, runs: Mapping[str, list[LineRun]], cache: Cache, jobs: int, follows: bool
    ) -> dict[str, list[LineRun]]:
        """Return the runs with their origins. A file that fails is left out, and in `errors`.

        Unless it `follows`, a line's origin is the commit that plain `git blame` gives.
        """
        if self._head is None:
            return {}
        if self._repository.is_partial:
            with suppress(GitError):  # one request, instead of one for each version
                list(versions(self._repository, self._head))
        tree = self._repository.tree(self._head)
        targets = self._link_targets([path for path in runs if runs[path]])
        numbers = {
            path: git_numbers(self._history.files.text(tree[path].id, path) or "")
            for path in targets.values()
        }
        counts = {path: max(lines[-1:], default=0) for path, lines in numbers.items()}
        origins = self._followed(counts, cache) if follows else self._blamed(counts, jobs)
        self._writers.read(line for lines in origins.values() for line in lines)
        traced, untraced = {}, 0
        for path, target in targets.items():
            if lines := origins.get(target):
                in_git = numbers[target]
                wanted = (n for run in runs[path] for n in run.lines)
                found = ((n, lines[in_git[min(n, len(in_git)) - 1] - 1]) for n in wanted)
                credit, origin_of = self._writers.credit, self._origin_of
                traced[path] = runs_of((n, origin_of(at.commit, credit(at))) for n, at in found)
                untraced += sum(len(run.lines) for run in traced[path] if not run.origin.month)
        if not self._history.graph.cut_off.isdisjoint(each.id for each in self._commits):
            self.errors.append(_SHALLOW.format(untraced))
        self.errors += self._writers.errors
        return traced

    def declared_history(self) -> DeclaredHistory:
        """Call this after `traced`, which carries notes to the commits that have current lines."""
        writers = self._writers
        others = [each for each in self._commits if each.id not in writers.commits]
        others = [
            c._replace(notes=[*c.notes, *c.restated]) for c in self._history.with_notes(others)
        ]
        writers.commits |= {each.id or "": each for each in others}
        commits = {each.id or "": writers.commits[each.id or ""] for each in self._commits}
        declared = {name: writers.declaration(name) for name in commits}
        authors = {
            name: sorted({*declaration.authors, *self._editors.get(name, ())})
            for name, declaration in declared.items()
            if declaration.statements or name in self._editors
        }
        unread = [cause for each in commits.values() for cause in each.unread_notes]
        limits = self._history.follower.limits.values()
        return DeclaredHistory(
            authors,
            {name: str(commits[name].day) for name in authors},
            len(commits),
            sum(bool(each.notes) for each in commits.values()),
            list(dict.fromkeys([*unread, *self._history.warnings_about_notes(commits)])),
            {name: declared[name].tier for name in authors},
            sorted({text for texts in limits for text in texts}),
        )

    @property
    def has_our_notes(self) -> bool:
        reader = self._history.reader
        return bool(reader.tips and any(map(self._repository.tree, reader.tips)) or reader.faults)

    def _link_targets(self, paths: Sequence[str]) -> dict[str, str]:
        """Return the path whose history each path has. A link has that of its target."""
        tree = self._repository.tree(self._head)
        holders = {entry.id: path for path, entry in tree.items() if entry.mode != SYMLINK}
        links = {
            p: snapshots.follow(self._repository, tree, p) for p in paths if tree[p].mode == SYMLINK
        }
        return {path: holders[entry.id] if (entry := links.get(path)) else path for path in paths}

    def _followed(self, counts: dict[str, int], cache: Cache) -> dict[str, list[Line]]:
        trails = self.trails = self._history.trails(self._head or "", counts, cache)
        for path, cause in self._history.follower.errors.items():
            self.errors.append(f"the lines of {path} were not traced: {cause}")
        return {path: [trail.origin for trail in found] for path, found in trails.items()}

    def _blamed(self, counts: dict[str, int], jobs: int) -> dict[str, list[Line]]:
        origins = {}
        for path, hunks in zip(
            counts, blame(self._repository, self._head, [*counts], jobs), strict=True
        ):
            if isinstance(hunks, GitError) or sum(hunk.length for hunk in hunks) < counts[path]:
                cause = hunks if isinstance(hunks, GitError) else "git holds only a pointer to it"
                self.errors.append(f"the lines of {path} were not traced: {cause}")
            else:
                origins[path] = [
                    Line(hunk.commit, hunk.path_then, hunk.first_then + n)
                    for hunk in hunks
                    for n in range(hunk.length)
                ]
        return origins

    def _origin(self, commit: str, credit: Credit | None) -> Origin:
        seconds = min(self._writers.commits[commit].seconds, _LAST_SECOND)
        month, is_old = time.strftime("%Y-%m", time.gmtime(seconds)), commit in self._old
        if credit is None:
            return Origin("" if commit in self._history.graph.cut_off else month, is_old=is_old)
        if credit.basis is not Basis.EDIT:
            return Origin(month, commit, credit.authors, credit.basis, is_old)
        # An edit counts as the note that a push will make of it.
        authors = tuple(Author(each.agent, public_name(each.model)) for each in credit.authors)
        self._editors.setdefault(commit, set()).update(authors)
        return Origin(month, commit, authors, Basis.NOTE, is_old)
