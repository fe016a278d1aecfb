"""Reading a policy's file, of version 1 or 2."""

import datetime
from collections.abc import Callable, Collection, Iterable

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.authors import Contract
from mcss_gate.config.document import Node, load_document
from mcss_gate.config.features import VERSIONS
from mcss_gate.config.min_version import check_min_version
from mcss_gate.config.patterns import Patterns
from mcss_gate.config.policy import Disclosure, Policy
from mcss_gate.config.rules import Action, Condition, Rule, Rules, Terms, Waiver
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.model_names import OwnFamilies, agent_name, model_key, provider_name

_ACTIONS = [action.value for action in Action]
_SETTINGS = (
    *("default", "exclude", "rules", "threshold", "warn_threshold", "unscanned", "waivers"),
    *("declared", "disclosure", "watermarks", "receipts", "keyring", "service", "min_version"),
)
_CONDITIONS = ("paths", "providers", "models", "licences")
_ONLY_IN_VERSION_2 = ("since", "terms", "families", "notes")
_OFF = ("off", "false")


def parse_policy(data: bytes | str, origin: str = POLICY_FILE) -> Policy:
    document = load_document(data, origin)
    check_min_version(document)
    if "providers" in document.key_lines and "default" not in document.key_lines:
        raise document.error("this looks like a keyring; in a policy, `providers` goes in a rule")
    return _PolicyReader(document).policy()


class _PolicyReader:
    def __init__(self, document: Node) -> None:
        self._origin = document.origin
        self._fields = document.fields(("version",), (*_SETTINGS, *_ONLY_IN_VERSION_2))
        self._version = self._fields["version"].check_version(newest=max(VERSIONS))
        self._features = VERSIONS[self._version]
        self._needs_version_2(document, _ONLY_IN_VERSION_2)
        self._families = self._own_families()

    def policy(self) -> Policy:
        fields = self._fields
        rules = [
            (self._rule(node, n), self._evidence(node))
            for n, node in enumerate(self._entries("rules"), 1)
        ]
        waivers = [(self._waiver(node), self._evidence(node)) for node in self._entries("waivers")]
        defaults = self._defaults()
        watermarks = self._setting("watermarks", "on", "ci", "off", "true", "false")
        is_off = {
            Kind.WATERMARK: watermarks in _OFF,
            Kind.RECEIPT: self._setting("receipts", *_ACTIONS, *_OFF) in _OFF,
        }
        threshold = (
            fields["threshold"].number(1, 1e6) if "threshold" in fields else DEFAULT_THRESHOLD
        )
        lower = (
            fields["warn_threshold"].number(1, threshold) if "warn_threshold" in fields else None
        )
        words = (
            fields["disclosure"].fields((), Disclosure._fields) if "disclosure" in fields else {}
        )
        if "keyring" in fields and "service" in fields and self._version == 1:
            raise fields["service"].error(
                "give `keyring` or `service`, not both; version 2 takes both"
            )
        return Policy(
            rules={
                k: Rules([defaults[k], *(rule for rule, kinds in rules if k in kinds)])
                for k in Kind
            },
            waivers={k: [waiver for waiver, kinds in waivers if k in kinds] for k in Kind},
            kinds=[kind for kind in Kind if not is_off.get(kind)],
            exclude=_patterns(fields["exclude"]) if "exclude" in fields else None,
            threshold=threshold,
            warn_threshold=lower,
            tolerates_unscanned=self._setting("unscanned", "error", "warn") == "warn",
            disclosure=Disclosure(**{name: node.texts() for name, node in words.items()}),
            keyring=fields["keyring"].text() if "keyring" in fields else None,
            service=fields["service"].text() if "service" in fields else None,
            origin=self._origin,
            version=self._version,
            keeps_key_in_ci=watermarks == "ci",
            terms=list(map(self._terms, self._entries("terms"))),
            families=self._families,
            since=fields["since"].date() if "since" in fields else None,
            pushes_notes=self._setting("notes", "off", "push", "false") == "push",
        )

    def _setting(self, name: str, *valid: str) -> str:
        return self._fields[name].choice(valid) if name in self._fields else valid[0]

    def _entries(self, name: str) -> list[Node]:
        return self._fields[name].items() if name in self._fields else []

    def _needs_version_2(self, node: Node, names: Iterable[str]) -> None:
        for name in filter(node.key_lines.__contains__, names if self._version == 1 else ()):
            place = Node(self._origin, node.key_lines[name], None)
            raise place.error(f"`{name}` needs `version: 2`; see `mcss-gate policy upgrade`")

    def _defaults(self) -> dict[Kind, Rule]:
        action = Action(self._setting("default", "warn", "allow", "block", "require-disclosure"))
        defaults = dict.fromkeys(Kind, Rule(action, f"the default of {self._origin}"))
        if self._version == 1:
            defaults |= {kind: Policy().rules[kind][0] for kind in (Kind.RECEIPT, Kind.DECLARED)}
        for_declared = [each for each in _ACTIONS if self._version > 1 or "-" not in each]
        own = (
            (Kind.RECEIPT, "receipts", [*_ACTIONS, *_OFF]),
            (Kind.DECLARED, "declared", for_declared),
        )
        for kind, name, valid in own:
            if name in self._fields and (word := self._setting(name, *valid)) not in _OFF:
                defaults[kind] = Rule(Action(word), f"`{name}` of {self._origin}")
        return defaults

    def _own_families(self) -> OwnFamilies:
        if (node := self._fields.get("families")) is None:
            return ()
        listed = node.fields((), list(node.key_lines)).items()
        return tuple(
            (each.lower(), provider_name(name)) for name, own in listed for each in own.texts()
        )

    def _evidence(self, node: Node) -> Collection[str]:
        assert isinstance(node.value, dict)
        if "evidence" not in node.value:
            return list(Kind) if self._version > 1 else [Kind.WATERMARK]
        if not (entries := node.value["evidence"].items()):
            raise node.error(
                "`evidence` takes watermark, receipt or both, or in version 2 declared"
            )
        kinds = [each.choice(list(Kind)) for each in entries]
        if Kind.DECLARED in kinds and self._version == 1:
            raise entries[0].error("`evidence` takes declared only with `version: 2`")
        return kinds

    def _rule(self, node: Node, number: int) -> Rule:
        fields = node.fields(("action",), (*_CONDITIONS, "agents", "evidence"))
        action = Action(fields["action"].choice(_ACTIONS))
        return Rule(
            action, f"rule {number} of {self._origin}, line {node.line}", self._condition(node)
        )

    def _waiver(self, node: Node) -> Waiver:
        fields = node.fields(
            ("reason",), (*_CONDITIONS, "agents", "evidence", "fingerprint", "expires")
        )
        if not fields.keys() - {"reason", "expires", "evidence"}:
            raise node.error("a waiver needs paths, providers, models, licences or a fingerprint")
        expires = fields["expires"].date() if "expires" in fields else None
        fingerprint = fields["fingerprint"].text().lower() if "fingerprint" in fields else None
        place = f"the waiver of {self._origin}, line {node.line}"
        return Waiver(self._condition(node), fingerprint, fields["reason"].text(), expires, place)

    def _terms(self, node: Node) -> Terms:
        optional = ("name", "licence", "url", "agents", "providers", "models", "from", "until")
        fields = node.fields((), optional)
        name, licence, url = (
            fields[each].text() if each in fields else None for each in optional[:3]
        )
        if not (licence := licence or name):
            raise node.error("terms need a `licence` or a `name`")
        first = fields["from"].date() if "from" in fields else datetime.date.min
        last = fields["until"].date() if "until" in fields else datetime.date.max
        if last < first:
            raise fields["until"].error("`until` is before `from`")
        place = f"the terms of {self._origin}, line {node.line}"
        return Terms(Contract(name, licence, url), self._condition(node), first, last, place)

    def _condition(self, node: Node) -> Condition:
        """An empty condition is an error: left out of the rule, it would match everything."""
        assert isinstance(node.value, dict)
        self._needs_version_2(node, ["agents"])
        given = node.value

        def names(key: str, spelling: Callable[[str], str]) -> list[str] | None:
            return list(map(spelling, given[key].texts())) if key in given else None

        models, is_canonical = names("models", str), self._features.identifies_models
        return Condition(
            _patterns(given["paths"]) if "paths" in given else None,
            names("providers", provider_name if is_canonical else str),
            models,
            names("licences", str.lower),
            names("agents", agent_name),
            [model_key(each, self._families) for each in models or () if is_canonical],
        )


def _patterns(node: Node) -> Patterns:
    try:
        return Patterns(node.texts())
    except ValueError as error:
        raise node.error(f"{node.label} takes gitignore patterns ({error})") from None
