"""Which of format 2's sites a request writes, and in which order."""

from collections.abc import Callable, Collection, Iterable
from functools import partial

from mcss_gate.watermark.canon.natural.site import (
    IN_NATURAL_STYLE,
    IN_OTHER_STYLES,
    SYNONYM,
    NaturalSite,
)
from mcss_gate.watermark.canon.natural.synonyms import SynonymSite
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.natural.rewrites import Planned, layout_rewrites, synonym_rewrites
from mcss_gate.watermark.marking.verify import check_same_tree, reanalyse
from mcss_gate.watermark.marking.writer import Stage
from mcss_gate.watermark.schemes import natural
from mcss_gate.watermark.schemes.keys import Key

Chooser = Callable[[list[NaturalSite]], Iterable[int]]
"""The spelling that each site should have."""


def keyed_spellings(key: Key, payload: int, sites: list[NaturalSite]) -> Iterable[int]:
    rows = natural.keyed_rows(key.secret, [site.anchor for site in sites])
    return map(NaturalSite.spelling_for, sites, natural.draws_for(rows, payload))


def natural_stages(choose: Chooser, is_natural: bool, units: set[int] | None = None) -> list[Stage]:
    """Layout comes last, since it depends on the width of names."""
    plan, channels = (
        partial(_plan, choose, units),
        {*(IN_NATURAL_STYLE if is_natural else IN_OTHER_STYLES)},
    )
    layout = Stage(partial(plan, channels - {SYNONYM}), layout_rewrites, check_same_tree)
    names = Stage(
        partial(plan, {SYNONYM}), synonym_rewrites, partial(reanalyse, in_text_order=True)
    )
    return [names, layout] if SYNONYM in channels else [layout]


def _plan(
    choose: Chooser, units: set[int] | None, channels: Collection[str], analysis: Analysis
) -> Planned:
    sites = [site for site in analysis.natural_sites if site.channel in channels]
    if units is not None:
        sites = list(filter(_is_within(analysis, units), sites))
    pairs = zip(sites, choose(sites), strict=True)
    return [(site, spelling) for site, spelling in pairs if spelling != site.symbol]


def _is_within(analysis: Analysis, numbers: set[int]) -> Callable[[NaturalSite], bool]:
    units = {analysis.outline.units[number] for number in numbers}
    by_node = {unit.node: unit for unit in analysis.outline.units}

    def is_within(site: NaturalSite) -> bool:
        if isinstance(site, SynonymSite):
            return all(member.variable.unit in units for member in site.members)
        return by_node.get(site.statement.node, site.statement.unit) in units  # a def's own

    return is_within
