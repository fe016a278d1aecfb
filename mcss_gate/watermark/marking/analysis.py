"""One text, parsed and ready for both verbs."""

import ast
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.source.compiling import parse
from mcss_gate.source.recursion import at_any_depth
from mcss_gate.watermark.canon.sites import Site, format_1_sites
from mcss_gate.watermark.canon.statements import build_outline
from mcss_gate.watermark.channels.base import Traits
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.channels.sites import traits_of

if TYPE_CHECKING:
    from mcss_gate.watermark.canon.natural.site import NaturalSite


class Analysis:
    def __init__(self, text: str, tree: ast.Module | None = None) -> None:
        self.text = text
        self.outline = build_outline(tree or parse(text))
        self.file, self.sites = at_any_depth(self._find_sites)

    def _find_sites(self) -> tuple[ParsedFile, list[Site]]:
        file = ParsedFile(self.text, self.outline)
        return file, format_1_sites(file.inference)

    def release(self) -> None:
        """Let it be freed at once, by one who has no more use for it or its sites."""
        self.outline.release()
        vars(self.file.inference).clear()

    @cached_property
    def traits(self) -> dict[Site, Traits]:
        return at_any_depth(lambda: {site: traits_of(site, self.file) for site in self.sites})

    @cached_property
    def natural_sites(self) -> "list[NaturalSite]":
        """Those that format 2 adds. A keyring of format 1 does not even import them."""
        from mcss_gate.watermark.canon.natural.sites import natural_sites

        return natural_sites(self.outline, self.file.text)

    @cached_property
    def pool(self) -> list[Site]:
        """The sequential scheme's sites."""
        from mcss_gate.watermark.schemes.sequential.pool import ordered_pool

        return ordered_pool(self.sites, self.file.visibility)
