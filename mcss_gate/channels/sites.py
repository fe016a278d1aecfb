"""Every channel, and a file's sites for all of them."""

from functools import cache

from mcss_gate.canon.anchors import anchor, counted, digest
from mcss_gate.canon.scopes import Variable
from mcss_gate.canon.sites import AFFIX, FORMAT_1_CHANNELS, Site, format_1_sites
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
    return list(dict.fromkeys([*FORMAT_1_CHANNELS, *structural_channels()]))


def find_sites(file: ParsedFile) -> list[Site]:
    """By statement in canonical order, and within one, format 1's first."""
    sites = format_1_sites(file.inference)
    for name, channel in structural_channels().items():
        for each, count, shape in counted(channel.find(file)):
            called = anchor(name, count, shape, digest(each.statement))
            sites.append(Site(name, channel.width, each.spelling, called, each.statement, each))
    sites.sort(key=lambda site: site.statement.index)
    return sites


def traits_of(site: Site, file: ParsedFile) -> Traits:
    if isinstance(site.subject, Variable):
        return affix.TRAITS if site.channel == AFFIX else naming.TRAITS[site.symbol]
    return structural_channels()[site.channel].traits(site.subject, file)
