"""The finder of declarations in a change: its commits that say they had AI help."""

from collections.abc import Iterator

from mcss_gate.attribution import DeclaredProof, Evidence, Location
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.finders.declared.evidence import attributions, declaration_of, report_unread_notes
from mcss_gate.inputs.selection import Commit, Selection


def find_declared(selection: Selection, policy: Policy, coverage: Coverage) -> Iterator[Evidence]:
    commits = selection.commits() if selection.commits else []
    if policy.version > 1 and selection.commits and selection.text_changes:
        from mcss_gate.finders.declared.lines import DeclaredLineFinder

        yield from DeclaredLineFinder(selection.text_changes, policy, coverage).find(commits)
    else:
        # Version 1 judges no path. Some formats need one, so any file stands for the commit.
        path = next(filter(selection.exists, selection.changed_paths), POLICY_FILE)
        for commit in commits:
            own = declaration_of(commit, policy)
            proof = DeclaredProof(commit.id, own.statements)
            for author in map(policy.identified, own.authors if own.statements else ()):
                yield from map(
                    Evidence, attributions(policy, proof, own.basis, author, [Location(path, 1, 1)])
                )
    coverage.note(*(remark for each in commits[:1] for remark in each.remarks))
    coverage.note(*_lack_of_notes(commits, policy))
    report_unread_notes(
        [cause for each in commits for cause in each.unread_notes], policy, coverage
    )


def _lack_of_notes(commits: list[Commit], policy: Policy) -> Iterator[str]:
    unnoted = (each for each in commits if each.id and not each.notes and policy.pushes_notes)
    if count := sum(bool(declaration_of(each, policy).in_message) for each in unnoted):
        said = (
            "1 commit declares an agent and has"
            if count == 1
            else f"{count:,} commits declare an agent and have"
        )
        yield f"{said} no note, so every line counts. The author can run `mcss-gate notes push`."
