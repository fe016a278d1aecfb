"""One text, parsed and ready for both verbs."""

import ast
from functools import cached_property

from mcss_gate.canon.sites import Site
from mcss_gate.canon.statements import build_outline
from mcss_gate.channels.base import Traits
from mcss_gate.channels.parsed_file import ParsedFile
from mcss_gate.channels.sites import find_sites, traits_of
from mcss_gate.schemes.sequential.pool import ordered_pool
from mcss_gate.source.parsing import parse
from mcss_gate.source.recursion import at_any_depth


class Analysis:
    def __init__(self, text: str, tree: ast.Module | None = None) -> None:
        self.text = text
        self.outline = build_outline(tree or parse(text))
        self.file, self.sites = at_any_depth(self._find_sites)

    def _find_sites(self) -> tuple[ParsedFile, list[Site]]:
        file = ParsedFile(self.text, self.outline)
        return file, find_sites(file)

    @cached_property
    def traits(self) -> dict[Site, Traits]:
        return at_any_depth(lambda: {site: traits_of(site, self.file) for site in self.sites})

    @cached_property
    def pool(self) -> list[Site]:
        """The sequential scheme's sites."""
        return ordered_pool(self.sites, self.file.visibility)
