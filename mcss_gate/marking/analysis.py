"""One text, parsed and ready for both verbs."""

import ast
from functools import cached_property

from mcss_gate.channels.base import Page, Site
from mcss_gate.channels.sites import find_sites
from mcss_gate.schemes.sequential import ordered_pool
from mcss_gate.source.edits import Text
from mcss_gate.source.evidence import Evidence
from mcss_gate.source.parsing import parse
from mcss_gate.source.pins import Pins
from mcss_gate.source.statements import at_any_depth, build_outline


class Analysis:
    def __init__(self, text: str, tree: ast.Module | None = None) -> None:
        self.text = text
        self.outline = build_outline(tree or parse(text))
        self.evidence, self.sites = at_any_depth(self._appraise)
        self.pins = Pins(self.evidence)

    def _appraise(self) -> tuple[Evidence, list[Site]]:
        evidence = Evidence(self.outline)
        return evidence, find_sites(evidence)

    @cached_property
    def pool(self) -> list[Site]:
        """The sequential scheme's sites."""
        return ordered_pool(self.sites, self.pins)

    @cached_property
    def page(self) -> Page:
        return Page(Text(self.text), self.evidence, self.pins)
