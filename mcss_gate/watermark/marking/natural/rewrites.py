"""The rewrites that give format 2's sites the spellings that a key draws for them."""

from collections.abc import Collection

from mcss_gate.watermark.canon.natural.site import NaturalSite
from mcss_gate.watermark.canon.natural.synonyms import SynonymSite
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.canon.sites import Site
from mcss_gate.watermark.channels.naming import Renamer
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.marking.natural import layout
from mcss_gate.watermark.safety.reason import Request, Rewrite
from mcss_gate.watermark.safety.review import Review

Planned = Collection[tuple[NaturalSite, int]]
"""Sites that do not read as they should, each with the spelling that it should have."""


def layout_rewrites(
    planned: Planned, file: ParsedFile, review: Review, request: Request
) -> list[Rewrite]:
    rewrites = []
    for site, spelling in planned:
        if not review.keeps(site.subject, {site.channel: spelling}):
            if edit := layout.respell(site, file.text, request.settings):
                rewrites.append(Rewrite(site, [edit]))
    return review.allowed(rewrites)


def synonym_rewrites(
    planned: Planned, file: ParsedFile, review: Review, request: Request
) -> list[Rewrite]:
    """A site's variables are renamed all or none. One with two such words takes two passes."""
    renamer, taken = Renamer(file, review.refuses_name), set[Variable]()
    groups = []
    for site, spelling in planned:
        assert isinstance(site, SynonymSite)
        if taken.isdisjoint(member.variable for member in site.members):
            groups.append(_renamings(site, site.spellings[spelling], renamer, review))
            taken.update(member.variable for member in site.members if groups[-1])
    while True:
        allowed = review.allowed([rewrite for group in groups for rewrite in group])
        passed = {rewrite.site for rewrite in allowed}
        whole = [group for group in groups if all(each.site in passed for each in group)]
        if len(whole) == len(groups):
            return allowed
        groups = whole


def _renamings(site: SynonymSite, word: str, renamer: Renamer, review: Review) -> list[Rewrite]:
    rewrites = []
    for variable, template, spelling in site.members:
        name = template.replace("@", word)
        if name == variable.name:
            continue
        edits = None if review.keeps(variable, {}) else renamer.rename_to(variable, name)
        if edits is None:
            return []
        own = Site(site.channel, site.width, spelling, site.anchor, site.statement, variable)
        rewrites.append(Rewrite(own, edits, name))
    return rewrites
