"""Format 1's channels, and what to expect of their sites."""

from functools import cache

from mcss_gate.canon.scopes import Variable
from mcss_gate.canon.sites import AFFIX, FORMAT_1_CHANNELS, Site
from mcss_gate.channels import affix, naming
from mcss_gate.channels.base import Channel, Traits
from mcss_gate.channels.parsed_file import ParsedFile
from mcss_gate.discovery import subclasses_in


@cache
def structural_channels() -> dict[str, Channel]:
    """By name: all but the two that a variable's name carries."""
    kinds = subclasses_in("mcss_gate.channels", Channel)
    return {kind.name: kind() for kind in kinds if hasattr(kind, "name")}


def channel_names() -> list[str]:
    return list(FORMAT_1_CHANNELS)


def traits_of(site: Site, file: ParsedFile) -> Traits:
    if isinstance(site.subject, Variable):
        return affix.TRAITS if site.channel == AFFIX else naming.TRAITS[site.symbol]
    return structural_channels()[site.channel].traits(site.subject, file)
