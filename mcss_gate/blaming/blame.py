"""`blame`, for the command and the library."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.authors import UNKNOWN
from mcss_gate.blaming.evidence import Credit, LineEvidence
from mcss_gate.blaming.result import Blame, BlamedFile, BlamedRange
from mcss_gate.blaming.selecting import Sources, Traced
from mcss_gate.config.policy import Policy
from mcss_gate.errors import ConfigError
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Selection
from mcss_gate.notes.tracking import Tracking
from mcss_gate.reports import wording
from mcss_gate.wiring import Choices, policy_for, with_catalogue

_PathName = str | os.PathLike[str]
_SHALLOW = "This clone is shallow, so its oldest commit stands for all earlier ones."
_NO_NOTES = "This clone has no notes; `mcss-gate notes fetch` brings them."
_NEVER_FETCHED = "`git fetch` brings no notes from {}. Run `mcss-gate setup` again to add them."


def blame(
    paths: _PathName | Iterable[_PathName],
    *,
    rev: str | None = None,
    lines: tuple[int, int] | None = None,
    keyring: str | None = None,
    service: str | None = None,
) -> Blame:
    """Each line's agent, model and evidence, for files or folders of one git repository.

    Without `rev` it reads the work tree, uncommitted lines too. `lines` are one file's first and
    last that are wanted. Raises GateError.
    """
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    spans = [f"{lines[0]:d},{lines[1]:d}"] if lines else []
    return blame_paths(Choices(keyring, service), [os.fspath(each) for each in named], rev, spans)


def blame_paths(
    choices: Choices, paths: Sequence[str], revision: str | None, spans: Sequence[str]
) -> Blame:
    with Repository.around(_folder_of(paths[0] if paths else ".")) as repository:
        files = CommitFiles(repository)
        sources, notes = Sources(files, revision), []
        traced, settings = sources.traced(paths, spans), Selection([], sources.setting, bool)
        try:
            own = policy_for(choices, settings)
        except ConfigError as error:
            own = Policy()
            notes.append(f"The policy was not applied: {error}")
        # It shows all that is known, whatever the policy would judge.
        kinds = {*own.kinds, Kind.RECEIPT}
        policy = own._replace(version=2, exclude=None, since=None, kinds=kinds)
        evidence = LineEvidence(choices, files, sources, with_catalogue(choices, settings, policy))
        credits = evidence.of(traced)
        notes += [_SHALLOW] * bool(repository.cut_off)
        if (
            own.pushes_notes
            and not evidence.reader.tips
            and repository.settings(r"remote\..*\.url")
        ):
            notes.append(_NO_NOTES)
        elif own.pushes_notes and len(repository.settings(r"remote\..*\.url")) > 1:
            notes += map(_NEVER_FETCHED.format, Tracking(repository).never_fetched())
    blamed = [_blamed(each, credits[each.path]) for each in traced]
    return Blame(blamed, sources.errors + evidence.errors, notes + evidence.notes)


def _folder_of(path: str) -> Path:
    """The nearest that exists: a path may be only in an earlier commit."""
    whole = Path(os.path.abspath(path))
    return next(each for each in (whole, *whole.parents) if each.is_dir())


def _blamed(traced: Traced, credits: dict[int, Credit]) -> BlamedFile:
    commits = {
        line: hunk.commit or None
        for hunk in traced.hunks
        for line in range(hunk.first, min(hunk.first + hunk.length, len(traced.text) + 1))
    }
    return BlamedFile(
        traced.path, traced.text, list(_ranges(commits, credits)), commits, traced.is_named
    )


def _ranges(commits: dict[int, str | None], credits: dict[int, Credit]) -> Iterator[BlamedRange]:
    lines = enumerate(sorted(commits.keys() & credits.keys()))
    for (_, commit, credit), own in groupby(
        lines, lambda p: (p[1] - p[0], commits[p[1]], credits[p[1]])
    ):
        numbers = [line for _, line in own]
        author, *others = sorted(credit.authors, key=lambda each: each.model == UNKNOWN)
        yield BlamedRange(
            numbers[0],
            numbers[-1],
            credit.kind,
            credit.basis,
            commit,
            author.agent or None,
            author.provider,
            author.canonical or author.model,
            author.model,
            tuple(map(wording.credit, others)),
        )
