"""How many living lines each kind of evidence covers. The kinds overlap, and are never added."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from mcss_gate.attribution import Basis, Location, locations_of
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.config.rules import Action
from mcss_gate.declared.credits import named
from mcss_gate.finders.declared.tracing import DeclaredHistory, LineRun
from mcss_gate.gate.result import Finding
from mcss_gate.model_names import as_key, identify_model, model_key
from mcss_gate.reports import wording

LivingRuns = Mapping[str, Sequence[LineRun]]


class Facet(StrEnum):
    AGENT = "agent"
    MODEL = "model"
    LICENCE = "licence"
    MONTH = "month"


@dataclass
class Share:
    """The living lines under one kind of evidence: each once, and once under each of its names."""

    lines: int = 0
    by: dict[Facet, Counter[str]] = field(default_factory=lambda: {f: Counter() for f in Facet})

    @classmethod
    def of(cls, findings: Sequence[Finding], living: LivingRuns) -> "Share":
        share, spelling = cls(), spellings(each.attribution.author.model for each in findings)
        for _, own, lines in _overlaps(findings, living):
            share.by[Facet.MONTH].update(filter(None, lines.values()))
            share.add(len(lines), _labels([each.attribution.author for each in own], spelling))
        return share

    @classmethod
    def of_declared(cls, parts: Iterable["DeclaredLines"]) -> "Share":
        """By agent and model alone. Such parts never overlap."""
        share = cls()
        for part in parts:
            share.add(part.lines, {Facet.AGENT: part.agents, Facet.MODEL: part.models})
        return share

    def add(self, lines: int, labels: Mapping[Facet, Iterable[str]]) -> None:
        self.lines += lines
        for facet, names in labels.items():
            self.by[facet].update(dict.fromkeys(names, lines))

    @classmethod
    def joined(cls, shares: Sequence["Share"]) -> "Share":
        """Of one kind of evidence, in several repositories."""
        total = cls(sum(share.lines for share in shares))
        spelling = spellings(name for share in shares for name in share.by[Facet.MODEL])
        for share in shares:
            for facet, counts in share.by.items():
                for name, lines in counts.items():
                    total.by[facet][spelling[name] if facet is Facet.MODEL else name] += lines
        return total


class DeclaredLines(NamedTuple):
    """All the lines of one file that are credited alike."""

    locations: list[Location]
    agents: tuple[str, ...]
    models: tuple[str, ...]
    basis: Basis
    action: Action
    commits: list[str]

    @property
    def lines(self) -> int:
        return lines_at(self.locations)


class Declared:
    """What one repository's commits declare."""

    def __init__(
        self, history: DeclaredHistory, findings: Sequence[Finding], living: LivingRuns
    ) -> None:
        said = history.authors.values()
        spelling = spellings(author.model for authors in said for author in authors)
        self.history = history
        self.commits_by = Counter(
            (facet, name)
            for own in said
            for facet, names in _labels(own, spelling).items()
            for name in names
        )
        groups: dict[Any, tuple[list[int], set[str]]] = defaultdict(lambda: ([], set()))
        for path, own, lines in _overlaps(findings, living):
            names = _labels([each.attribution.author for each in own], spelling).values()
            action = max((each.action for each in own), key=lambda each: each.strictness)
            group = groups[path, *names, own[0].attribution.basis, action]
            group[0].extend(lines)
            group[1].update(filter(None, (each.attribution.commit for each in own)))
        self.files = [
            DeclaredLines(
                locations_of(path, sorted(lines)), agents, models, basis, action, sorted(commits)
            )
            for (path, agents, models, basis, action), (lines, commits) in groups.items()
        ]

    @property
    def commits(self) -> int:
        return len(self.history.authors)

    @property
    def noted_lines(self) -> int:
        return sum(each.lines for each in self.files if each.basis is Basis.NOTE)

    @property
    def living_commits(self) -> set[str]:
        return {commit for each in self.files for commit in each.commits}


def _overlaps(
    findings: Sequence[Finding], living: LivingRuns
) -> Iterator[tuple[str, list[Finding], dict[int, str]]]:
    """A file, some findings, and the living lines that just those cover, each with its month."""
    covering: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, finding in enumerate(findings):
        for path, first, last in finding.attribution.locations:
            for line in range(first, last + 1):
                covering[path][line].append(number)
    for path in filter(covering.__contains__, living):
        groups: dict[tuple[int, ...], dict[int, str]] = defaultdict(dict)
        for run in living[path]:
            for line in filter(covering[path].__contains__, run.lines):
                groups[*covering[path][line]][line] = run.origin.month
        yield from ((path, [findings[n] for n in own], lines) for own, lines in groups.items())


def licence_name(author: Author) -> str:
    return author.licence or "none stated"


def lines_at(locations: Iterable[Location]) -> int:
    return sum(last - first + 1 for _, first, last in locations)


def spellings(models: Iterable[str]) -> dict[str, str]:
    """One name for each model: as it was spelled, unless that differs by more than punctuation."""
    groups = defaultdict(list)
    for name in sorted(set(models)):
        groups[model_key(name)].append(name)
    return {
        name: own[0] if len(set(map(as_key, own))) == 1 else identify_model(own[0])[0]
        for own in groups.values()
        for name in own
    }


def ranked(counts: Mapping[str, int]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))


def _labels(authors: Sequence[Author], spelling: Mapping[str, str]) -> dict[Facet, tuple[str, ...]]:
    """The names that a line of these authors counts under."""
    if not authors[0].agent:  # a watermark's
        models, licences = set(map(wording.author_name, authors)), set(map(licence_name, authors))
        return {Facet.MODEL: tuple(models), Facet.LICENCE: tuple(licences)}
    return {
        Facet.AGENT: tuple(named(each.agent for each in authors)),
        Facet.MODEL: tuple(sorted({spelling[each.model] for each in _fullest(authors)})),
    }


def _fullest(authors: Sequence[Author]) -> list[Author]:
    """Without those that name no model, where another entry names one for the same agent."""
    known = {each.agent for each in authors if each.model != UNKNOWN}
    vague = (*known, UNKNOWN) if known else ()
    return [
        each
        for each in authors
        if each.model != UNKNOWN or not (each.agent in vague or UNKNOWN in known)
    ]
