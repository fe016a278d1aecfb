"""Marking one text with one identity."""

import sys
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple, get_args

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.errors import MarkingError
from mcss_gate.source.compiling import UnparsedError
from mcss_gate.source.decoding import as_text
from mcss_gate.source.memory import naming_memory
from mcss_gate.watermark.canon.scopes import Unit, Variable
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.base import Family
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import evidence_for, find_matches, rounded_down
from mcss_gate.watermark.marking.mapping import map_sites
from mcss_gate.watermark.marking.novelty import Functions, NewUnits, OldCode
from mcss_gate.watermark.marking.verify import check_final
from mcss_gate.watermark.marking.writer import Plan, Stage, format_1_stage, write_stages
from mcss_gate.watermark.safety.reason import Request, Style
from mcss_gate.watermark.safety.settings import Settings, settings_for
from mcss_gate.watermark.schemes import anchored
from mcss_gate.watermark.schemes.keys import SEQUENTIAL, Extras, Key, Keyring, Provider
from mcss_gate.watermark.schemes.payload import to_payload
from mcss_gate.watermark.schemes.readings import Readings
from mcss_gate.watermark.schemes.sequential.pool import in_mode, read_votes
from mcss_gate.watermark.schemes.sequential.spreading import spreader

__all__ = ["STYLES", "Marked", "Style", "check_style", "embed"]

STYLES = get_args(Style)
# A snippet too small to be attributed alone still deserves to keep its mark.
_ALREADY_MARKED_BITS = 16.0
_REMEDY = (
    f"mend it, or, if the syntax is newer than Python 3.{sys.version_info.minor}, "
    "run mcss-gate on a Python that knows it"
)


class Marked(NamedTuple):
    source: str
    evidence_bits: float
    """What a detector finds in `source`; or, if old code drowns that, in its new functions."""
    changed: bool
    """Never with 0 bits: code that would gain nothing is left as it was."""

    @property
    def attributable(self) -> bool:
        """False for code that is too small to stand alone. Its marks still add up."""
        return self.evidence_bits >= DEFAULT_THRESHOLD


@naming_memory
def embed(
    source: str,
    keyring: Keyring,
    model: str,
    *,
    script: bool = False,
    style: Style = "full",
    since: str | OldCode | NewUnits | None = None,
    force: bool = False,
    path: str | PathLike[str] | None = None,
    line_length: int | None = None,
    prose: str = "",
    settings: Settings | None = None,
) -> Marked:
    """Mark Python source as written by `model`, an id or `provider/id`.

    `script` declares a self-contained program, whose globals and parameters may be renamed.
    `since` is an earlier text of the file: only functions added after it are marked.
    `path` is where the file lives or will live. Its project's settings and its neighbours are read.
    `line_length` overrides those settings; with neither it is 88.
    `settings` stands for both, where a service is told what its client has read.
    `prose` is text that goes with the code. The natural style keeps the names that it mentions.
    `force` marks over another identity's mark. Raises SourceError or MarkingError otherwise.
    """
    provider, registered = keyring.find(model)
    key, payload = provider.key, to_payload(registered.id)
    check_style(style, provider)
    try:
        original = Analysis(as_text(source))
    except UnparsedError as error:
        raise UnparsedError(error.line, f"{error.cause}; {_REMEDY}") from None
    old = OldCode(Functions.of(as_text(since))) if isinstance(since, str) else since
    units = None if old is None else old.new_units(original.outline)
    if units is not None and len(units) == len(original.outline.units):
        units = None
    if not force:
        _refuse_other_marks(original, keyring, (provider.name, registered.id), units)
    settings = settings or settings_for(None if path is None else Path(path), line_length)
    request = Request(style, script, settings, prose)
    if key.scheme == SEQUENTIAL:
        if style != "full" or units is not None:
            raise MarkingError("the sequential scheme marks whole files only, in the full style")
        marked = write_stages(original, stages_for(key, payload, request), request)
        bits = _sequential_strength(marked, key, payload, script)
    else:
        marked = write_stages(original, stages_for(key, payload, request, units), request)
        bits = _anchored_strength(marked, key, payload, units)
        if marked is not original and bits <= 0:
            marked, bits = original, _anchored_strength(original, key, payload, units)
    if marked is not original:
        check_final(original.text, marked.text)
    mark = source[: len(source) - len(original.text)]  # a byte-order mark
    return Marked(mark + marked.text, max(rounded_down(bits), 0.0), marked is not original)


def check_style(style: str, provider: Provider) -> None:
    """Raises MarkingError unless the provider's key can mark in this style."""
    if style not in STYLES:
        raise MarkingError(f"there is no style {style!r}; use one of {', '.join(STYLES)}")
    if style == "natural" and provider.key.scheme == SEQUENTIAL:
        raise MarkingError("the natural style needs `scheme: anchored`, and `format: 2`")
    if style == "natural" and not provider.key.has_format_2:
        raise MarkingError(
            f"the natural style needs the line `format: 2` under {provider.name} in the keyring; "
            "add it wherever that key marks or detects"
        )


def _in_units(analysis: Analysis, sites: Sequence[Site], units: set[int] | None) -> Sequence[Site]:
    if units is None:
        return sites
    chosen = {analysis.outline.units[number] for number in units}
    return [site for site in sites if site.statement.unit in chosen]


def _readings_in(analysis: Analysis, readings: Readings, units: set[int]) -> Readings:
    sites = [*analysis.sites, *(analysis.natural_sites if readings.natural else ())]
    wanted = {site.anchor for site in _in_units(analysis, sites, units)}
    anchors = [*readings.anchors, *readings.natural.anchors]
    return readings.select([i for i, anchor in enumerate(anchors) if anchor in wanted])


def _anchored_strength(analysis: Analysis, key: Key, payload: int, units: set[int] | None) -> float:
    """A scan of a change pools the new functions without the old, so those may count alone."""
    readings = map_sites(analysis, Extras.FORMAT_2 if key.has_format_2 else Extras.NONE).readings
    bits = rounded_down(evidence_for(readings, key, payload))
    if bits > 0 or units is None:
        return bits
    return rounded_down(evidence_for(_readings_in(analysis, readings, units), key, payload))


def _refuse_other_marks(
    analysis: Analysis, keyring: Keyring, identity: tuple[str, str], units: set[int] | None
) -> None:
    if sum(len(provider.models) for provider in keyring.providers) == 1:
        return
    readings = map_sites(analysis, keyring.extras).readings
    if units is not None:
        pools, readings = readings.pools, _readings_in(analysis, readings, units)
        readings.pools = pools  # any edit would shift a sequential mark's votes
    for match in find_matches(readings, keyring, _ALREADY_MARKED_BITS):
        if match.identity != identity:
            owner = "/".join(match.identity)
            raise MarkingError(f"it already carries the mark of {owner}; --force replaces that")


def stages_for(
    key: Key, payload: int, request: Request, units: set[int] | None = None
) -> list[Stage]:
    """What the writer does for one identity, in the whole file or in some of its units."""
    if key.scheme == SEQUENTIAL:
        return [format_1_stage(_sequential_plan(key, payload, request.script))]
    is_natural = request.style == "natural"
    stages = [] if is_natural else [format_1_stage(_anchored_plan(key, payload, request, units))]
    if key.has_format_2:
        from mcss_gate.watermark.marking.natural.stages import keyed_spellings, natural_stages

        stages += natural_stages(partial(keyed_spellings, key, payload), is_natural, units)
    return stages


def _anchored_plan(key: Key, payload: int, request: Request, units: set[int] | None) -> Plan:
    def plan(analysis: Analysis) -> list[tuple[Site, int]]:
        within = _in_units(analysis, analysis.sites, units)
        sites = [site for site in within if request.script or not site.script_only]
        if request.style == "pep8":
            linted = (Family.CASE, Family.LINTED)
            sites = [site for site in sites if analysis.traits[site].family not in linted]
        if units is not None:
            new = {analysis.outline.units[number] for number in units}
            sites = [site for site in sites if not _reaches_outside(site, analysis, new)]
        rows = anchored.keyed_rows(key.secret, [site.anchor for site in sites])
        symbols = anchored.expected_symbols(rows, [site.width for site in sites], payload)
        return list(zip(sites, symbols, strict=True))

    return plan


def _reaches_outside(site: Site, analysis: Analysis, units: set[Unit]) -> bool:
    """Whether renaming would touch an old function that is nested in a new one."""
    if not isinstance(site.subject, Variable) or not site.subject.unit.children:
        return False
    mentions = analysis.file.visibility.all_mentions(site.subject)
    return any(where.unit not in units for _, where, _ in mentions)


def _sequential_plan(key: Key, payload: int, script: bool) -> Plan:
    spreading = spreader(key)

    def plan(analysis: Analysis) -> list[tuple[Site, int]]:
        pool = in_mode(analysis.pool, script)
        slots, needed = sum(site.width for site in pool), spreading.code.length
        if slots < needed:
            raise MarkingError(
                f"too small for the sequential scheme: it has {slots} safe bits and the codeword "
                f"needs {needed}; the anchored scheme marks code of any size"
            )
        return list(zip(pool, spreading.symbols(pool, payload), strict=True))

    return plan


def _sequential_strength(marked: Analysis, key: Key, payload: int, script: bool) -> float:
    votes = read_votes(in_mode(marked.pool, script))
    tally = spreader(key).read(votes)
    if tally is None or tally.payload != payload or tally.evidence_bits < DEFAULT_THRESHOLD:
        raise MarkingError(
            "too few of its sites can be rewritten for the sequential mark to read back; "
            "the anchored scheme does without them"
        )
    return tally.evidence_bits
