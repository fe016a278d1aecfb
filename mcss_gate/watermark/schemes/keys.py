"""Secrets, and the providers and models that they speak for."""

from __future__ import annotations

import os
from enum import IntFlag
from typing import NamedTuple, NoReturn

from mcss_gate.authors import Model
from mcss_gate.errors import ConfigError
from mcss_gate.hashing import blake2b

CURVE_ORDER = 0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141
NEWEST_FORMAT = 2
ANCHORED, SEQUENTIAL = "anchored", "sequential"


class Extras(IntFlag):
    """What a keyring needs of a file besides format 1's anchors. The rest is not worked out."""

    NONE = 0
    POOLS = 1
    FORMAT_2 = 2


class Secret:
    """A secp256k1 scalar that neither prints nor pickles."""

    __slots__ = ("_bytes",)

    def __init__(self, raw: bytes) -> None:
        if len(raw) != 32 or not 0 < int.from_bytes(raw) < CURVE_ORDER:
            raise ValueError("not a secp256k1 secret")
        self._bytes = raw

    @classmethod
    def generate(cls) -> Secret:
        return cls((int.from_bytes(os.urandom(48)) % (CURVE_ORDER - 1) + 1).to_bytes(32))

    def reveal(self) -> bytes:
        return self._bytes

    def prf(self, purpose: str, size: int) -> blake2b:
        """A keyed hash to copy and feed; each purpose gets a key of its own."""
        derived = blake2b(f"mcss-gate {purpose}".encode(), key=self._bytes, digest_size=32)
        return blake2b(key=derived.digest(), digest_size=size)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Secret) and other._bytes == self._bytes

    def __hash__(self) -> int:
        return hash(self._bytes)

    def __repr__(self) -> str:
        return "Secret(...)"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a key never leaves its process")


class Key(NamedTuple):
    """A secret, and the way in which it marks."""

    secret: Secret
    scheme: str = ANCHORED
    t: int = 2
    code: str = "compact"
    format: int = 1

    @property
    def has_format_2(self) -> bool:
        """Format 2 adds nothing to the sequential scheme."""
        return self.format >= 2 and self.scheme == ANCHORED


class Provider(NamedTuple):
    name: str
    key: Key
    models: tuple[Model, ...]
    retired_keys: tuple[Key, ...] = ()

    @property
    def keys(self) -> tuple[Key, ...]:
        return (self.key, *self.retired_keys)


class Keyring(NamedTuple):
    providers: tuple[Provider, ...]

    @property
    def identities(self) -> int:
        """How many (key, model) pairs each file is tried against."""
        return sum(len(provider.keys) * len(provider.models) for provider in self.providers)

    @property
    def has_sequential(self) -> bool:
        return any(key.scheme == SEQUENTIAL for each in self.providers for key in each.keys)

    @property
    def has_format_2(self) -> bool:
        return any(key.has_format_2 for each in self.providers for key in each.keys)

    @property
    def extras(self) -> Extras:
        return Extras(Extras.POOLS * self.has_sequential | Extras.FORMAT_2 * self.has_format_2)

    def find(self, model: str) -> tuple[Provider, Model]:
        """Look up `id`, or `provider/id` where two providers use one id."""
        wanted_provider, _, model_id = model.rpartition("/")
        pairs = [(provider, each) for provider in self.providers for each in provider.models]
        found = [
            (provider, each)
            for provider, each in pairs
            if each.id == model_id and wanted_provider in ("", provider.name)
        ]
        if len(found) == 1:
            return found[0]
        names = ", ".join(f"{provider.name}/{each.id}" for provider, each in (found or pairs)[:20])
        if found:
            raise ConfigError(f"several providers have a model {model_id}; name one of {names}")
        # A key pasted into the wrong argument must not come back in the message.
        shown = repr(model) if len(model) < 32 else "of that name"
        raise ConfigError(f"the keyring has no model {shown}; it has {names or 'none'}")
