"""Marking as the keyring's model for a name that an agent or a gateway gives."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from mcss_gate.config.fitting import catalogue_of, identity_for
from mcss_gate.config.keyring import load_keyring
from mcss_gate.errors import ConfigError
from mcss_gate.watermark.marking.embed import STYLES, Marked, embed
from mcss_gate.watermark.safety.reason import Style
from mcss_gate.watermark.schemes.keys import Keyring


class Marker(Protocol):
    def mark(
        self, source: str, since: str | None, path: Path | None = None, prose: str = ""
    ) -> Marked: ...


class _LocalMarker(NamedTuple):
    keyring: Keyring
    model: str
    style: Style

    def mark(
        self, source: str, since: str | None, path: Path | None = None, prose: str = ""
    ) -> Marked:
        return embed(
            source, self.keyring, self.model, style=self.style, since=since, path=path, prose=prose
        )


def marker_for(
    style: str, names: Sequence[str], keyring: str | None = None, service: str | None = None
) -> Marker:
    """The first of the model's `names` that the keyring knows decides."""
    if style not in STYLES:
        raise ConfigError(f"there is no style {style!r}; use one of {', '.join(STYLES)}")
    if service and not keyring:
        from mcss_gate.service.marking_client import ServiceMarker

        return ServiceMarker(service, {"style": style}, names)
    own = load_keyring(keyring)
    return _LocalMarker(own, identity_for(names, catalogue_of(own)), cast(Style, style))
