"""Adding to a YAML, JSON or TOML file as text, so that its comments and layout stay."""

from collections.abc import Sequence
from typing import Any

import yaml

from mcss_gate.agents.json_text import JsonText
from mcss_gate.githooks.managers import parse_settings


def with_addition(text: str, keys: Sequence[str], value: Any, suffix: str = ".yml") -> str | None:
    """Return the text with `value` merged into the list or mapping below these keys.

    Missing keys are created. Return None if the edit would change anything else.
    """
    add = {".toml": _add_to_toml, ".json": _add_to_json, ".jsonc": _add_to_json}
    try:
        data = parse_settings(text, suffix)
        wanted, depth = _merged(data, keys, value), 0
        while depth < len(keys) and isinstance(data, dict) and keys[depth] in data:
            data, depth = data[keys[depth]], depth + 1
        addition = _merged(None, keys[depth:], value)
        new_text = add.get(suffix, _add_to_yaml)(text, keys[:depth], addition)
        return new_text if parse_settings(new_text, suffix) == wanted else None
    except (LookupError, TypeError, ValueError, RecursionError, yaml.YAMLError):
        return None


def _add_to_json(text: str, keys: Sequence[str], value: Any) -> str:
    document = JsonText(text)
    for name, item in value.items() if isinstance(value, dict) else ((None, v) for v in value):
        document.append(tuple(keys), item, name)
    return document.text


def _add_to_toml(text: str, keys: Sequence[str], value: Any) -> str:
    import tomlkit

    document = tomlkit.parse(text)
    table: Any = document
    for key in keys:
        table = table[key]
    (table.update if isinstance(value, dict) else table.extend)(value)
    return tomlkit.dumps(document)


def _add_to_yaml(text: str, keys: Sequence[str], value: Any) -> str:
    node: Any = yaml.compose(text)
    for key in keys:
        node = {name.value: inner for name, inner in node.value}[key]
    return _inserted(text, node, value)


def _merged(data: Any, keys: Sequence[str], value: Any) -> Any:
    if keys:
        data = dict(data or {})
        return data | {keys[0]: _merged(data.get(keys[0]), keys[1:], value)}
    return value if data is None else data + value if isinstance(value, list) else data | value


def _inserted(text: str, node: Any, value: Any) -> str:
    lines, end = text.splitlines(keepends=True), "\r\n" if "\r\n" in text else "\n"
    if node is None:
        place, margin = len(lines), 0
    elif isinstance(node, yaml.ScalarNode) or not node.value:  # nothing yet, or `[]`
        mark, place = node.start_mark, node.start_mark.line + 1
        line = lines[mark.line]
        lines[mark.line] = line[: mark.column].rstrip(" ") + line[node.end_mark.column :]
        margin = len(line) - len(line.lstrip()) + 2
    else:
        place, margin = _last_line(node) + 1, node.start_mark.column
        first = lines[node.start_mark.line]  # a list may stand at its key's own margin
        margin = min(margin, len(first) - len(first.lstrip()))
    added = yaml.safe_dump(value, sort_keys=False, width=1000).splitlines()
    before = "".join(lines[:place])
    before += end * bool(before and not before.endswith("\n"))
    return before + "".join(" " * margin + each + end for each in added) + "".join(lines[place:])


def _last_line(node: Any) -> int:
    """Return the last line of a node's content. PyYAML ends a block after its trailing comments."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style or not node.value:
        return int(node.end_mark.line - (node.end_mark.column == 0))
    last = node.value[-1]
    return _last_line(last[1] if isinstance(node, yaml.MappingNode) else last)
