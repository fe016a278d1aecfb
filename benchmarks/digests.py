"""The half of `sameness` that runs on each checkout, so it uses only what every release has."""

import json
import sys
from hashlib import sha256
from pathlib import Path

import mcss_gate
from mcss_gate.marking.analysis import Analysis

WAYS = {
    "full": ("anchored", {}),
    "script": ("anchored", {"script": True}),
    "pep8": ("anchored", {"script": True, "style": "pep8"}),
    "sequential": ("sequential", {"script": True}),
}


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()


def _listed(sites: list) -> str:
    return _digest(
        [(s.channel, s.anchor, s.symbol if s.symbol is None else int(s.symbol)) for s in sites]
    )


def _marked(source: str, scheme: str, how: dict) -> object:
    provider = {"name": "acme", "key": _digest(source), "scheme": scheme, "models": ["gpt4"]}
    keyring = mcss_gate.parse_keyring(json.dumps({"version": 1, "providers": [provider]}), "keys")
    try:
        marked = mcss_gate.embed(source, keyring, "gpt4", **how)
    except mcss_gate.MarkingError as error:
        return str(error)
    return marked.source, marked.evidence_bits


def describe(source: str) -> dict[str, object]:
    analysis = Analysis(source)
    found = {"sites": _listed(analysis.sites), "pool": _listed(analysis.pool)}
    marks = {name: _digest(_marked(source, *way)) for name, way in WAYS.items()}
    return {"count": len(analysis.sites)} | found | marks


if __name__ == "__main__":
    checkout, listing = map(Path, sys.argv[1:])
    if not Path(mcss_gate.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is not a checkout of mcss-gate")
    json.dump([describe(source) for source in json.loads(listing.read_text())], sys.stdout)
