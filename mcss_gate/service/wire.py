"""Matches as they travel between the service and a gate."""

from typing import Any

from mcss_gate.authors import Model
from mcss_gate.watermark.marking.detect import Match


def match_to_json(match: Match) -> dict[str, Any]:
    return match._asdict() | {"model": model_to_json(match.model)}


def model_to_json(model: Model) -> dict[str, Any]:
    return {name: getattr(model, name) for name in ("id", "name", "licence", "terms", "aliases")}


def model_from_json(data: dict[str, Any]) -> Model:
    name, licence, terms = (data[each] and str(data[each]) for each in ("name", "licence", "terms"))
    return Model(str(data["id"]), name, licence, terms, tuple(map(str, data.get("aliases", ()))))


def match_from_json(data: dict[str, Any], site_count: int) -> Match:
    """Raises ValueError, KeyError or TypeError on nonsense. Unknown fields are ignored."""
    model = model_from_json(data["model"])
    sites = [int(site) for site in data["sites"]]
    if not all(0 <= site < site_count for site in sites):
        raise ValueError("no such site")
    provider, scheme, bits = str(data["provider"]), str(data["scheme"]), data["evidence_bits"]
    return Match(provider, model, scheme, bool(data["retired_key"]), float(bits), sites)
