"""The sites that format 2 adds to a file."""

from mcss_gate.canon.natural.gaps import gap_sites
from mcss_gate.canon.natural.site import NaturalSite
from mcss_gate.canon.natural.synonyms import synonym_sites
from mcss_gate.canon.natural.syntax import sequence_sites, tuple_sites
from mcss_gate.canon.natural.wraps import wrap_sites
from mcss_gate.canon.outline import Outline
from mcss_gate.canon.sites import Site
from mcss_gate.source.edits import Text


def natural_sites(outline: Outline, text: Text, format_1: list[Site]) -> list[NaturalSite]:
    """By statement in canonical order."""
    sites = [
        *gap_sites(outline, text.data.splitlines()),
        *wrap_sites(outline, text),
        *tuple_sites(outline, text),
        *sequence_sites(outline, format_1),
        *synonym_sites(outline, text),
    ]
    sites.sort(key=lambda site: site.statement.index)
    return sites
