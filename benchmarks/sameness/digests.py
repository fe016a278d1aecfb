"""The part of `marks` that runs on each checkout, so it uses only what every release has."""

import contextlib
import json
import re
import sys
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import mcss_gate

WAYS = {
    "full": ("anchored", {}),
    "script": ("anchored", {"script": True}),
    "pep8": ("anchored", {"script": True, "style": "pep8"}),
    "sequential": ("sequential", {"script": True}),
}


@cache
def _analysis_class() -> type:
    """Sites are not public, so their class is looked for in whichever module holds it."""
    package = Path(mcss_gate.__file__).parent
    [file] = (
        f for f in package.rglob("*.py") if re.search(rb"(?m)^class Analysis\b", f.read_bytes())
    )
    return import_module(".".join(file.relative_to(package.parent).with_suffix("").parts)).Analysis


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()


def _listed(sites: list) -> str:
    return _digest(
        [(s.channel, s.anchor, s.symbol if s.symbol is None else int(s.symbol)) for s in sites]
    )


def _keyring(source: str, scheme: str) -> object:
    provider = {"name": "acme", "key": _digest(source), "scheme": scheme, "models": ["gpt4"]}
    return mcss_gate.parse_keyring(json.dumps({"version": 1, "providers": [provider]}), "keys")


def mark(source: str) -> dict[str, str]:
    """The source, and its marked text in each way that it can take."""
    texts = {"source": source}
    for name, (scheme, how) in WAYS.items():
        with contextlib.suppress(mcss_gate.MarkingError):
            texts[name] = mcss_gate.embed(source, _keyring(source, scheme), "gpt4", **how).source
    return texts


def describe(texts: dict[str, str]) -> dict[str, object]:
    source = texts.pop("source")
    analysis = _analysis_class()(source)
    found = {"sites": _listed(analysis.sites), "pool": _listed(analysis.pool)}
    for name, text in texts.items():
        detections = mcss_gate.detect(text, _keyring(source, WAYS[name][0]), threshold=1)
        found[name] = _digest([(each.evidence_bits, each.spans) for each in detections])
    return {"count": len(analysis.sites), "marks": len(texts)} | found


if __name__ == "__main__":
    checkout, listing = map(Path, sys.argv[2:])
    if not Path(mcss_gate.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is not a checkout of mcss-gate")
    verb = {"mark": mark, "describe": describe}[sys.argv[1]]
    json.dump(list(map(verb, json.loads(listing.read_text()))), sys.stdout)
