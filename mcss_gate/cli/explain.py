"""Show what one file can carry, by channel; with a keyring, also its votes, evidence and lines."""

import argparse
import os
from collections import Counter
from collections.abc import Collection

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.cli import options
from mcss_gate.config.keyring import KEYRING_VARIABLE, load_keyring, usual_keyring_path
from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.finders.watermark.file_map import map_file
from mcss_gate.inputs.paths import read_source
from mcss_gate.reports.wording import strength
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.notebook import read_notebook
from mcss_gate.source.parsing import parse_what_parses
from mcss_gate.terminal import complain, say, table
from mcss_gate.watermark.canon.natural.site import (
    IN_NATURAL_STYLE,
    IN_OTHER_STYLES,
    NATURAL_CHANNELS,
)
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.base import Family
from mcss_gate.watermark.channels.sites import channel_names
from mcss_gate.watermark.marking import explain
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.detect import Match, find_matches
from mcss_gate.watermark.marking.mapping import counted_natural_sites
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import ANCHORED, Extras, Key, Keyring, Provider
from mcss_gate.watermark.schemes.sequential.pool import in_mode
from mcss_gate.watermark.schemes.sequential.renamable import Renamable

# Weaker matches are chance, and naming their model would only mislead.
_WORTH_SHOWING = 8.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a Python file or a notebook")
    options.add_keyring(parser)
    parser.add_argument(
        "--recover",
        action="store_true",
        help="read the identifier with each key alone, even one that the keyring does not list",
    )


def run(arguments: argparse.Namespace) -> int:
    has_keyring = os.environ.get(KEYRING_VARIABLE) or usual_keyring_path().exists()
    wanted = arguments.keyring or arguments.recover or has_keyring
    keyring = load_keyring(arguments.keyring) if wanted else None
    try:
        data, notebook = read_source(arguments.file), is_notebook(arguments.file)
        site_map = map_file(data, notebook, Extras.POOLS | Extras.FORMAT_2)
    except SourceError as error:
        raise SourceError(f"{arguments.file}: {error}") from None
    text = read_notebook(data).code if notebook else decode_source(data).text
    analysis = Analysis(text, parse_what_parses(text)[0])
    _capacity(arguments.file, analysis)
    say()
    if keyring is None:
        say("With --keyring, this also shows the votes, the evidence and the marked lines.")
    else:
        _evidence(analysis, site_map, keyring)
    if keyring is not None and arguments.recover:
        say()
        _recover(site_map, keyring)
    for start, end, cause in site_map.gaps:
        complain(f"lines {start}-{end} were not read: {cause}")
    return 2 if site_map.gaps else 0


def _capacity(path: str, analysis: Analysis) -> None:
    renamable = Renamable(analysis.file.visibility)
    writable = {
        site.anchor: site
        for site in analysis.sites
        if not isinstance(site.subject, Variable) or renamable.allows(site.subject)
    }.values()
    library = [site for site in writable if not site.script_only]
    tidy = [
        site for site in library if analysis.traits[site].family in (Family.AFFIX, Family.QUIET)
    ]
    columns = [_bits(sites) for sites in (library, tidy, list(writable))]
    say(f"Capacity of {path} in bits, at safe sites; a finding needs {DEFAULT_THRESHOLD:g}.")
    rows = [[f"  {name}", *(str(bits[name]) for bits in columns)] for name in channel_names()]
    total = ["  total", *(str(bits.total()) for bits in columns)]
    table([["  channel", "default", "--style pep8", "--script"], *rows, total])
    slots = [_bits(in_mode(analysis.pool, script)).total() for script in (False, True)]
    say(f"The sequential scheme has {slots[0]} votes here, or {slots[1]} with --script.")
    say()
    say("With `format: 2`, these sites add about so many bits, depending on the key.")
    rows = [[f"  {name}", *_natural_bits(analysis, (name,))] for name in NATURAL_CHANNELS]
    total = ["  total", *_natural_bits(analysis, NATURAL_CHANNELS)]
    table([["  channel", "--style natural", "other styles"], *rows, total])


def _natural_bits(analysis: Analysis, channels: Collection[str]) -> list[str]:
    sites = [site for site in counted_natural_sites(analysis) if site.channel in channels]
    styles = (IN_NATURAL_STYLE, IN_OTHER_STYLES)
    return [f"{sum(s.mean_bits for s in sites if s.channel in own):.0f}" for own in styles]


def _bits(sites: list[Site]) -> Counter[str]:
    return Counter(site.channel for site in sites for _ in range(site.width))


def _evidence(analysis: Analysis, site_map: SiteMap, keyring: Keyring) -> None:
    shown = False
    for provider in keyring.providers:
        for key in provider.keys:
            alone = Keyring((provider._replace(key=key, retired_keys=()),))
            for match in find_matches(site_map.readings, alone, _WORTH_SHOWING):
                _match(analysis, site_map, match, provider, key)
                shown = True
    if not shown:
        say(f"No mark: no model of the keyring has {_WORTH_SHOWING:g} bits of evidence.")


def _match(
    analysis: Analysis, site_map: SiteMap, match: Match, provider: Provider, key: Key
) -> None:
    verdict = "attributed" if match.evidence_bits >= DEFAULT_THRESHOLD else "below the threshold"
    say(f"{'/'.join(match.identity)} ({_describe(provider, key)}): {verdict}")
    say(f"  evidence  {strength(match.evidence_bits)}")
    say("  lines     " + ", ".join(f"{start}-{end}" for start, end in site_map.spans(match.sites)))
    if key.scheme == ANCHORED:
        agreeing, cast = explain.anchored_votes(analysis, site_map.readings, key, match)
        say(f"  votes     {agreeing.total()} of the file's {cast.total()} agree")
        table([[f"    {name}", f"{agreeing[name]} of {cast[name]}"] for name in cast])
    elif tally := explain.best_tally(site_map.readings, key):
        say(f"  votes     {tally.agreeing} of {tally.votes} agree; {tally.erasures} bits erased")


def _recover(site_map: SiteMap, keyring: Keyring) -> None:
    for provider in keyring.providers:
        for key in provider.keys:
            label = f"Recovery with {provider.name}'s key ({_describe(provider, key)})"
            if (found := explain.recover(site_map.readings, key)) is None:
                say(f"{label}: no identifier stands out.")
            else:
                hedge = "" if found.is_sure else "perhaps "
                paid = f"{found.evidence_bits:.1f} bits after paying 24 for the search"
                say(f"{label}: {hedge}{found.model_id}, with {paid}.")


def _describe(provider: Provider, key: Key) -> str:
    return f"{key.scheme} scheme" + ("" if key is provider.key else ", retired key")
