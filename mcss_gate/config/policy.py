"""A repository's policy: what to do about which marks, where."""

import datetime
from collections.abc import Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeVar

from mcss_gate.config.document import Node, load_document
from mcss_gate.config.patterns import Patterns
from mcss_gate.declared.agents import USUAL_ADDRESSES
from mcss_gate.declared.trailers import USUAL_TRAILERS
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.watermark.marking.detect import DEFAULT_THRESHOLD
from mcss_gate.watermark.schemes.keys import Model

_CONDITIONS = ("paths", "providers", "models", "licences")
WATERMARK, RECEIPT = "watermark", "receipt"
_SETTINGS = (
    *("default", "exclude", "rules", "threshold", "warn_threshold", "unscanned", "waivers"),
    *("declared", "disclosure", "watermarks", "receipts", "keyring", "service"),
)


class Action(StrEnum):
    """From the mildest to the strictest."""

    ALLOW = "allow"
    WARN = "warn"
    REQUIRE_DISCLOSURE = "require-disclosure"
    BLOCK = "block"

    @property
    def strictness(self) -> int:
        return list(Action).index(self)


class Condition(NamedTuple):
    """Each part that is given must hold."""

    paths: Patterns | None
    providers: Sequence[str] | None
    models: Sequence[str] | None
    licences: Sequence[str] | None

    def holds(self, path: str, provider: str, model: Model) -> bool:
        return (
            (self.paths is None or self.paths(path))
            and (self.providers is None or provider in self.providers)
            and (self.models is None or self._names(provider, model, self.models))
            and (self.licences is None or licence_of(model) in self.licences)
        )

    @staticmethod
    def _names(provider: str, model: Model, names: Sequence[str]) -> bool:
        if model.recorded_as is not None and matches_any(model.recorded_as, names):
            return True
        return not names_of(provider, model).isdisjoint(names)


def names_of(provider: str, model: Model) -> set[str]:
    return {model.id, f"{provider}/{model.id}", model.name or model.id}


def matches_any(name: str, patterns: Sequence[str]) -> bool:
    """In any case, and with `*` for anything. Brackets are part of some models' names."""
    return any(fnmatchcase(name.lower(), each.lower().replace("[", "[[]")) for each in patterns)


def licence_of(model: Model) -> str:
    return (model.licence or "none").lower()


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
        """It holds to the end of its last day, in UTC."""
        today = datetime.datetime.now(datetime.UTC).date()
        return self.expires is not None and self.expires < today

    @property
    def note_on_expiry(self) -> str:
        return f"A waiver expired on {self.expires}: {self.reason}"


_Entry = TypeVar("_Entry", Rule, Waiver)


class Policy(NamedTuple):
    rules: Sequence[Rule] = (Rule(Action.WARN, f"there is no {POLICY_FILE}, so findings warn"),)
    """The default comes first, and the last that holds wins."""
    exclude: Patterns | None = None
    threshold: float = DEFAULT_THRESHOLD
    warn_threshold: float | None = None
    tolerates_unscanned: bool = False
    waivers: Sequence[Waiver] = ()
    declared: Action = Action.ALLOW
    trailers: Sequence[str] = USUAL_TRAILERS
    agents: Sequence[str] = USUAL_ADDRESSES
    watermarks: bool = True
    keyring: str | None = None
    service: str | None = None
    origin: str | None = None
    receipts: bool = True
    receipt_rules: Sequence[Rule] = (Rule(Action.WARN, "receipts warn by default"),)
    receipt_waivers: Sequence[Waiver] = ()

    def for_receipts(self) -> "Policy":
        """With the rules and waivers that reach receipts, in place of those for marks."""
        return self._replace(rules=self.receipt_rules, waivers=self.receipt_waivers)

    @property
    def least_bits(self) -> float:
        return self.warn_threshold or self.threshold

    def excludes(self, path: str) -> bool:
        return self.exclude is not None and self.exclude(path)

    def rule_for(self, path: str, provider: str, model: Model) -> Rule:
        return next(r for r in reversed(self.rules) if r.condition.holds(path, provider, model))

    def strictest_at(self, path: str) -> int:
        """The strictness that any model could meet there."""
        strictest = 0
        for action, _, (paths, *others) in self.rules:
            if paths is None or paths(path):
                is_for_all = all(each is None for each in others)
                strictest = action.strictness if is_for_all else max(strictest, action.strictness)
        return strictest

    def was_as_strict(self, old: str, new: str) -> bool:
        """Whether code that moves between these paths leaves no excuse behind."""
        waived = (waiver.condition.paths for waiver in self.waivers)
        return not (
            self.excludes(old)
            or self.strictest_at(old) < self.strictest_at(new)
            or any(paths and paths(old) and not paths(new) for paths in waived)
        )

    def waivers_for(
        self, paths: Sequence[str], provider: str, model: Model, fingerprint: str
    ) -> list[Waiver]:
        """Expired ones too."""
        return [
            waiver
            for waiver in self.waivers
            if waiver.fingerprint in (None, fingerprint)
            and all(waiver.condition.holds(path, provider, model) for path in paths)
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
    is_on = receipts not in ("off", "false")
    usual = Policy().receipt_rules[0]
    if is_on and "receipts" in fields:
        usual = Rule(Action(receipts), f"`receipts` of {origin}")
    threshold = fields["threshold"].number(1, 1e6) if "threshold" in fields else DEFAULT_THRESHOLD
    lower = fields["warn_threshold"].number(1, threshold) if "warn_threshold" in fields else None
    words = (
        fields["disclosure"].fields((), ("trailers", "agents")) if "disclosure" in fields else {}
    )
    if "keyring" in fields and "service" in fields:
        raise fields["service"].error("give `keyring` or `service`, not both")
    return Policy(
        rules=[Rule(default, f"the default of {origin}"), *_reaching(WATERMARK, rules)],
        exclude=_path_test(fields["exclude"]) if "exclude" in fields else None,
        threshold=threshold,
        warn_threshold=lower,
        tolerates_unscanned=setting("unscanned", "error", "warn") == "warn",
        waivers=_reaching(WATERMARK, waivers),
        declared=Action(setting("declared", "allow", "warn", "block")),
        trailers=words["trailers"].texts() if "trailers" in words else USUAL_TRAILERS,
        agents=words["agents"].texts() if "agents" in words else USUAL_ADDRESSES,
        watermarks=setting("watermarks", "on", "off", "true", "false") in ("on", "true"),
        keyring=fields["keyring"].text() if "keyring" in fields else None,
        service=fields["service"].text() if "service" in fields else None,
        origin=origin,
        receipts=is_on,
        receipt_rules=[usual, *_reaching(RECEIPT, rules)],
        receipt_waivers=_reaching(RECEIPT, waivers),
    )


def _evidence(node: Node) -> list[str]:
    assert isinstance(node.value, dict)
    if "evidence" not in node.value:
        return [WATERMARK]
    if not (kinds := node.value["evidence"].items()):
        raise node.error(f"`evidence` takes {WATERMARK}, {RECEIPT} or both")
    return [kind.choice((WATERMARK, RECEIPT)) for kind in kinds]


def _reaching(kind: str, entries: list[tuple[_Entry, list[str]]]) -> list[_Entry]:
    return [entry for entry, kinds in entries if kind in kinds]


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
