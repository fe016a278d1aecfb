"""A policy of version 1 as version 2. It judges no less than before, and its comments stay."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import yaml

from mcss_gate.attribution import Kind
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.config.rules import Action, Rule
from mcss_gate.errors import ConfigError
from mcss_gate.model_names import provider_name


def upgraded(text: str, origin: str) -> tuple[str, list[str]]:
    """The new text, and what more it judges."""
    old = parse_policy(text, origin)
    if old.version > 1:
        return text, ["It is of version 2 already."]
    try:
        root: Any = yaml.compose(text, yaml.BaseLoader)
    except yaml.YAMLError:
        raise ConfigError(f"{origin} is indented with tabs; change them to spaces first") from None
    fields = {key.value: (key, value) for key, value in root.value}
    key, value = fields["version"]
    edits = [(value.start_mark.index, value.end_mark.index, "2")]
    if old.rules[Kind.WATERMARK][0].action is Action.ALLOW and "receipts" not in fields:
        edits.append(_before(key, root, "receipts: warn", text))
    for name in ("rules", "waivers"):
        listed = fields[name][1] if name in fields else None
        nodes = listed.value if isinstance(listed, yaml.SequenceNode) else [listed]
        for node in (each for each in nodes if isinstance(each, yaml.MappingNode)):
            own = {key.value: value.value for key, value in node.value}
            kinds = _safe_kinds(old, Action(own["action"].lower()) if "action" in own else None)
            if "evidence" not in own and len(kinds) < len(Kind):
                edits.append(
                    _before(node.value[0][0], node, f"evidence: [{', '.join(kinds)}]", text)
                )
    for start, end, new in sorted(set(edits), reverse=True):
        text = text[:start] + new + text[end:]
    return text, list(_more_judged(old, parse_policy(text, origin)))


def _safe_kinds(old: Policy, action: Action | None) -> list[Kind]:
    """Those that a rule may reach without going easier on any. A waiver is given no more."""
    others = (Kind.RECEIPT, Kind.DECLARED) if action else ()
    safe = (k for k in others if action and action.strictness >= old.strictest_for(k).strictness)
    return [Kind.WATERMARK, *safe]


def _before(key: Any, mapping: Any, entry: str, text: str) -> tuple[int, int, str]:
    newline = "\r\n" if "\r\n" in text else "\n"
    between = ", " if mapping.flow_style else newline + " " * key.start_mark.column
    return key.start_mark.index, key.start_mark.index, entry + between


def _more_judged(old: Policy, new: Policy) -> Iterator[str]:
    for kind, name in ((Kind.RECEIPT, "Receipts"), (Kind.DECLARED, "Declared lines")):
        (before, *had), (after, *has) = old.rules[kind], new.rules[kind]
        if kind in new.kinds and before.action is not after.action:
            yield f"{name} get the default, {after.action}, in place of {before.action}."
        known = Counter(map(_meaning, had))
        for rule in has if kind in new.kinds else ():
            known[_meaning(rule)] -= 1
            if known[_meaning(rule)] < 0:
                yield f"{name} meet {rule.description} ({rule.action})."
    yield "Declared commits and agents' edits are judged by path, in every text file."
    yield "`models` match a model under any of its names, and `providers` need no keyring."
    yield "A trailer that names another agent or model no longer discloses a receipt."
    yield "One thing less: files that git's attributes call generated or vendored are only listed."
    if old.tolerates_unscanned and Kind.WATERMARK in old.kinds and not old.keeps_key_in_ci:
        yield (
            "If `unscanned: warn` is there for colleagues who lack the key, replace it with "
            '`watermarks: ci` and `min_version: "1.3"`.'
        )


def _meaning(rule: Rule) -> str:
    paths, providers, models, licences, *_ = rule.condition
    return repr(
        (
            rule.action,
            paths and paths.texts,
            list(map(provider_name, providers or ())),
            models,
            licences,
        )
    )
