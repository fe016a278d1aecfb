"""Adding to a YAML file as text, so that its comments and layout stay."""

from collections.abc import Sequence
from typing import Any

import yaml


def with_addition(text: str, keys: Sequence[str], value: Any) -> str | None:
    """With `value` merged into the list or mapping below those keys, which need not be there yet.

    None if that cannot be done without changing anything else, as in a file of JSON.
    """
    try:
        wanted = _merged(yaml.safe_load(text), keys, value)
        node = yaml.compose(text)
        for number, key in enumerate(keys):
            pairs = node.value if isinstance(node, yaml.MappingNode) else ()
            if (inner := next((own for name, own in pairs if name.value == key), None)) is None:
                value = _merged(None, keys[number:], value)
                break
            node = inner
        new = _inserted(text, node, value)
        return new if yaml.safe_load(new) == wanted else None
    except (TypeError, ValueError, RecursionError, yaml.YAMLError):
        return None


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
    """A block's own end lies past the comments that follow it."""
    if isinstance(node, yaml.ScalarNode) or node.flow_style or not node.value:
        return int(node.end_mark.line - (node.end_mark.column == 0))
    last = node.value[-1]
    return _last_line(last[1] if isinstance(node, yaml.MappingNode) else last)
