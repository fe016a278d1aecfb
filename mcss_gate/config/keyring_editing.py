"""Adding a model to a keyring's text. Every byte that was there stays, comments included."""

import json
import re
from typing import Any

import yaml

from mcss_gate.config.keyring import parse_keyring
from mcss_gate.errors import ConfigError


def with_model(text: str, origin: str, provider: str | None, model: dict[str, Any]) -> str:
    """With no `provider`, the keyring must have just one. Keys need not be at hand."""
    _check(text, origin)
    by_hand = ConfigError(f"{origin} is laid out in a way that this cannot edit; add it by hand")
    try:
        before = yaml.load(text, yaml.BaseLoader)
        entries = _as_list(_member(yaml.compose(text, yaml.BaseLoader), "providers"))
    except yaml.YAMLError:
        raise by_hand from None
    providers = (
        before["providers"] if isinstance(before["providers"], list) else [before["providers"]]
    )
    names = [str(each.get("name")) for each in providers]
    if (provider or names[0]) not in names or (provider is None and len(names) > 1):
        raise ConfigError(f"name one of the providers of {origin}: {', '.join(names)}")
    number = names.index(provider or names[0])
    old = providers[number].get("models") or []
    providers[number] = providers[number] | {
        "models": [*(old if isinstance(old, list) else [old]), model]
    }
    wanted = before | {
        "providers": providers if isinstance(before["providers"], list) else providers[0]
    }
    edited = _inserted(text, entries[number], model)
    try:
        if yaml.load(edited, yaml.BaseLoader) != wanted:  # as where providers share a list
            raise by_hand
    except yaml.YAMLError:
        raise by_hand from None
    _check(edited, origin)
    return edited


def _check(text: str, origin: str) -> None:
    parse_keyring(text, origin, _no_key_file, missing=[])


def _no_key_file(name: str) -> bytes:
    raise ConfigError("not read")


def _inserted(text: str, provider: Any, model: dict[str, Any]) -> str:
    models, in_flow = _member(provider, "models"), json.dumps(model, ensure_ascii=False)
    if models is None and provider.flow_style:
        return _at(text, _end_of(provider.value[-1][1]), f', "models": [{in_flow}]')
    if models is None:
        margin = " " * provider.start_mark.column
        return _below(text, provider, [f"{margin}models:", *_item(model, f"{margin}  ")])
    start, end = models.start_mark.index, _end_of(models)
    if not isinstance(models, yaml.SequenceNode):
        old = f"[{text[start:end]}, " if models.value else " ["
        return f"{text[:start]}{old}{in_flow}]{text[end:]}"
    if not models.flow_style:
        return _below(text, models, _item(model, " " * _dash_column(text, models.value[-1])))
    if models.value:
        return _at(text, _end_of(models.value[-1]), f", {in_flow}")
    return _at(text, end - 1, in_flow)


def _member(mapping: Any, name: str) -> Any:
    return next((value for key, value in mapping.value if key.value == name), None)


def _as_list(node: Any) -> list[Any]:
    return node.value if isinstance(node, yaml.SequenceNode) else [node]


def _end_of(node: Any) -> int:
    """A block's own end lies past the comments that follow it."""
    while isinstance(node, yaml.CollectionNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return int(node.end_mark.index)


def _dash_column(text: str, item: Any) -> int:
    dash = text.rfind("-", 0, item.start_mark.index)
    return dash - text.rfind("\n", 0, dash) - 1


def _item(model: dict[str, Any], margin: str) -> list[str]:
    lines = yaml.safe_dump([model], sort_keys=False, allow_unicode=True, width=1 << 20)
    return [margin + line for line in lines.splitlines()]


def _below(text: str, node: Any, lines: list[str]) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    line_end = re.compile(r"\r?\n|\Z").search(text, _end_of(node) - 1)
    assert line_end is not None
    return _at(text, line_end.start(), "".join(newline + line for line in lines))


def _at(text: str, place: int, new: str) -> str:
    return text[:place] + new + text[place:]
