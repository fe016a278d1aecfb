"""`blame`, for the command and the library."""

import functools
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path

from mcss_gate.attribution import Basis, Kind
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.blaming.credits import LineCredits
from mcss_gate.blaming.result import Blame, BlamedFile, BlamedRange
from mcss_gate.blaming.selecting import Selected, Sources
from mcss_gate.config.policy import Policy
from mcss_gate.errors import ConfigError, GateError
from mcss_gate.finders.cache import Cache
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes
from mcss_gate.inputs.settings import TreeSettings
from mcss_gate.notes.tracking import Tracking
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.writers import Credit
from mcss_gate.reports import wording
from mcss_gate.source.lines import split_lines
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
    commits: str | None = None,
) -> Blame:
    """Each line's agent, model and evidence, for files or folders of one git repository.

    Without `rev` it reads the work tree, uncommitted lines too. `lines` are one file's first and
    last that are wanted. `commits` is a range such as `main..HEAD`, and selects only the lines that
    it adds. Raises GateError.
    """
    named = [paths] if isinstance(paths, str | os.PathLike) else paths
    spans = [f"{lines[0]:d},{lines[1]:d}"] if lines else []
    return blame_paths(
        Choices(keyring, service), [os.fspath(p) for p in named], rev, spans, commits
    )


def blame_paths(
    choices: Choices,
    paths: Sequence[str],
    revision: str | None,
    spans: Sequence[str],
    commit_range: str | None = None,
) -> Blame:
    if commit_range and revision:
        raise GateError("--range names the revision itself, so it cannot go with --rev")
    with Repository.around(_folder_of(paths[0] if paths else ".")) as repository:
        base, revision = changes.parse_range(commit_range) if commit_range else (None, revision)
        sources, notes = Sources(repository, revision), []
        commits, changed = _range_of(sources, base) if commit_range else (None, None)
        files = sources.select(paths or [str(repository.root)], changed)
        if spans and (len(files) + len(sources.errors) != 1 or not all(f.is_named for f in files)):
            raise GateError("-L goes with one file")
        wanted = sources.lines_in(files[0], spans) if spans and files else None
        with closing(Cache.unless(choices.no_cache)) as cache:
            all_trails = sources.trails(files, cache)
        trails = {
            path: {
                n: trail
                for n, trail in lines.items()
                if (wanted is None or n in wanted)
                and (commits is None or trail.changed_in in commits)
            }
            for path, lines in all_trails.items()
        }
        # Without a path, every file of a range is shown line by line.
        files = [
            f._replace(is_named=f.is_named or not paths)
            for f in files
            if f.path in trails and (f.is_named or commits is None or trails[f.path])
        ]
        settings = TreeSettings(sources.setting)
        try:
            policy = policy_for(choices, settings)
        except ConfigError as error:
            policy = Policy()
            notes.append(f"The policy was not applied: {error}")
        notes += _notes_on(sources, policy)
        # It shows all that is known, whatever the policy would judge.
        kinds = {*policy.kinds, Kind.RECEIPT}
        policy = policy._replace(version=2, exclude=None, since=None, kinds=kinds)
        policy = with_catalogue(choices, settings, policy)
        evidence = LineCredits(choices, sources, policy)
        credits = evidence.of(files, trails, all_trails)
        authors_of = functools.cache(lambda credit: _authors_of(credit, policy))
        blamed = [
            _blamed(
                each, trails[each.path], credits[each.path], evidence.read_in[each.path], authors_of
            )
            for each in files
        ]
    return Blame(blamed, sources.errors + evidence.errors, notes + evidence.notes)


def _range_of(sources: Sources, base: str | None) -> tuple[set[str], Collection[str]]:
    """Return a range's commits, and the paths that it changes."""
    repository, head = sources.history.repository, sources.commit or ""
    bases = [repository.commit(base)] if base else []
    commits = repository.line("rev-list", head, *(f"^{each}" for each in bases), "--").split()
    fork_point = repository.merge_base(bases[0], head) if bases else None
    return set(commits), sources.history.files.differing(fork_point, head).keys()


def _notes_on(sources: Sources, policy: Policy) -> Iterator[str]:
    history = sources.history
    if history.graph.cut_off:
        yield _SHALLOW
    yield from sorted({text for texts in history.follower.limits.values() for text in texts})
    remotes = history.repository.settings(r"remote\..*\.url") if policy.pushes_notes else ()
    if remotes and not history.reader.tips:
        yield _NO_NOTES
    elif len(remotes) > 1:
        yield from map(_NEVER_FETCHED.format, Tracking(history.repository).never_fetched())


def _folder_of(path: str) -> Path:
    """The nearest that exists: a path may be only in an earlier commit."""
    whole = Path(os.path.abspath(path))
    return next(each for each in (whole, *whole.parents) if each.is_dir())


def _authors_of(credit: Credit, policy: Policy) -> list[Author]:
    """Return the credit's authors with their providers, those that name a model first."""
    is_identified = credit.basis in (Basis.TEXT, Basis.MARK)
    authors = credit.authors if is_identified else credit.identified(policy)
    return sorted(authors, key=lambda each: each.model == UNKNOWN)


def _blamed(
    file: Selected,
    trails: dict[int, Trail],
    credits: dict[int, Credit],
    read_in: dict[int, str],
    authors_of: Callable[[Credit], list[Author]],
) -> BlamedFile:
    commits = {number: trail.changed_in or None for number, trail in trails.items()}
    text = [line.rstrip("\r\n") for line in split_lines(file.text.removeprefix("\ufeff"))]
    text += [""] * (max(commits, default=0) - len(text))

    def likeness(item: tuple[int, int]) -> tuple[object, ...]:
        position, line = item
        credit = credits[line]
        return (
            line - position,
            commits[line],
            trails[line].origin.commit,
            read_in.get(line),
            credit[:2],
            authors_of(credit),
        )

    ranges = []
    for _, group in groupby(enumerate(sorted(commits.keys() & credits.keys())), likeness):
        numbers = [line for _, line in group]
        credit = credits[numbers[0]]
        author, *others = authors_of(credit)
        ranges.append(
            BlamedRange(
                numbers[0],
                numbers[-1],
                credit.kind,
                credit.basis,
                commits[numbers[0]],
                author.agent or None,
                author.provider,
                author.canonical or author.model,
                author.model,
                tuple(map(wording.credit, others)),
                trails[numbers[0]].origin.commit or None,
                read_in.get(numbers[0]),
            )
        )
    return BlamedFile(file.path, text, ranges, commits, file.is_named)
