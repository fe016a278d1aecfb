"""How many living lines each kind of evidence covers. The kinds overlap, and are never added."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from mcss_gate.audit.living import Run
from mcss_gate.audit.tracing import Declarations
from mcss_gate.declared.credits import Credit, named, spelling_key
from mcss_gate.gate.result import Location

LivingRuns = Mapping[str, Sequence[Run]]


class Evidence(StrEnum):
    WATERMARK = "watermark"
    RECEIPT = "receipt"
    DECLARED = "declared"


class Facet(StrEnum):
    AGENT = "agent"
    MODEL = "model"
    LICENCE = "licence"
    MONTH = "month"


class Claim(NamedTuple):
    """Lines that one piece of evidence covers."""

    locations: Sequence[Location]
    labels: Sequence[tuple[Facet, str]]


@dataclass
class Share:
    """A line counts once, and once under each name that it has."""

    lines: int = 0
    by: dict[Facet, Counter[str]] = field(default_factory=lambda: {f: Counter() for f in Facet})

    @classmethod
    def of(cls, claims: Iterable[Claim], living: LivingRuns) -> "Share":
        by_path = defaultdict(list)
        for locations, labels in claims:
            for path, first, last in locations:
                by_path[path].append((range(first, last + 1), labels))
        share = cls()
        for path, own in by_path.items():
            months = {line: run.origin.month for run in living.get(path, ()) for line in run.lines}
            covered = months.keys() & {line for lines, _ in own for line in lines}
            labelled: dict[tuple[Facet, str], set[int]] = defaultdict(set)
            for lines, labels in own:
                for label in labels:
                    labelled[label].update(lines)
            share.lines += len(covered)
            share.by[Facet.MONTH].update(filter(None, map(months.get, covered)))
            for (facet, name), its in labelled.items():
                share.by[facet][name] += len(its & covered)
        return share

    @classmethod
    def of_declared(cls, parts: Sequence["DeclaredLines"]) -> "Share":
        """By agent and model alone. Such parts never overlap."""
        share = cls(sum(part.lines for part in parts))
        for part in parts:
            for facet, name in part.claim.labels:
                share.by[facet][name] += part.lines
        return share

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
    """All those of one file that are credited alike."""

    locations: list[Location]
    agents: tuple[str, ...]
    models: tuple[str, ...]
    is_noted: bool
    commits: list[str]

    @property
    def lines(self) -> int:
        return lines_at(self.locations)

    @property
    def claim(self) -> Claim:
        return Claim(self.locations, _labels(self.agents, self.models))


class Declared:
    """What one repository's commits declare."""

    def __init__(self, declarations: Declarations, living: LivingRuns) -> None:
        said = declarations.credits.values()
        self._spelling = spellings(credit.model for credits in said for credit in credits)
        self.declarations = declarations
        self.files = [each for path in living for each in self._in_file(path, living[path])]
        self.commits_by = Counter(label for own in said for label in _labels(*self._names(own)))

    @property
    def commits(self) -> int:
        return len(self.declarations.credits)

    @property
    def noted_lines(self) -> int:
        return sum(each.lines for each in self.files if each.is_noted)

    @property
    def living_commits(self) -> dict[str, str]:
        """Those with a line that is alive, each with a file that holds one."""
        return {commit: each.locations[0].path for each in self.files for commit in each.commits}

    def _names(self, credits: Sequence[Credit]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        models = (self._spelling[credit.model] for credit in credits)
        return tuple(named(credit.agent for credit in credits)), tuple(named(models))

    def _in_file(self, path: str, runs: Sequence[Run]) -> Iterator[DeclaredLines]:
        groups = defaultdict(list)
        for run in runs:
            if run.origin.credits:
                groups[*self._names(run.origin.credits), run.origin.is_noted].append(run)
        for (agents, models, is_noted), own in groups.items():
            locations: list[Location] = []
            for first, last, _ in own:
                is_next = locations and locations[-1].end_line == first - 1
                start = locations.pop().start_line if is_next else first
                locations.append(Location(path, start, last))
            commits = sorted({run.origin.commit for run in own})
            yield DeclaredLines(locations, agents, models, is_noted, commits)


def lines_at(locations: Iterable[Location]) -> int:
    return sum(last - first + 1 for _, first, last in locations)


def spellings(models: Iterable[str]) -> dict[str, str]:
    """One spelling for names that differ only in case and punctuation."""
    chosen: dict[str, str] = {}
    return {name: chosen.setdefault(spelling_key(name), name) for name in sorted(set(models))}


def ranked(counts: Mapping[str, int]) -> list[tuple[str, int]]:
    return sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))


def _labels(agents: Sequence[str], models: Sequence[str]) -> list[tuple[Facet, str]]:
    return [*((Facet.AGENT, name) for name in agents), *((Facet.MODEL, name) for name in models)]
