"""A text to its site map: the key-free half of detection."""

import ast
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from mcss_gate.source.memory import naming_memory
from mcss_gate.source.parsing import parse_what_parses
from mcss_gate.source.recursion import at_any_depth
from mcss_gate.watermark.canon.natural.site import GAP, LOOSE_GAP, WRAP, NaturalSite
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import AFFIX, NAMING, Site
from mcss_gate.watermark.channels.sites import traits_of
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.half_renamed import rejoin
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes import natural_readings
from mcss_gate.watermark.schemes.keys import Extras
from mcss_gate.watermark.schemes.kinds import pack_kind
from mcss_gate.watermark.schemes.natural_readings import Family, NaturalReadings, Place
from mcss_gate.watermark.schemes.readings import Readings, count_once

# Statements without a site, at the file's edge, are taken for part of a mark beside them.
_EDGE_LINES = 12
_RUNS_AS_PROGRAM = (ast.For, ast.While, ast.If, ast.With, ast.Try)
_FAMILIES = {GAP: Family.GAP, WRAP: Family.WRAP, LOOSE_GAP: Family.LOOSE}


@naming_memory
def map_text(text: str, extras: Extras) -> SiteMap:
    """Read the blocks that parse, and list the rest as gaps."""
    tree, gaps = parse_what_parses(text)
    analysis = Analysis(text, tree)
    if rejoin(analysis.outline):
        analysis.release()
        analysis = Analysis(text, tree)
    found = map_sites(analysis, extras)._replace(gaps=gaps)
    analysis.release()
    return found


def map_sites(analysis: Analysis, extras: Extras) -> SiteMap:
    sites, kinds = _counted_with_kinds(analysis)
    readings = Readings([s.anchor for s in sites], kinds, bytes([s.symbol or 0 for s in sites]))
    if Extras.POOLS in extras:
        from mcss_gate.watermark.schemes.sequential.pool import in_mode, read_votes

        readings.pools = [read_votes(in_mode(analysis.pool, script)) for script in (False, True)]
    text = analysis.text
    line_ends = text.count("\n") + text.count("\r") - text.count("\r\n")
    line_count = max(line_ends + (not text.endswith(("\n", "\r"))), 1)
    starts, ends = _reaches(sites, line_count)
    capacity = _capacity(analysis)
    if Extras.FORMAT_2 in extras:
        added = counted_natural_sites(analysis)
        readings.natural = _natural_readings(added)
        later_starts, later_ends = _reaches(added, line_count)
        starts, ends = starts + later_starts, ends + later_ends
        capacity += int(readings.natural.best_possible_bits)
    return SiteMap(readings, starts, ends, line_count, capacity, [])


def counted_sites(analysis: Analysis) -> list[Site]:
    """The sites that the anchored scheme weighs."""
    return _counted_with_kinds(analysis)[0]


def _counted_with_kinds(analysis: Analysis) -> tuple[list[Site], bytes]:
    """Marking gives each name that it touches an affix."""
    speaking = []
    has_affix = False
    for site in analysis.sites:
        if site.channel == AFFIX:
            has_affix = site.symbol is not None
            speaking.append(site)
        elif site.symbol is not None and (has_affix or site.channel != NAMING):
            speaking.append(site)
    kinds = _kinds(speaking, analysis)
    kept = count_once([site.anchor for site in speaking], kinds)
    return [speaking[index] for index in kept], bytes([kinds[index] for index in kept])


def counted_natural_sites(analysis: Analysis) -> list[NaturalSite]:
    sites = analysis.natural_sites
    kept = natural_readings.count_once([s.anchor for s in sites], [s.draws for s in sites])
    return [sites[index] for index in kept]


def _natural_readings(sites: list[NaturalSite]) -> NaturalReadings:
    kinds, unit = bytearray(), None
    for site in sites:
        place = Place.WITHIN if site.statement.unit is unit else Place.NEW_UNIT
        kinds.append(_FAMILIES.get(site.channel, Family.WORDING) | place)
        unit = site.statement.unit
    return NaturalReadings([s.anchor for s in sites], bytes(kinds), bytes([s.draws for s in sites]))


def _kinds(sites: list[Site], analysis: Analysis) -> bytes:
    file = analysis.file
    return at_any_depth(lambda: bytes([pack_kind(site, traits_of(site, file)) for site in sites]))


def _capacity(analysis: Analysis) -> int:
    """Globals and parameters count only in a file that runs as a program."""
    is_program = any(
        type(node) in _RUNS_AS_PROGRAM or type(getattr(node, "value", None)) is ast.Call
        for node in analysis.outline.tree.body
    )
    sites = (site for site in analysis.sites if is_program or not site.script_only)
    return sum({site.anchor: site.width for site in sites}.values())


def _reaches(sites: Sequence[Site], line_count: int) -> tuple[list[int], list[int]]:
    """A site reaches its variable's last mention; a function's first and last, its edges."""
    starts = [site.statement.line for site in sites]
    ends = [site.statement.end_line for site in sites]
    for index, site in enumerate(sites):
        if site.symbol is not None and type(site.subject) is Variable:
            ends[index] = max([where.end_line for _, where, _ in site.subject.mentions()])
    for node, (first, last) in _sites_by_definition(sites).items():
        top = node.lineno
        for decorator in node.decorator_list:
            top = min(top, decorator.lineno)
        starts[first] = min(starts[first], top)
        ends[last] = max(ends[last], node.end_lineno)
    if sites and starts[0] <= _EDGE_LINES:
        starts[0] = 1
    if sites and max(ends) > line_count - _EDGE_LINES:
        ends[-1] = line_count
    return starts, ends


def _sites_by_definition(sites: Sequence[Site]) -> dict[Any, list[int]]:
    """For each function and class, the first and the last site in it, at any depth."""
    found: dict[Any, list[int]] = {}
    stop = 0
    for unit, run in groupby([site.statement.unit for site in sites]):
        start, stop = stop, stop + len(list(run))
        while unit.parent is not None:
            found.setdefault(unit.node, [start, 0])[1] = stop - 1
            unit = unit.parent.unit
    return found
