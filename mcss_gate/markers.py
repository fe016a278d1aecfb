"""Marking as the keyring's model for a name that an agent or a gateway gives."""

from pathlib import Path
from typing import cast

from mcss_gate.config.fitting import Catalogue, Fitting
from mcss_gate.config.keyring import load_keyring
from mcss_gate.errors import ConfigError
from mcss_gate.marking.embed import STYLES, Marked, Style, embed


def identity_for(name: str | None, catalogue: Catalogue) -> str:
    """As `provider/id`. A keyring's only model stands for any, unless it lists aliases."""
    provider, model = Fitting(catalogue).model_recorded_as(name or "")
    if not provider and len(catalogue) == 1 and not catalogue[0][1].aliases:
        provider, model = catalogue[0]
    if not provider:
        raise ConfigError(f"no model of the keyring has {name or 'an unknown model'} in `aliases`")
    return f"{provider}/{model.id}"


class Marker:
    def __init__(self, style: str, name: str | None, keyring: str | None = None) -> None:
        if style not in STYLES:
            raise ConfigError(f"there is no style {style!r}; use one of {', '.join(STYLES)}")
        self._style = cast(Style, style)
        self._keyring = load_keyring(keyring)
        catalogue = [
            (each.name, model) for each in self._keyring.providers for model in each.models
        ]
        self._identity = identity_for(name, catalogue)

    def mark(self, source: str, since: str | None, path: Path | None = None) -> Marked:
        return embed(
            source, self._keyring, self._identity, style=self._style, since=since, path=path
        )
