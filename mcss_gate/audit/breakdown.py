"""Every living line under its one most telling tier, and who wrote under what terms."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from mcss_gate.attribution import Kind
from mcss_gate.audit.languages import Role, folder_of, role_of
from mcss_gate.audit.living import FileFacts, Living
from mcss_gate.audit.shares import Naming, fullest, overlaps, tier_of
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.declared.tiers import Tier
from mcss_gate.gate.result import Finding, Standing


class Grouping(StrEnum):
    ROLE = "role"
    LANGUAGE = "language"
    FOLDER = "folder"


@dataclass
class Tally:
    """Some files, with their lines by tier. These do add up."""

    files: int = 0
    tiers: Counter[Tier] = field(default_factory=Counter)

    @property
    def lines(self) -> int:
        return self.tiers.total()

    @property
    def with_evidence(self) -> int:
        return self.lines - self.tiers[Tier.NONE]

    def add(self, other: "Tally") -> None:
        self.files += other.files
        self.tiers.update(other.tiers)


class Use(NamedTuple):
    """One model, reached in one way, under one contract."""

    kind: Kind
    provider: str
    provider_inferred: bool
    agent: str | None
    model: str
    licence: str | None
    terms_name: str | None
    terms: str | None

    @classmethod
    def of(cls, kind: Kind, author: Author) -> "Use":
        names = author.agent or None, author.canonical or author.model
        terms = author.licence, author.contract and author.contract.name, author.terms
        return cls(kind, author.provider or UNKNOWN, author.is_inferred, *names, *terms)

    @property
    def is_covered(self) -> bool:
        return (self.licence or "none").lower() != "none"


class FileWithEvidence(NamedTuple):
    tally: Tally
    uses: Counter[Use]
    facts: FileFacts


@dataclass
class Breakdown:
    total: Tally = field(default_factory=Tally)
    by: dict[Grouping, dict[str, Tally]] = field(
        default_factory=lambda: {each: defaultdict(Tally) for each in Grouping}
    )
    uses: Counter[Use] = field(default_factory=Counter)
    """A line with several names counts under each."""
    no_model_named: int = 0
    """Lines that have evidence, and none that names a model."""
    files: dict[str, FileWithEvidence] = field(default_factory=dict)

    @classmethod
    def of(
        cls, findings: Sequence[Finding], living: Living, tiers: Mapping[str, str], naming: Naming
    ) -> "Breakdown":
        """A mark that is below the threshold is no evidence here."""
        found = cls()
        for path in {
            path for each in findings for path in each.attribution.paths
        } & living.facts.keys():
            found.files[path] = FileWithEvidence(Tally(), Counter(), living.facts[path])
        sure = [each for each in findings if each.standing is not Standing.WEAK]
        for path, own, lines in overlaps(sure, living.runs):
            uses = _uses(own, naming)
            found.files[path].tally.tiers[tier_of(own, tiers)] += len(lines)
            found.files[path].uses.update(dict.fromkeys(uses, len(lines)))
            found.uses.update(dict.fromkeys(uses, len(lines)))
            found.no_model_named += len(lines) * all(each.model == UNKNOWN for each in uses)
        for path, runs in living.runs.items():
            tally = found.files[path].tally if path in found.files else Tally()
            tally.files, tally.tiers[Tier.NONE] = (
                1,
                sum(len(run.lines) for run in runs) - tally.lines,
            )
            names = role_of(path), living.facts[path].language, folder_of(path)
            found.total.add(tally)
            for grouping, name in zip(Grouping, names, strict=True):
                found.by[grouping][name].add(tally)
        return found

    @classmethod
    def joined(cls, parts: Iterable["Breakdown"]) -> "Breakdown":
        """Without files and folders, which are each repository's own."""
        whole = cls()
        for part in parts:
            whole.total.add(part.total)
            whole.uses.update(part.uses)
            whole.no_model_named += part.no_model_named
            for grouping in (Grouping.ROLE, Grouping.LANGUAGE):
                for name, tally in part.by[grouping].items():
                    whole.by[grouping][name].add(tally)
        return whole

    def ranked(self, grouping: Grouping) -> list[tuple[str, Tally]]:
        """The largest first; shipped code before all else."""
        own = self.by[grouping].items()
        if grouping is Grouping.ROLE:
            return sorted(own, key=lambda pair: list(Role).index(Role(pair[0])))
        return sorted(own, key=lambda pair: (-pair[1].lines, pair[0]))

    @property
    def ranked_uses(self) -> list[tuple[Use, int]]:
        return sorted(self.uses.items(), key=lambda pair: (-pair[1], str(pair[0])))


def _uses(findings: list[Finding], naming: Naming) -> set[Use]:
    uses = set()
    for kind in Kind:
        authors = [each.attribution.author for each in findings if each.attribution.kind is kind]
        uses |= {Use.of(kind, naming.identified(author)) for author in fullest(authors)}
    return uses
