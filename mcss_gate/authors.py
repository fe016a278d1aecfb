"""Who wrote some code: an agent, a model and its provider. Never a person."""

from typing import NamedTuple

from mcss_gate.errors import without_secrets
from mcss_gate.model_names import agent_name, model_key, public_name

UNKNOWN = "unknown"
MAX_NAME = 200
GATEWAYS = ("litellm",)


class Model(NamedTuple):
    """A model as a keyring lists it."""

    id: str
    name: str | None = None
    licence: str | None = None
    terms: str | None = None
    aliases: tuple[str, ...] = ()
    """Patterns of the names that agents and gateways give it."""


class Contract(NamedTuple):
    """Terms under which a team uses an agent, a provider or a model."""

    name: str | None
    licence: str
    url: str | None


class Author(NamedTuple):
    agent: str = UNKNOWN
    """The coding agent or gateway. Empty for a watermark, which cannot name one."""
    model: str = UNKNOWN
    """As the evidence names it. A watermark carries only the keyring's id."""
    provider: str | None = None
    """The keyring's, or else the maker."""
    listed: Model | None = None
    maker: str | None = None
    """The provider of its model's family; of its agent, if no model is named."""
    canonical: str | None = None
    """Its model's one name."""
    contract: Contract | None = None

    @property
    def is_inferred(self) -> bool:
        """Whether its provider is only its agent's maker."""
        return self.maker is not None and self.model == UNKNOWN

    @property
    def licence(self) -> str | None:
        return (
            (self.listed and self.listed.licence)
            or (self.contract and self.contract.licence)
            or None
        )

    @property
    def terms(self) -> str | None:
        return (self.listed and self.listed.terms) or (self.contract and self.contract.url) or None


def as_name(text: str | None) -> str:
    """Free text from an agent, on one line. It goes into reports and commit messages."""
    shown = "".join(c if c.isprintable() else " " for c in (text or "")[: 4 * MAX_NAME])
    return " ".join(without_secrets(shown).split())[:MAX_NAME] or UNKNOWN


def is_same_writer(said: Author, found: Author) -> bool:
    """Whether a declaration may mean this author. What either leaves unnamed is no conflict."""
    agents = {agent_name(each.agent) for each in (said, found)} - {UNKNOWN, *GATEWAYS}
    if len(agents) > 1 or UNKNOWN in (said.model, found.model):
        return len(agents) <= 1
    own, other = (model_key(public_name(each.model)) for each in (said, found))
    # `Claude Opus` may be any Opus.
    is_vague = not any(map(str.isdigit, own)) and set(own.split("-")) <= set(other.split("-"))
    return own == other or is_vague
