"""JSON from another system, which may come as mappings or as objects."""

from collections.abc import Iterator
from typing import Any


def field(value: Any, *names: str) -> Any:
    """None where the path leads nowhere."""
    for name in names:
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return value


def items(value: Any, *names: str) -> list[Any]:
    found = field(value, *names)
    return found if isinstance(found, list) else []


def put(value: Any, name: str, new: Any) -> None:
    if isinstance(value, dict):
        value[name] = new
    else:
        setattr(value, name, new)


def kind_of(value: Any) -> str:
    kind = field(value, "type")
    return str(getattr(kind, "value", kind) or "")


def plain(value: Any) -> Any:
    return value.model_dump(warnings=False) if hasattr(value, "model_dump") else value


def strings_in(value: Any) -> Iterator[str]:
    value = plain(value)
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from strings_in(each)
