"""Who wrote some code: an agent, a model and its provider. Never a person."""

from typing import NamedTuple

from mcss_gate.errors import without_secrets

UNKNOWN = "unknown"
MAX_NAME = 200


class Model(NamedTuple):
    """A model as a keyring lists it."""

    id: str
    name: str | None = None
    licence: str | None = None
    terms: str | None = None
    aliases: tuple[str, ...] = ()
    """Patterns of the names that agents and gateways give it."""


class Author(NamedTuple):
    agent: str = UNKNOWN
    """The coding agent or gateway. Empty for a watermark, which cannot name one."""
    model: str = UNKNOWN
    """As the evidence names it. A watermark carries only the keyring's id."""
    provider: str | None = None
    listed: Model | None = None

    @property
    def licence(self) -> str | None:
        return self.listed.licence if self.listed else None

    @property
    def terms(self) -> str | None:
        return self.listed.terms if self.listed else None


def as_name(text: str | None) -> str:
    """Free text from an agent, on one line. It goes into reports and commit messages."""
    shown = "".join(c if c.isprintable() else " " for c in (text or "")[: 4 * MAX_NAME])
    return " ".join(without_secrets(shown).split())[:MAX_NAME] or UNKNOWN
