"""A repository's policy: what to do about which evidence, where."""

import datetime
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.authors import UNKNOWN, Author, Model
from mcss_gate.config.features import VERSIONS, Features
from mcss_gate.config.patterns import Patterns
from mcss_gate.config.rules import Action, Rule, Rules, Terms, Waiver, fits_model, names_of, today
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.model_names import OwnFamilies, agent_name, families, identify_model

Catalogue = Sequence[tuple[str, Model]]
"""Each provider's name with each of its models."""


class Disclosure(NamedTuple):
    """The trailers and agents' addresses by which a commit declares. None stands for the usual."""

    trailers: Sequence[str] | None = None
    agents: Sequence[str] | None = None

    @property
    def advised_trailer(self) -> str:
        return (
            "Assisted-by" if self.trailers is None else next(iter(self.trailers), "Co-authored-by")
        )


_USUAL_RULES = {
    Kind.WATERMARK: Rules([Rule(Action.WARN, f"there is no {POLICY_FILE}, so findings warn")]),
    Kind.RECEIPT: Rules([Rule(Action.WARN, "receipts warn by default")]),
    Kind.DECLARED: Rules([Rule(Action.ALLOW, "declarations are allowed by default")]),
}


class Policy(NamedTuple):
    rules: Mapping[Kind, Rules] = _USUAL_RULES
    waivers: Mapping[Kind, Sequence[Waiver]] = dict.fromkeys(Kind, ())
    kinds: Collection[Kind] = tuple(Kind)
    """Those that are looked for."""
    exclude: Patterns | None = None
    threshold: float = DEFAULT_THRESHOLD
    warn_threshold: float | None = None
    tolerates_unscanned: bool = False
    disclosure: Disclosure = Disclosure()
    keyring: str | None = None
    service: str | None = None
    origin: str | None = None
    version: int = 1
    """Of the file's format. Code that depends on it asks `features` instead."""
    keeps_key_in_ci: bool = False
    """`watermarks: ci`: CI must have the key, and a local hook without it skips watermarks."""
    terms: Sequence[Terms] = ()
    families: OwnFamilies = ()
    since: datetime.date | None = None
    pushes_notes: bool = False
    catalogue: Callable[[], Catalogue] = tuple
    """The keyring's models, where a scan has one."""
    unjudged: Mapping[str, str] = {}
    """The scan's paths that git's attributes call generated or vendored, each with which."""

    @property
    def features(self) -> Features:
        return VERSIONS[self.version]

    @property
    def least_bits(self) -> float:
        return self.warn_threshold or self.threshold

    @property
    def receipts_need_keyring(self) -> bool:
        """Whether a rule for receipts names providers or licences that only a keyring knows."""
        conditions = (rule.condition for rule in self.rules[Kind.RECEIPT])
        return (
            Kind.RECEIPT in self.kinds
            and not self.features.identifies_models
            and any(each.providers or each.licences for each in conditions)
        )

    def excludes(self, path: str) -> bool:
        return path in self.unjudged or (self.exclude is not None and self.exclude(path))

    def identified(self, author: Author, day: datetime.date | None = None) -> Author:
        """The author with its model's one name, its provider, and its terms on that day."""
        if author.listed is None and author.model != UNKNOWN:
            author = listed_author(author.agent, author.model, self.catalogue())
        name = (
            author.model
            if author.agent or not author.listed
            else author.listed.name or author.model
        )
        canonical, maker = identify_model(name, self.families)
        if author.model == UNKNOWN:
            maker = families().makers_of_agents.get(agent_name(author.agent))
        author = author._replace(
            provider=author.provider or maker, maker=maker, canonical=canonical
        )
        covering = (each for each in reversed(self.terms) if each.condition.reaches(author))
        valid = (each for each in covering if each.first_day <= (day or today()) <= each.last_day)
        return author._replace(contract=next((each.contract for each in valid), None))

    def rule_for(self, kind: Kind, path: str, author: Author) -> Rule:
        return self.rules[kind].winner(path, author)

    def strictest_for(self, kind: Kind) -> Action:
        return max((rule.action for rule in self.rules[kind]), key=lambda each: each.strictness)

    def strictest_at(self, kind: Kind, path: str) -> int:
        """The strictness that any model could meet there."""
        strictest = 0
        for action, _, condition in self.rules[kind].at(path):
            is_for_all = all(each is None for each in condition.names)
            strictest = action.strictness if is_for_all else max(strictest, action.strictness)
        return strictest

    def was_as_strict(self, kind: Kind, old: str, new: str, author: Author | None = None) -> bool:
        """Whether code that moves between these paths, by any or this author, leaves no excuse."""
        before, after = (
            self.rule_for(kind, path, author).action.strictness
            if author
            else self.strictest_at(kind, path)
            for path in (old, new)
        )
        waivers = (w for w in self.waivers[kind] if not author or w.condition.holds(old, author))
        waived = (waiver.condition.paths for waiver in waivers)
        return not (
            self.excludes(old)
            or before < after
            or any(paths and paths(old) and not paths(new) for paths in waived)
        )

    def waivers_for(
        self, kind: Kind, paths: Sequence[str], author: Author, *fingerprints: str
    ) -> list[Waiver]:
        """The waivers that reach all of these paths, expired ones too."""
        return [
            waiver
            for waiver in self.waivers[kind]
            if waiver.fingerprint in (None, *fingerprints)
            and all(waiver.condition.holds(path, author) for path in paths)
        ]


def listed_author(agent: str, name: str, catalogue: Catalogue) -> Author:
    """The author of a receipt, with the keyring's model of that name if there is one."""
    for provider, model in catalogue:
        if fits_model(name, [*model.aliases, *names_of(provider, model)]):
            return Author(agent, name, provider, model)
    return Author(agent, name)
