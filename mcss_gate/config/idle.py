"""Rules and waivers that can never fire, whatever the keyring."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Action, Policy, Rule
from mcss_gate.notices import Notice, Topic

_PLURALS = {
    Kind.WATERMARK: "watermarks",
    Kind.RECEIPT: "receipts",
    Kind.DECLARED: "declarations",
}


def idle_conditions(policy: Policy, paths: Collection[str]) -> Iterator[Notice]:
    waivers = {w.place: w for own in policy.waivers.values() for w in own}.values()
    places = {r.description: r.condition for own in policy.rules.values() for r in own}
    places |= {waiver.place: waiver.condition for waiver in waivers}
    yield from unreached(policy, policy.kinds, "which the policy turns off")
    yield from _overruled(policy)
    for place, condition in places.items():
        if any(names == [] for names in condition[1:]):
            yield _dead(f"In {place}, a list is empty, so it matches nothing.")
        elif condition.paths and policy.exclude and condition.paths.is_within(policy.exclude):
            yield _dead(f"All the paths of {place} are excluded, so it can never fire.")
    patterns = {place: condition.paths for place, condition in places.items()}
    for place, own in (*patterns.items(), ("`exclude`", policy.exclude)):
        for text, cause in own.idle(paths) if own else ():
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
        for number, rule in enumerate(rules, 1):
            later = (
                each for each in reversed(rules[number:]) if each.condition.covers(rule.condition)
            )
            winner = next(later, None)
            winners[rule.description].append(
                winner if winner and winner.action is not rule.action else None
            )
    for place, own in winners.items():
        if own[0] and all(own):
            yield _dead(
                f"R{place[1:]} can never fire: {own[0].description} holds wherever it does, "
                "and the last rule wins."
            )


def _dead(text: str) -> Notice:
    return Notice(text, Topic.DEAD_SETTING)
