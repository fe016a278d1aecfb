"""One text, parsed and ready for both verbs."""

import ast
from functools import cached_property

from mcss_gate.channels.base import Page, Site
from mcss_gate.channels.sites import find_sites
from mcss_gate.errors import SourceError
from mcss_gate.schemes.sequential import ordered_pool
from mcss_gate.source.edits import Text
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.parsing import parse
from mcss_gate.source.pins import Pins
from mcss_gate.source.statements import build_outline


class Analysis:
    def __init__(self, text: str, tree: ast.Module | None = None) -> None:
        self.text = text
        self.outline = build_outline(tree or parse(text))
        self.evidence = Evidence(self.outline)
        self.pins = Pins(self.evidence)
        try:
            self.sites = find_sites(self.evidence)
        except RecursionError:
            raise SourceError("its variables depend on each other too deeply to follow") from None

    @cached_property
    def pool(self) -> list[Site]:
        """The sequential scheme's sites."""
        return ordered_pool(self.sites, self.pins)

    @cached_property
    def page(self) -> Page:
        return Page(Text(self.text), self.evidence, self.pins)
