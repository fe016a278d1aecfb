"""The output of `gh repo list`: its table, its tab-separated lines and its JSON."""

import json
import os
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mcss_gate.errors import ConfigError

OWNER_AND_NAME = re.compile(r"[\w-]+/[\w.-]+", re.ASCII)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_TITLE = re.compile(r"Showing (\d{1,9}) of (\d{1,9}) repositor")
_HEADER = re.compile(r"NAME\s+DESCRIPTION\s")
_ROW = re.compile(rf"{OWNER_AND_NAME.pattern}(?=\t| {{2}}).*(?:\t|  )(?:public|private|internal)\b")
_JSON = re.compile(r'\s*(?:\[\s*[]{"]|\{\s*")')
_SPACE = re.compile(r"\s*")
# In GitHub's REST answers `url` is the API's own address, so `clone_url` comes first.
_URL_FIELDS = ("clone_url", "html_url", "url", "sshUrl", "ssh_url")


class Listed(NamedTuple):
    """One entry of a list, in any of its forms."""

    location: str
    ref: str | None = None


def on_github(owner_and_name: str) -> str:
    """A repository's address, on the host that `gh` would use."""
    return f"https://{os.environ.get('GH_HOST') or 'github.com'}/{owner_and_name}"


def entries(text: str, warn: Callable[[str], None]) -> list[Listed] | None:
    """The repositories that it lists, or None if the text is something else."""
    text = _COLOUR.sub("", text)
    if _JSON.match(text):
        return [Listed(_address(item, n), _ref(item, n)) for n, item in enumerate(_items(text), 1)]
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [(number, line) for number, line in lines if not line.startswith("#")]
    if not lines or not any(pattern.match(lines[0][1]) for pattern in (_TITLE, _HEADER, _ROW)):
        return None
    found = []
    for number, line in lines:
        name = line.split()[0]
        if title := _TITLE.match(line):
            if int(title[1]) < int(title[2]):
                warn(f"it has {title[1]} of {title[2]} repositories; give gh a higher --limit")
        elif name.endswith(("...", "…")):
            raise ConfigError(f"line {number}: gh cut the name short; send its output to a file")
        elif OWNER_AND_NAME.fullmatch(name):
            found.append(Listed(on_github(name)))
        elif not _HEADER.match(line):
            raise ConfigError(f"line {number} does not start with OWNER/NAME, as gh's lines do")
    return found


def _items(text: str) -> Iterator[Any]:
    """With `--paginate` or `--jq`, several values follow each other."""
    decoder, text, start = json.JSONDecoder(), text.strip(), 0
    while start < len(text):
        try:
            value, start = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise ConfigError(f"line {error.lineno} is not valid JSON") from None
        except (ValueError, RecursionError):
            raise ConfigError("its JSON is not a list of repositories") from None
        yield from value if isinstance(value, list) else [value]
        start = space.end() if (space := _SPACE.match(text, start)) else start


def _ref(item: Any, number: int) -> str | None:
    ref = item.get("ref") if isinstance(item, dict) else None
    if not isinstance(ref, str | None):
        raise ConfigError(f"the ref of entry {number} is not a text")
    return ref or None


def _address(item: Any, number: int) -> str:
    if isinstance(item, str) and item:
        return item
    fields = item if isinstance(item, dict) else {}
    for field in _URL_FIELDS:
        if isinstance(url := fields.get(field), str) and url:
            return url
    match fields:
        case {"nameWithOwner": str(name)} | {"fullName": str(name)} | {"full_name": str(name)}:
            return on_github(name)
        case {"owner": {"login": str(owner)}, "name": str(name)}:
            return on_github(f"{owner}/{name}")
    raise ConfigError(f"entry {number} has no address; use `gh repo list --json url`")
