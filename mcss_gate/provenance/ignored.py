"""The commits that a repository asks `git blame` to ignore. Following needs no such list."""

import re
from collections.abc import Callable
from contextlib import suppress

from mcss_gate.errors import ConfigError
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.source.lines import text_unless_binary

_FILE, _SETTING = ".git-blame-ignore-revs", "blame.ignorerevsfile"


def ignored_commits(
    read_setting: Callable[[str], bytes | None], configured_in: Repository | None = None
) -> frozenset[str]:
    """Read the usual file and, given a repository, any others that its configuration names."""
    texts = []
    with suppress(ConfigError):
        texts.append(read_setting(_FILE) or b"")
    if configured_in and configured_in.settings(_SETTING):
        names = configured_in.attempt("config", "--path", "--get-all", _SETTING)[1]
        for name in decode_path(names).splitlines():
            with suppress(OSError):
                texts.append((configured_in.root / name).read_bytes())
    text = text_unless_binary(b"\n".join(texts).replace(b"\r", b"\n")) or ""
    return frozenset(re.findall(r"(?m)^[\ufeff \t]*([0-9a-f]{40,64})\b", text.lower()))
