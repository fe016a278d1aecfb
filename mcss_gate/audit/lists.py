"""A file that lists repositories: one a line, in a table, or as `gh repo list` prints them."""

import csv
import os
import re
from collections.abc import Callable
from pathlib import Path

from mcss_gate.audit import gh_list
from mcss_gate.audit.gh_list import Listed
from mcss_gate.audit.table_list import Table
from mcss_gate.config.files import read_config
from mcss_gate.errors import ConfigError, SourceError
from mcss_gate.source.decoding import decode_text

_MOST_BYTES = 64 << 20
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
# Invisible characters, and what comes along with a list that was copied from a page.
_NOISE = re.compile("[\ufeff\u200b\x1a]|^```\\w*|^// .*", re.MULTILINE)


def read_list(file: str, warn: Callable[[str], None]) -> list[Listed]:
    """A relative path starts at the list's folder, or else at the current one."""

    def resolved(entry: str) -> str:
        entry = os.path.expanduser(entry) if entry.startswith("~") and "\0" not in entry else entry
        beside = os.path.join(os.path.dirname(file), entry)
        return beside if os.path.isdir(beside) else entry

    def note(remark: str) -> None:
        warn(f"{file}: {remark}")

    data = read_config(Path(file), "list of repositories", _MOST_BYTES)
    try:
        text = _text(data)
        entries = gh_list.entries(text, note)
        if entries is None:
            entries = Table(text, lambda cell: os.path.isdir(resolved(cell))).entries(note)
    except (ConfigError, SourceError, csv.Error) as error:
        raise ConfigError(f"{file}: {error}") from None
    if entries is None:
        entries = [
            _with_ref(line, lambda name: os.path.isdir(resolved(name)))
            for line in _one_a_line(text)
        ]
    return [Listed(resolved(location), ref) for location, ref in entries]


def _text(data: bytes) -> str:
    if len(data) > _MOST_BYTES:
        raise ConfigError(f"larger than the limit of {_MOST_BYTES >> 20} MiB")
    if data.startswith(_WORKBOOKS):
        raise ConfigError("a workbook or an archive, not a list; save it as CSV")
    try:
        text = decode_text(data).text
    except SourceError:
        if b"\0" in data:
            raise
        text = data.decode("cp1252", errors="replace")  # Excel's plain CSV
    if re.search(r"(?m)^[^\w\n]*providers\W*:", text):
        raise ConfigError("it looks like a keyring, not a list; pass it with --keyring")
    return _NOISE.sub("", re.sub(r"\r\n?", "\n", text))


def _one_a_line(text: str) -> list[str]:
    lines = (line.strip().strip('"') for line in re.sub(r"[ \t]+# .*", "", text).splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _with_ref(line: str, is_folder: Callable[[str], bool]) -> Listed:
    """A ref follows its repository after white space. A folder's own name may have some too."""
    found = re.fullmatch(r"(.*\S)\s+(\S+)", line)
    if found and not is_folder(line):
        location = found[1].strip('"')
        if is_folder(location) or re.fullmatch(r"\S{2,}:\S+", location):
            return Listed(location, found[2].strip('"'))
    return Listed(line)
