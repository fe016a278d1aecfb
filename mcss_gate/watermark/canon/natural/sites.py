"""The sites that format 2 adds to a file."""

from mcss_gate.source.edits import Text
from mcss_gate.watermark.canon.natural.gaps import gap_sites
from mcss_gate.watermark.canon.natural.site import NaturalSite
from mcss_gate.watermark.canon.natural.synonyms import synonym_sites
from mcss_gate.watermark.canon.natural.tuples import tuple_sites
from mcss_gate.watermark.canon.natural.wraps import wrap_sites
from mcss_gate.watermark.canon.outline import Outline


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
