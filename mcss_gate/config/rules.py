"""A policy's rules, waivers and terms, and the conditions under which each holds."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

from mcss_gate.authors import UNKNOWN, Author, Contract, Model
from mcss_gate.config.patterns import ANY_PATH, Patterns, signs_of
from mcss_gate.model_names import agent_name, as_key, model_key, provider_name, without_context


class Action(StrEnum):
    """What a rule does about a finding, from the mildest to the strictest."""

    ALLOW = "allow"
    WARN = "warn"
    REQUIRE_DISCLOSURE = "require-disclosure"
    BLOCK = "block"

    @property
    def strictness(self) -> int:
        return list(Action).index(self)


class Condition(NamedTuple):
    """What a rule, a waiver or terms reach. Each part that is given must hold."""

    paths: Patterns | None = None
    providers: Sequence[str] | None = None
    models: Sequence[str] | None = None
    licences: Sequence[str] | None = None
    agents: Sequence[str] | None = None
    model_keys: Sequence[str] = ()
    """In version 2, `models` as they are compared with a model's one name."""

    def holds(self, path: str, author: Author) -> bool:
        return self.reaches(author) and (self.paths is None or self.paths(path))

    def reaches(self, author: Author) -> bool:
        return (
            (self.providers is None or self._has_provider(author, self.providers))
            and (self.models is None or self._has_model(author, self.models))
            and (self.licences is None or licence_of(author.licence) in self.licences)
            and (
                self.agents is None or matches_any(agent_name(author.agent or UNKNOWN), self.agents)
            )
        )

    def covers(self, other: "Condition") -> bool:
        """Whether this plainly holds wherever the other does."""
        for own, its in zip(self.names, other.names, strict=True):
            if own is not None and (its is None or not set(its) <= set(own)):
                return False
        return self.paths is None or (other.paths is not None and other.paths.is_within(self.paths))

    @property
    def names(self) -> tuple[Sequence[str] | None, ...]:
        return self.providers, self.models, self.licences, self.agents

    @staticmethod
    def _has_provider(author: Author, names: Sequence[str]) -> bool:
        if author.canonical is None:
            return author.provider in names
        return provider_name(author.provider or UNKNOWN) in names or author.maker in names

    def _has_model(self, author: Author, names: Sequence[str]) -> bool:
        """In version 1 patterns reach only the names that agents give, and not the keyring's."""
        listed = names_of(author.provider or "", author.listed) if author.listed else set()
        if author.canonical is None:
            return not listed.isdisjoint(names) or bool(
                author.agent and fits_model(author.model, names)
            )
        keys = {as_key(author.canonical), *map(model_key, listed)}
        return any(fits_model(each, names) for each in (author.model, *listed)) or any(
            fnmatchcase(key, wanted) for key in keys for wanted in self.model_keys
        )


def names_of(provider: str, model: Model) -> set[str]:
    return {model.id, f"{provider}/{model.id}", model.name or model.id}


def matches_any(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern fits, in any case. `*` is anything, and brackets are part of a name."""
    return any(fnmatchcase(name.lower(), each.lower().replace("[", "[[]")) for each in patterns)


def fits_model(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern fits a model's name, with either size of its context."""
    return matches_any(name, patterns) or matches_any(without_context(name), patterns)


def licence_of(stated: str | None) -> str:
    return (stated or "none").lower()


def today() -> datetime.date:
    return datetime.datetime.now(datetime.UTC).date()


class Rule(NamedTuple):
    action: Action
    description: str
    condition: Condition = Condition()


class Waiver(NamedTuple):
    condition: Condition
    fingerprint: str | None
    reason: str
    expires: datetime.date | None
    place: str = "a waiver"

    @property
    def has_expired(self) -> bool:
        """Whether its last day is over, in UTC."""
        return self.expires is not None and self.expires < today()

    @property
    def note_on_expiry(self) -> str:
        return f"A waiver expired on {self.expires}: {self.reason}"


class Terms(NamedTuple):
    """A contract, with whom it covers and from which day to which."""

    contract: Contract
    condition: Condition
    first_day: datetime.date
    last_day: datetime.date
    place: str


class Rules(list[Rule]):
    """The rules for one kind of evidence. The default comes first, and the last that holds wins."""

    def winner(self, path: str, author: Author) -> Rule:
        return next(rule for rule in reversed(self.at(path)) if rule.condition.reaches(author))

    def at(self, path: str) -> list[Rule]:
        """Those whose paths hold it, in order. Most are ruled out by one look at its parts."""
        if path not in self._at:
            numbers = sorted({n for sign in signs_of(path) for n in self._by_sign.get(sign, ())})
            own = (self[number] for number in numbers)
            self._at[path] = [
                r for r in own if r.condition.paths is None or r.condition.paths(path)
            ]
        return self._at[path]

    @cached_property
    def _at(self) -> dict[str, list[Rule]]:
        return {}

    @cached_property
    def _by_sign(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, (_, _, condition) in enumerate(self):
            for sign in condition.paths.signs if condition.paths else (ANY_PATH,):
                found[sign].append(number)
        return found
