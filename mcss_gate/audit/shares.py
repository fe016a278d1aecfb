"""How many living lines each kind of evidence covers. The kinds overlap, and are never added."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple

from mcss_gate.attribution import Basis, Location, locations_of
from mcss_gate.audit.runs import DeclaredHistory, LineRun
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.declared.credits import named
from mcss_gate.declared.tiers import Tier
from mcss_gate.gate.result import Finding
from mcss_gate.model_names import as_key, identify_model, model_key
from mcss_gate.reports import wording

LivingRuns = Mapping[str, Sequence[LineRun]]


class Facet(StrEnum):
    PROVIDER = "provider"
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
    def of(cls, findings: Sequence[Finding], living: LivingRuns, naming: "Naming") -> "Share":
        share = cls()
        for _, own, lines in overlaps(findings, living):
            share.by[Facet.MONTH].update(filter(None, lines.values()))
            share.add(len(lines), naming.labels([each.attribution.author for each in own]))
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
    tiers: Counter[Tier]

    @property
    def lines(self) -> int:
        return lines_at(self.locations)


class Declared:
    """What one repository's commits declare."""

    def __init__(
        self,
        history: DeclaredHistory,
        findings: Sequence[Finding],
        living: LivingRuns,
        naming: "Naming",
    ) -> None:
        self.history = history
        labels = (naming.labels(own).items() for own in history.authors.values())
        self.commits_by = Counter(
            (facet, n) for own in labels for facet, names in own for n in names
        )
        groups: dict[Any, tuple[list[int], set[str], Counter[Tier]]] = {}
        for path, own, lines in overlaps(findings, living):
            names = naming.labels([each.attribution.author for each in own])
            action = max((each.action for each in own), key=lambda each: each.strictness)
            alike = path, names[Facet.AGENT], names[Facet.MODEL], own[0].attribution.basis, action
            numbers, commits, tiers = groups.setdefault(alike, ([], set(), Counter()))
            numbers.extend(lines)
            commits.update(filter(None, (each.attribution.commit for each in own)))
            tiers[tier_of(own, history.tiers)] += len(lines)
        self.files = [
            DeclaredLines(
                locations_of(path, sorted(lines)), agents, models, basis, action, sorted(ids), tiers
            )
            for (path, agents, models, basis, action), (lines, ids, tiers) in groups.items()
        ]

    @property
    def tiers(self) -> Counter[Tier]:
        return sum((each.tiers for each in self.files), Counter())

    @property
    def commits(self) -> int:
        return len(self.history.authors)

    @property
    def noted_lines(self) -> int:
        return sum(each.lines for each in self.files if each.basis is Basis.NOTE)

    @property
    def living_commits(self) -> set[str]:
        return {commit for each in self.files for commit in each.commits}


def overlaps(
    findings: Sequence[Finding], living: LivingRuns
) -> Iterator[tuple[str, list[Finding], dict[int, str]]]:
    """A file, some findings, and the living lines that just those cover, each with its month."""
    spans: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
    for number, finding in enumerate(findings):
        for path, first, last in finding.attribution.locations:
            spans[path].append((number, first, last + 1))
    for path in filter(spans.__contains__, living):
        # Between two cuts, all lines have the same findings.
        cuts = sorted({end for _, *ends in spans[path] for end in ends})
        covering: list[list[int]] = [[] for _ in cuts]
        for number, start, stop in spans[path]:
            for piece in range(bisect_left(cuts, start), bisect_left(cuts, stop)):
                covering[piece].append(number)
        groups: dict[tuple[int, ...], dict[int, str]] = defaultdict(dict)
        for first, last, origin in living[path]:
            for piece in range(max(bisect_right(cuts, first) - 1, 0), bisect_right(cuts, last)):
                if covering[piece]:
                    lines = range(max(first, cuts[piece]), min(last + 1, cuts[piece + 1]))
                    groups[*covering[piece]].update(dict.fromkeys(lines, origin.month))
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


def tier_of(findings: Iterable[Finding], tiers: Mapping[str, str]) -> Tier:
    """The most telling tier of the findings on one line."""
    own = (each.attribution for each in findings)
    found = {Tier(tiers[a.commit or ""]) if a.basis is Basis.COMMIT else Tier.EXACT for a in own}
    return min(found, key=list(Tier).index)


class Naming:
    """The names under which one repository's authors are counted."""

    def __init__(self, policy: Policy, models: Iterable[str]) -> None:
        self.identified = cache(lambda each: each if each.canonical else policy.identified(each))
        self._spelling = {} if policy.features.identifies_models else spellings(models)

    def labels(self, authors: Sequence[Author]) -> dict[Facet, tuple[str, ...]]:
        """For a line of these authors. Version 1 keeps a model's name as it was spelled."""
        known = list(map(self.identified, fullest(authors)))
        providers = {Facet.PROVIDER: tuple(sorted({each.provider or UNKNOWN for each in known}))}
        if not authors[0].agent:  # a watermark's
            models, licences = (
                set(map(wording.author_name, authors)),
                set(map(licence_name, authors)),
            )
            return providers | {Facet.MODEL: tuple(models), Facet.LICENCE: tuple(licences)}
        models = {self._spelling.get(each.model) or each.canonical or each.model for each in known}
        agents = named(each.agent for each in authors)
        return providers | {Facet.AGENT: tuple(agents), Facet.MODEL: tuple(sorted(models))}


def fullest(authors: Sequence[Author]) -> list[Author]:
    """Without those that name no model, where another entry names one for the same agent."""
    known = {each.agent for each in authors if each.model != UNKNOWN}
    vague = (*known, UNKNOWN) if known else ()
    return [
        each
        for each in authors
        if each.model != UNKNOWN or not (each.agent in vague or UNKNOWN in known)
    ]
