"""A policy's and a baseline's names beside those of the keyring.

A name that differs only in case is taken for the keyring's. One that matches nothing is reported
and is no error, since one policy may serve several keyrings.
"""

from collections.abc import Collection, Sequence

from mcss_gate.attribution import Kind
from mcss_gate.authors import UNKNOWN, Author
from mcss_gate.config.baseline import Accepted
from mcss_gate.config.policy import Catalogue, Policy, listed_author
from mcss_gate.config.rules import Condition, Rules, licence_of, names_of
from mcss_gate.errors import ConfigError
from mcss_gate.filetypes import BASELINE_FILE
from mcss_gate.notices import Notice, Topic, nearest_word
from mcss_gate.watermark.schemes.keys import Keyring


def catalogue_of(keyring: Keyring) -> Catalogue:
    return [(provider.name, model) for provider in keyring.providers for model in provider.models]


def identity_for(names: Sequence[str], catalogue: Catalogue) -> str:
    """The `provider/id` to mark as. A keyring's only model stands for any, without aliases."""
    for author in (listed_author(UNKNOWN, name, catalogue) for name in names):
        if author.listed:
            return f"{author.provider}/{author.listed.id}"
    if len(catalogue) == 1 and not catalogue[0][1].aliases:
        return f"{catalogue[0][0]}/{catalogue[0][1].id}"
    raise ConfigError(f"no model of the keyring has {names[0][:200]!r} among its `aliases`")


class Fitting:
    """Spells a policy's and a baseline's names as the keyring does, and notes unknown ones."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._providers = {provider for provider, _ in catalogue}
        self._models = {name for each in catalogue for name in names_of(*each)}
        self._licences = {licence_of(model.licence) for _, model in catalogue}
        self._notes: dict[Notice, None] = {}

    @property
    def notes(self) -> list[Notice]:
        return list(self._notes)

    def policy(self, policy: Policy, *kinds: Kind) -> Policy:
        if policy.features.identifies_models:  # its names need no keyring, and match in any case
            return policy
        rules, waivers = dict(policy.rules), dict(policy.waivers)
        for kind in kinds:
            fit = self._fit if kind is Kind.WATERMARK else self._fit_for_receipts
            rules[kind] = Rules(
                r._replace(condition=fit(r.condition, r.description)) for r in rules[kind]
            )
            waivers[kind] = [w._replace(condition=fit(w.condition, w.place)) for w in waivers[kind]]
        return policy._replace(rules=rules, waivers=waivers)

    def _fit_for_receipts(self, condition: Condition, place: str) -> Condition:
        """A receipt may name any model."""
        known = {name.casefold(): name for name in self._models}
        models = condition.models and [known.get(n.casefold(), n) for n in condition.models]
        return self._fit(condition._replace(models=None), place)._replace(models=models)

    def baseline(self, entries: Sequence[Accepted]) -> list[Accepted]:
        known = {
            f"{provider}/{model.id}": (provider, model.id) for provider, model in self._catalogue
        }
        fitted = {}
        for own in dict.fromkeys((entry.provider, entry.model) for entry in entries):
            name = self._name("/".join(own), known, "model", BASELINE_FILE)
            fitted[own] = known.get(name, own)
        return [Accepted(e.path, *fitted[e.provider, e.model], e.site_hashes) for e in entries]

    def _fit(self, condition: Condition, place: str) -> Condition:
        def fit(names: Sequence[str] | None, known: set[str], what: str) -> list[str] | None:
            return None if names is None else [self._name(n, known, what, place) for n in names]

        before = len(self._notes)
        fitted = condition._replace(
            providers=fit(condition.providers, self._providers, "provider"),
            models=fit(condition.models, self._models, "model"),
            licences=fit(condition.licences, self._licences, "licence"),
        )
        anywhere = fitted._replace(paths=None)
        is_live = any(anywhere.holds("", Author("", m.id, p, m)) for p, m in self._catalogue)
        if self._catalogue and not is_live and len(self._notes) == before:
            text = f"No model of the keyring meets all the conditions of {place}."
            self._notes[Notice(text, Topic.UNUSED_SETTING)] = None
        return fitted

    def _name(self, name: str, known: Collection[str], what: str, place: str) -> str:
        if name in known:
            return name
        alike = [each for each in known if each.casefold() == name.casefold()]
        if len(alike) == 1:
            return alike[0]
        text = f"In {place}, `{name}` matches no {what} of the keyring"
        if nearest := nearest_word(name, known):
            self._notes[Notice(f"{text}; did you mean `{nearest}`?", Topic.DEAD_SETTING)] = None
        else:
            self._notes[Notice(f"{text}.", Topic.UNUSED_SETTING)] = None
        return name
