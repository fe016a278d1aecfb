"""The sites that format 2 adds to a file."""

from mcss_gate.canon.natural.gaps import gap_sites
from mcss_gate.canon.natural.site import NaturalSite
from mcss_gate.canon.natural.synonyms import synonym_sites
from mcss_gate.canon.natural.tuples import tuple_sites
from mcss_gate.canon.natural.wraps import wrap_sites
from mcss_gate.canon.outline import Outline
from mcss_gate.source.edits import Text


def natural_sites(outline: Outline, text: Text) -> list[NaturalSite]:
    """By statement in canonical order."""
    sites = [
        *gap_sites(outline, text.data.splitlines()),
        *wrap_sites(outline, text),
        *tuple_sites(outline, text),
        *synonym_sites(outline, text),
    ]
    sites.sort(key=lambda site: site.statement.index)
    return sites
