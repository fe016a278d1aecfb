"""From what the caller names to a list of repositories."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from mcss_gate.audit.gh_list import Listed
from mcss_gate.audit.lists import read_list
from mcss_gate.errors import GateError, without_secrets
from mcss_gate.filetypes import has_python_suffix

_URL = re.compile(r"([A-Za-z][\w+.-]*://)(.*)", re.DOTALL)
_SCP_LIKE = re.compile(r"[^/\\\s]{2,}:\S")
_PLAIN_HOST = re.compile(r"([^/?@:]*|\[[^/?@]*\])(:\d*)?([/?]|$)")


class Target(NamedTuple):
    name: str
    """For reports: it holds no credentials."""
    location: str
    is_remote: bool
    ref: str | None = None
    """None for its default branch."""

    def __repr__(self) -> str:
        """A cluster's logs show the arguments of its tasks."""
        return f"Target({self.name!r})"

    @property
    def file_stem(self) -> str:
        """A name for its files: safe on any file system, and its own."""
        words = re.findall(r"[A-Za-z0-9]+", self.name.rstrip("/").rpartition("/")[2])
        digest = sha256(self.name.encode(errors="surrogateescape")).hexdigest()
        return "-".join([*words, digest[:12]])[-80:].lstrip("-")

    def failure(self, error: object) -> GateError:
        return GateError(self.without_credentials(str(error)))

    def without_credentials(self, text: str) -> str:
        """The text without this URL's secrets, which git repeats in its errors."""
        if not self.is_remote:
            return text
        user_info, query = _credentials(self.location)
        text = text.replace(f"{user_info}@", "") if user_info else text
        for secret in filter(None, (user_info.partition(":")[2], query)):
            text = text.replace(secret, "<hidden>").replace(unquote(secret), "<hidden>")
        return text


def find_targets(
    words: Iterable[str], warn: Callable[[str], None] = warnings.warn, ref: str | None = None
) -> list[Target]:
    """A word is a URL, a repository, a folder of them, or a file that lists any of those.

    `ref` is for those to which no list gives one.
    """
    found: dict[tuple[str, str | None], Target] = {}
    for word in words:
        is_list = os.path.exists(word) and not os.path.isdir(word)
        for location, own in read_list(word, warn) if is_list else [Listed(word)]:
            for target in (each._replace(ref=own or ref) for each in _expand(location)):
                place = target.name if target.is_remote else target.location
                found.setdefault((place, target.ref), target)
    counts, targets = Counter(place for place, _ in found), []
    for (place, own), target in found.items():
        name = f"{target.name} at {own}" if own and counts[place] > 1 else target.name
        targets.append(target._replace(name=without_secrets(name)))
    return sorted(targets, key=lambda each: each[:2])


def _expand(word: str) -> list[Target]:
    if os.path.isdir(word):
        return list(map(_local, _repositories_below(word))) or [_local(word)]
    if _URL.match(word) or _SCP_LIKE.match(word):
        user_info, query = _credentials(word)
        name = word.replace(f"{user_info}@", "", 1) if user_info else word
        return [Target(name[: -len(query) - 1] if query else name, word, is_remote=True)]
    return [_local(word)]


def _local(path: str) -> Target:
    name = os.path.normpath(path).replace(os.sep, "/")
    location = os.path.realpath(path.replace("\0", "?"))
    return Target(os.path.basename(location) if name == "." else name, location, is_remote=False)


def _credentials(url: str) -> tuple[str, str]:
    """What stands before the host, and the query. A password may hold `/` or `@` unescaped."""
    parts = _URL.match(url)
    rest = parts[2] if parts else url
    if parts and _PLAIN_HOST.match(rest):
        return "", rest.partition("?")[2]
    before_query = rest.partition("?")[0]
    user_info = (before_query if "@" in before_query else rest).rpartition("@")[0]
    return user_info, rest[len(user_info) :].partition("?")[2]


def _repositories_below(top: str) -> Iterator[str]:
    """A folder with Python outside any repository is yielded too, to be listed as unread."""
    unreadable: list[OSError] = []
    seen, strays = set(), []
    for folder, inner, files in os.walk(top, onerror=unreadable.append, followlinks=True):
        is_bare = "HEAD" in files and ("objects" in inner or "refs" in inner)
        if (real := os.path.realpath(folder)) in seen:
            inner.clear()
        elif ".git" in inner + files or is_bare or (folder.endswith(".git") and folder != top):
            inner.clear()
            yield folder
        elif folder != top and any(map(has_python_suffix, files)):
            strays.append(os.path.join(top, Path(folder).relative_to(top).parts[0]))
        seen.add(real)
        inner.sort()
    yield from (*strays, *(str(error.filename) for error in unreadable))
