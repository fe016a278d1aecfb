"""What a change's commits declare, as evidence for the judge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mcss_gate.attribution import DeclaredProof, Evidence, Excuse, Kind, Location, locations_of
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.errors import SourceError
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.finders.declared import (
    DeclaredEvidence,
    attributions,
    declaration_of,
    report_unread_notes,
)
from mcss_gate.finders.files import not_scanned, ruling_of, status_if_left_out
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.notices import Notice
from mcss_gate.provenance.change import Change
from mcss_gate.provenance.following import Line
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.history import git_numbers


def whole_commits(selection: Selection, policy: Policy) -> Iterator[Evidence]:
    """Version 1 of the policy judges no path. Some formats need one, so any file stands in."""
    path = next(filter(selection.exists, selection.changed_paths), POLICY_FILE)
    for commit in selection.commits() if selection.commits else ():
        declaration = declaration_of(commit, policy)
        proof, places = DeclaredProof(commit.id, declaration.statements), [Location(path, 1, 1)]
        for author in map(policy.identified, declaration.authors if declaration.statements else ()):
            yield from map(Evidence, attributions(policy, proof, declaration.basis, author, places))


def report_on_notes(commits: Sequence[Commit], policy: Policy, coverage: Coverage) -> None:
    unnoted = (each for each in commits if each.id and not each.notes and policy.pushes_notes)
    if count := sum(bool(declaration_of(each, policy).in_message) for each in unnoted):
        subject = "1 commit declares" if count == 1 else f"{count:,} commits declare"
        coverage.note(
            f"{subject} an agent and {'has' if count == 1 else 'have'} no note, so every new line "
            "counts. The author can run `mcss-gate notes push`."
        )
    report_unread_notes(
        [cause for each in commits for cause in each.unread_notes], policy, coverage
    )


class DeclaredLines:
    def __init__(self, change: Change, policy: Policy, coverage: Coverage) -> None:
        self._change, self._writers = change, change.writers
        self._policy, self._coverage = policy, coverage
        self._statuses: dict[str, FileStatus] = {}
        self._identified: dict[tuple[str, Author], Author] = {}

    def evidence(self) -> Iterator[Evidence]:
        change, policy = self._change, self._policy
        lines: dict[str, dict[Author, dict[str, list[int]]]] = defaultdict(dict)
        surviving = set()
        for line in change.lines:
            credit, commit = self._writers.declared(line.origin), line.origin.commit
            for author in credit.authors if credit else ():
                if line.is_new_under(policy, Kind.DECLARED, self._identify(commit, author)):
                    lines[commit].setdefault(author, defaultdict(list))[line.path].append(
                        line.number
                    )
                    surviving.add((commit, line.origin.path, author, line.path))
        arrivals = defaultdict(list)
        for commit, old_path, author, path in surviving:
            arrivals[commit, old_path, author].append(path)
        older = [commit for commit in lines if not change.owns(commit)]
        for commit in [*older, *(each.id or UNCOMMITTED for each in change.commits)]:
            if self._writers.declaration(commit).statements:
                yield from self._of_commit(commit, lines[commit], arrivals)
        self._report_coverage()

    def _of_commit(
        self,
        commit: str,
        lines: dict[Author, dict[str, list[int]]],
        arrivals: dict[tuple[str, str, Author], list[str]],
    ) -> Iterator[Evidence]:
        declaration = self._writers.declaration(commit)
        removed = self._removed_files(commit, arrivals) if self._change.owns(commit) else {}
        found = [
            *(
                (a, False, [at for p in sorted(own) for at in locations_of(p, own[p])])
                for a, own in sorted(lines.items())
            ),
            *((a, True, [Location(path, 1, 1) for path in paths]) for a, paths in removed.items()),
        ]
        for author, is_removed, locations in found or [(declaration.authors[0], False, [])]:
            proof = DeclaredProof(commit or None, declaration.statements, is_removed)
            basis, identified = declaration.basis_for(author), self._identify(commit, author)
            for each in attributions(self._policy, proof, basis, identified, locations):
                self._statuses |= {
                    path: self._status(path, Status.ATTRIBUTED) for path in each.paths
                }
                each = each._replace(is_placeholder=is_removed)
                yield DeclaredEvidence(each, [Excuse.DISCLOSED] * declaration.discloses)

    def _removed_files(
        self, name: str, arrivals: dict[tuple[str, str, Author], list[str]]
    ) -> dict[Author, list[str]]:
        """Return the files where a commit broke a rule, although no such line is left at the tip.

        The lines are still in the history that the change would add.
        """
        commit, declaration, policy = (
            self._writers.commits[name],
            self._writers.declaration(name),
            self._policy,
        )
        removed = defaultdict(list)
        for file in self._change.files.of(commit.id, commit.parents):
            self._statuses.setdefault(file.path, self._status(file.path, Status.NO_MARK))
            suspects = set()
            for author in declaration.authors if name and not policy.excludes(file.path) else ():
                identified = self._identify(name, author)
                action = policy.rule_for(Kind.DECLARED, file.path, identified).action
                is_met = action is Action.REQUIRE_DISCLOSURE and declaration.discloses
                paths = [file.path, *arrivals.get((name, file.path, author), ())]
                ruling, *judged = (ruling_of(policy, Kind.DECLARED, p, identified) for p in paths)
                if action is not Action.ALLOW and not is_met and ruling not in judged:
                    suspects.add(author)
            try:
                writers = self._writers_of_new_lines(name, file.path, file.blob) if suspects else ()
            except SourceError as error:
                self._change.unread.setdefault(file.path, error)
            else:
                for author in sorted(suspects.intersection(writers)):
                    removed[author].append(file.path)
        return removed

    def _writers_of_new_lines(self, commit: str, path: str, blob: str) -> set[Author]:
        numbers = git_numbers(self._change.files.text(blob, path) or "")
        follower = self._writers.history.follower
        trails = follower.follow((Line(commit, path, n) for n in numbers), commit.__ne__)
        if path in follower.errors:
            raise SourceError(follower.errors[path])
        origins = (trail.origin for trail in trails if trail and trail.origin.commit == commit)
        credits = set(map(self._writers.declared, origins))
        return {author for credit in credits if credit for author in credit.authors}

    def _identify(self, commit: str, author: Author) -> Author:
        if (commit, author) not in self._identified:
            day = self._writers.commits[commit].day
            self._identified[commit, author] = self._policy.identified(author, day)
        return self._identified[commit, author]

    def _status(self, path: str, status: Status) -> FileStatus:
        if (text := self._change.texts.get(path, "")) is None:
            return FileStatus(path, Status.EXCLUDED, cause=Notice("a binary file"))
        return status_if_left_out(path, self._policy) or FileStatus(path, status, text.count("\n"))

    def _report_coverage(self) -> None:
        """What could not be read matters if a commit declares it, or if a ban could apply."""
        change, coverage = self._change, self._coverage
        could_block = self._policy.strictest_for(Kind.DECLARED) is Action.BLOCK
        for path, error in change.unread.items():
            if could_block or path in self._statuses:
                self._statuses[path] = not_scanned(path, error)
        coverage.files_by_kind[Kind.DECLARED] = [self._statuses[p] for p in sorted(self._statuses)]
        (coverage.errors if could_block else coverage.notes).extend(map(Notice, change.limits))
        report_on_notes(
            [self._writers.commits[c.id or UNCOMMITTED] for c in change.commits],
            self._policy,
            coverage,
        )
        older = (commit for name, commit in self._writers.commits.items() if not change.owns(name))
        report_unread_notes(
            [cause for each in older for cause in each.unread_notes], self._policy, coverage
        )
