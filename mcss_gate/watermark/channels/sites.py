"""Format 1's channels, and what to expect of their sites."""

from abc import ABCMeta
from functools import cache
from importlib import import_module

from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import AFFIX, FORMAT_1_CHANNELS, VALUE_NAME, Site
from mcss_gate.watermark.channels import affix, naming
from mcss_gate.watermark.channels.base import Channel, Traits
from mcss_gate.watermark.channels.parsed_file import ParsedFile


@cache
def structural_channel(name: str) -> Channel:
    """Any but the two that a variable's name carries. Its file has its name."""
    module = import_module(
        f"mcss_gate.watermark.channels.{'named_value' if name == VALUE_NAME else name}"
    )
    kinds = (each for each in vars(module).values() if isinstance(each, ABCMeta))
    channel: Channel = next(kind for kind in kinds if vars(kind).get("name") == name)()
    return channel


def channel_names() -> list[str]:
    return list(FORMAT_1_CHANNELS)


def traits_of(site: Site, file: ParsedFile) -> Traits:
    if isinstance(site.subject, Variable):
        return affix.TRAITS if site.channel == AFFIX else naming.TRAITS[site.symbol]
    return structural_channel(site.channel).traits(site.subject, file)
