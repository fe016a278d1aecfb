"""The marks that a repository has accepted, as sites rather than lines."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import yaml

from mcss_gate.config.document import load_document
from mcss_gate.filetypes import BASELINE_FILE

MAX_BASELINE_BYTES = 64 << 20
_HEADER = "# Marked code that was accepted with `mcss-gate baseline`. It holds no key.\n"


class Accepted(NamedTuple):
    path: str
    provider: str
    model: str
    site_hashes: frozenset[bytes]


def portable_path(path: str) -> str:
    """One spelling on every system, and valid in YAML."""
    text = path.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", text).replace("\\", "/").removeprefix("./").strip()


def parse_baseline(data: bytes | str, origin: str = BASELINE_FILE) -> list[Accepted]:
    fields = load_document(data, origin, MAX_BASELINE_BYTES).fields(("version",), ("accepted",))
    fields["version"].check_version()
    entries = []
    for node in fields["accepted"].items() if "accepted" in fields else ():
        entry = node.fields(("path", "provider", "model", "sites"))
        try:
            site_hashes = frozenset(map(bytes.fromhex, entry["sites"].text().split()))
        except ValueError:
            raise entry["sites"].error("`sites` is damaged; run `mcss-gate baseline`") from None
        path = portable_path(entry["path"].text())
        entries.append(Accepted(path, entry["provider"].text(), entry["model"].text(), site_hashes))
    return entries


def render_baseline(entries: Iterable[Accepted]) -> str:
    """Sorted, so that equal code gives an equal file and two branches seldom conflict."""
    merged: dict[tuple[str, str, str], set[bytes]] = {}
    for path, provider, model, site_hashes in entries:
        merged.setdefault((portable_path(path), provider, model), set()).update(site_hashes)
    accepted = [
        {
            "path": path,
            "provider": provider,
            "model": model,
            "sites": " ".join(sorted(each.hex() for each in site_hashes)),
        }
        for (path, provider, model), site_hashes in sorted(merged.items())
    ]
    document = {"version": 1, "accepted": accepted}
    return _HEADER + yaml.safe_dump(document, sort_keys=False, width=88)
