"""Rules and waivers that can never fire."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from mcss_gate.attribution import Kind
from mcss_gate.authors import UNKNOWN
from mcss_gate.config.patterns import KnownPaths
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action, Condition, Rule, licence_of
from mcss_gate.model_names import families, provider_name
from mcss_gate.notices import Notice, Topic, nearest_word

_PLURALS = {
    Kind.WATERMARK: "watermarks",
    Kind.RECEIPT: "receipts",
    Kind.DECLARED: "declarations",
}


def idle_conditions(policy: Policy, paths: Collection[str]) -> Iterator[Notice]:
    waivers = {w.place: w for own in policy.waivers.values() for w in own}.values()
    places = {r.description: r.condition for own in policy.rules.values() for r in own}
    places |= {waiver.place: waiver.condition for waiver in waivers}
    places |= {terms.place: terms.condition for terms in policy.terms}
    yield from unreached(policy, policy.kinds, "which the policy turns off")
    yield from _overruled(policy)
    for place, condition in places.items():
        if any(names == [] for names in condition.names):
            yield _dead(f"In {place}, a list is empty, so it matches nothing.")
        elif condition.paths and policy.exclude and condition.paths.is_within(policy.exclude):
            yield _dead(f"All the paths of {place} are excluded, so it can never fire.")
    yield from _unknown_names(policy, places) if policy.features.identifies_models else ()
    known = KnownPaths(paths)
    patterns = {place: condition.paths for place, condition in places.items()}
    for place, own in (*patterns.items(), ("`exclude`", policy.exclude)):
        for text, cause in own.idle(known) if own else ():
            yield _dead(f"In {place}, `{text}` matches no path: {cause}")
    for waiver in waivers:
        if waiver.fingerprint and not re.fullmatch(r"[0-9a-f]{32}", waiver.fingerprint):
            yield _dead(
                f"In {waiver.place}, the fingerprint matches nothing: one has 32 hex digits."
            )


def unreached(policy: Policy, kinds: Collection[Kind], why: str) -> Iterator[Notice]:
    """The rules and waivers that reach none of these kinds of evidence."""
    reach: dict[str, list[Kind]] = defaultdict(list)
    for kind in Kind:
        default, *rules = policy.rules[kind]
        is_strict = default.action.strictness > Action.WARN.strictness
        for place in (
            *(r.description for r in rules + [default] * is_strict),
            *(w.place for w in policy.waivers[kind]),
        ):
            reach[place].append(kind)
    defaults = {own[0].description for own in policy.rules.values()}
    for place, own in reach.items():
        if set(own).isdisjoint(kinds):
            names = " and ".join(_PLURALS[kind] for kind in own)
            text = f"{place[0].upper()}{place[1:]} can never fire: it reaches only {names}, {why}."
            yield Notice(text, Topic.UNUSED_SETTING) if place in defaults else _dead(text)


def _overruled(policy: Policy) -> Iterator[Notice]:
    """Rules for which a later one, with another action, holds wherever they do."""
    winners: dict[str, list[Rule | None]] = defaultdict(list)
    for kind in policy.kinds:
        rules = policy.rules[kind][1:]
        order = {rule.description: number for number, rule in enumerate(policy.rules[kind])}
        for number, rule in enumerate(rules, 1):
            own = rule.condition.paths
            # A rule that covers a pattern also matches the pattern's own text.
            rivals = (
                policy.rules[kind].at(own.texts[0].strip("/") + "/x")
                if own and own.texts
                else rules
            )
            later = (
                r
                for r in reversed(rivals)
                if order[r.description] > number and r.condition.covers(rule.condition)
            )
            winner = next(later, None)
            winners[rule.description].append(
                winner if winner and winner.action is not rule.action else None
            )
    for place, (first, *others) in winners.items():
        if first and all(others):
            yield _dead(
                f"R{place[1:]} can never fire: {first.description} holds wherever it does, "
                "and the last rule wins."
            )


def _unknown_names(policy: Policy, places: Mapping[str, Condition]) -> Iterator[Notice]:
    """Providers, licences and agents that version 2 cannot meet. A keyring is asked last."""
    table = families()
    providers = {*table.providers.values(), *(maker for _, maker in policy.families), UNKNOWN}
    licences = {"none", *(licence_of(each.contract.licence) for each in policy.terms)}
    for place, condition in places.items():
        for name in sorted(set(condition.providers or ()) - providers):
            if name in table.routes:
                yield _dead(
                    f"In {place}, `{name}` is a route to other providers' models, and no provider."
                )
            elif all(name != provider_name(own) for own, _ in policy.catalogue()):
                yield _unknown(
                    f"In {place}, `{name}` is no provider", name, providers, "`families`"
                )
        for name in sorted(set(condition.licences or ()) - licences):
            if all(name != licence_of(model.licence) for _, model in policy.catalogue()):
                yield _unknown(f"In {place}, `{name}` is no licence", name, licences, "`terms`")
        for name in sorted(set(condition.agents or ()) - table.makers_of_agents.keys()):
            if "*" not in name and (nearest := nearest_word(name, table.makers_of_agents, 0.75)):
                yield _dead(f"In {place}, `{name}` is no known agent; did you mean `{nearest}`?")


def _unknown(text: str, name: str, known: Iterable[str], setting: str) -> Notice:
    if nearest := nearest_word(name, known, 0.7):
        return _dead(f"{text} that is known; did you mean `{nearest}`?")
    return Notice(
        f"{text} that is known, unless {setting} or a keyring adds it.", Topic.UNUSED_SETTING
    )


def _dead(text: str) -> Notice:
    return Notice(text, Topic.DEAD_SETTING)
