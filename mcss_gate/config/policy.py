"""A repository's policy: what to do about which evidence, where."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.authors import Author, Model
from mcss_gate.config.document import Node, load_document
from mcss_gate.config.patterns import Patterns
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.model_names import without_context

_CONDITIONS = ("paths", "providers", "models", "licences")
_SETTINGS = (
    *("default", "exclude", "rules", "threshold", "warn_threshold", "unscanned", "waivers"),
    *("declared", "disclosure", "watermarks", "receipts", "keyring", "service"),
)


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
    """What a rule or a waiver reaches. Each part that is given must hold."""

    paths: Patterns | None
    providers: Sequence[str] | None
    models: Sequence[str] | None
    licences: Sequence[str] | None

    def holds(self, path: str, author: Author) -> bool:
        return (
            (self.paths is None or self.paths(path))
            and (self.providers is None or author.provider in self.providers)
            and (self.models is None or _is_among(author, self.models))
            and (self.licences is None or licence_of(author.listed) in self.licences)
        )

    def covers(self, other: "Condition") -> bool:
        """Whether this plainly holds wherever the other does."""
        names = zip(self[1:], other[1:], strict=True)
        return all(
            own is None or (its is not None and set(its) <= set(own)) for own, its in names
        ) and (
            self.paths is None or (other.paths is not None and other.paths.is_within(self.paths))
        )


def _is_among(author: Author, names: Sequence[str]) -> bool:
    """Patterns reach only the names that agents give. The keyring's must be spelled out."""
    if author.listed and not names_of(author.provider or "", author.listed).isdisjoint(names):
        return True
    return bool(author.agent) and fits_model(author.model, names)


def names_of(provider: str, model: Model) -> set[str]:
    return {model.id, f"{provider}/{model.id}", model.name or model.id}


def matches_any(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern fits, in any case. `*` is anything, and brackets are part of a name."""
    return any(fnmatchcase(name.lower(), each.lower().replace("[", "[[]")) for each in patterns)


def fits_model(name: str, patterns: Sequence[str]) -> bool:
    """Whether a pattern fits a model's name, with either size of its context."""
    return matches_any(name, patterns) or matches_any(without_context(name), patterns)


def licence_of(model: Model | None) -> str:
    return ((model and model.licence) or "none").lower()


class Rule(NamedTuple):
    action: Action
    description: str
    condition: Condition = Condition(None, None, None, None)


class Waiver(NamedTuple):
    condition: Condition
    fingerprint: str | None
    reason: str
    expires: datetime.date | None
    place: str = "a waiver"

    @property
    def has_expired(self) -> bool:
        """Whether its last day is over, in UTC."""
        today = datetime.datetime.now(datetime.UTC).date()
        return self.expires is not None and self.expires < today

    @property
    def note_on_expiry(self) -> str:
        return f"A waiver expired on {self.expires}: {self.reason}"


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
    Kind.WATERMARK: [Rule(Action.WARN, f"there is no {POLICY_FILE}, so findings warn")],
    Kind.RECEIPT: [Rule(Action.WARN, "receipts warn by default")],
    Kind.DECLARED: [Rule(Action.ALLOW, "declarations are allowed by default")],
}


class Policy(NamedTuple):
    rules: Mapping[Kind, Sequence[Rule]] = _USUAL_RULES
    """The default comes first, and the last that holds wins."""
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

    @property
    def least_bits(self) -> float:
        return self.warn_threshold or self.threshold

    def excludes(self, path: str) -> bool:
        return self.exclude is not None and self.exclude(path)

    def rule_for(self, kind: Kind, path: str, author: Author) -> Rule:
        return next(r for r in reversed(self.rules[kind]) if r.condition.holds(path, author))

    def strictest_for(self, kind: Kind) -> Action:
        return max((rule.action for rule in self.rules[kind]), key=lambda each: each.strictness)

    def strictest_at(self, kind: Kind, path: str) -> int:
        """The strictness that any model could meet there."""
        strictest = 0
        for action, _, (paths, *others) in self.rules[kind]:
            if paths is None or paths(path):
                is_for_all = all(each is None for each in others)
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


def parse_policy(data: bytes | str, origin: str = POLICY_FILE) -> Policy:
    document = load_document(data, origin)
    if "providers" in document.key_lines and "default" not in document.key_lines:
        raise document.error("this looks like a keyring; in a policy, `providers` goes in a rule")
    fields = document.fields(("version",), _SETTINGS)
    fields["version"].check_version()

    def setting(name: str, *valid: str) -> str:
        return fields[name].choice(valid) if name in fields else valid[0]

    def entries(name: str) -> list[Node]:
        return fields[name].items() if name in fields else []

    default = Action(setting("default", "warn", "allow", "block", "require-disclosure"))
    rules = [(_rule(node, n), _evidence(node)) for n, node in enumerate(entries("rules"), 1)]
    waivers = [(_waiver(node), _evidence(node)) for node in entries("waivers")]
    receipts = setting("receipts", "warn", "off", "allow", "block", "require-disclosure", "false")
    is_off = {
        Kind.WATERMARK: setting("watermarks", "on", "off", "true", "false") in ("off", "false"),
        Kind.RECEIPT: receipts in ("off", "false"),
    }
    defaults = {
        Kind.WATERMARK: Rule(default, f"the default of {origin}"),
        Kind.RECEIPT: _USUAL_RULES[Kind.RECEIPT][0],
        Kind.DECLARED: Rule(
            Action(setting("declared", "allow", "warn", "block")), f"`declared` of {origin}"
        ),
    }
    if "receipts" in fields and not is_off[Kind.RECEIPT]:
        defaults[Kind.RECEIPT] = Rule(Action(receipts), f"`receipts` of {origin}")
    threshold = fields["threshold"].number(1, 1e6) if "threshold" in fields else DEFAULT_THRESHOLD
    lower = fields["warn_threshold"].number(1, threshold) if "warn_threshold" in fields else None
    words = (
        fields["disclosure"].fields((), ("trailers", "agents")) if "disclosure" in fields else {}
    )
    if "keyring" in fields and "service" in fields:
        raise fields["service"].error("give `keyring` or `service`, not both")
    return Policy(
        rules={k: [defaults[k], *(rule for rule, kinds in rules if k in kinds)] for k in Kind},
        waivers={k: [waiver for waiver, kinds in waivers if k in kinds] for k in Kind},
        kinds=[kind for kind in Kind if not is_off.get(kind)],
        exclude=_path_test(fields["exclude"]) if "exclude" in fields else None,
        threshold=threshold,
        warn_threshold=lower,
        tolerates_unscanned=setting("unscanned", "error", "warn") == "warn",
        disclosure=Disclosure(**{name: node.texts() for name, node in words.items()}),
        keyring=fields["keyring"].text() if "keyring" in fields else None,
        service=fields["service"].text() if "service" in fields else None,
        origin=origin,
    )


def _evidence(node: Node) -> list[str]:
    assert isinstance(node.value, dict)
    if "evidence" not in node.value:
        return [Kind.WATERMARK]
    if not (kinds := node.value["evidence"].items()):
        raise node.error("`evidence` takes watermark, receipt or both")
    return [kind.choice((Kind.WATERMARK, Kind.RECEIPT)) for kind in kinds]


def _rule(node: Node, number: int) -> Rule:
    fields = node.fields(("action",), (*_CONDITIONS, "evidence"))
    action = Action(fields["action"].choice([action.value for action in Action]))
    return Rule(action, f"rule {number} of {node.origin}, line {node.line}", _condition(node))


def _waiver(node: Node) -> Waiver:
    fields = node.fields(("reason",), (*_CONDITIONS, "evidence", "fingerprint", "expires"))
    if not fields.keys() - {"reason", "expires", "evidence"}:
        raise node.error("a waiver needs paths, providers, models, licences or a fingerprint")
    expires = None
    if "expires" in fields:
        try:
            expires = datetime.date.fromisoformat(fields["expires"].text())
        except ValueError:
            raise fields["expires"].error("`expires` must be a date, as YYYY-MM-DD") from None
    fingerprint = fields["fingerprint"].text().lower() if "fingerprint" in fields else None
    place = f"the waiver of {node.origin}, line {node.line}"
    return Waiver(_condition(node), fingerprint, fields["reason"].text(), expires, place)


def _condition(node: Node) -> Condition:
    """An empty condition is an error: left out of the rule, it would match everything."""
    assert isinstance(node.value, dict)
    given = {name: node.value[name] for name in _CONDITIONS if name in node.value}
    texts = {name: part.texts() for name, part in given.items()}
    return Condition(
        _path_test(given["paths"]) if "paths" in given else None,
        texts.get("providers"),
        texts.get("models"),
        [licence.lower() for licence in texts["licences"]] if "licences" in texts else None,
    )


def _path_test(node: Node) -> Patterns:
    try:
        return Patterns(node.texts())
    except ValueError as error:
        raise node.error(f"{node.label} takes gitignore patterns ({error})") from None
