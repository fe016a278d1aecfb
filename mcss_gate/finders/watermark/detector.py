"""Whoever holds the keys: this process, or a service."""

from collections.abc import Sequence
from typing import Protocol

from mcss_gate.config.fitting import catalogue_of
from mcss_gate.config.policy import Catalogue
from mcss_gate.errors import ConfigError
from mcss_gate.watermark.marking.detect import Match, find_matches
from mcss_gate.watermark.schemes.keys import Extras, Keyring
from mcss_gate.watermark.schemes.readings import Readings


class Detector(Protocol):
    identities: int
    extras: Extras
    catalogue: Catalogue | None
    """None for a service that is too old to list its models."""

    def match(self, batch: Sequence[Readings], least_bits: float) -> list[list[Match]]:
        """For each entry of the batch, its matches."""


class LocalDetector:
    def __init__(self, keyring: Keyring) -> None:
        for provider in keyring.providers:
            if not provider.models:
                raise ConfigError(f"{provider.name} has no models, so nothing of it can be found")
        self.keyring = keyring
        self.identities = keyring.identities
        self.extras = keyring.extras
        self.catalogue: Catalogue | None = catalogue_of(keyring)

    def match(self, batch: Sequence[Readings], least_bits: float) -> list[list[Match]]:
        return [find_matches(readings, self.keyring, least_bits) for readings in batch]
