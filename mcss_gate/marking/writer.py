"""Making sites carry the symbols that a scheme wants of them."""

import ast
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from mcss_gate.channels.base import Site
from mcss_gate.channels.naming import Renamer
from mcss_gate.channels.sites import STRUCTURAL
from mcss_gate.errors import MarkingError
from mcss_gate.marking.analysis import Analysis
from mcss_gate.marking.brackets import within_depth
from mcss_gate.marking.directives import Directives
from mcss_gate.marking.verify import reanalyse
from mcss_gate.source.edits import Edit
from mcss_gate.source.outline import Spot
from mcss_gate.source.scopes import Unit, Variable
from mcss_gate.source.statements import at_any_depth

_MAX_PASSES = 12
# These compile a function from its source, and take only some of Python's spellings.
_COMPILERS = ("jit", "script", "kernel", "vectorize", "stencil", "cfunc", "prim_func")

Plan = Callable[[Analysis], list[tuple[Site, int]]]
"""The symbol that each writable site should carry."""


def write(analysis: Analysis, plan: Plan) -> Analysis:
    """Edits that overlap wait for the next pass. Each pass is checked against the one before."""
    for _ in range(_MAX_PASSES):
        text, renamed = at_any_depth(partial(_rewrite, analysis, plan))
        if text == analysis.text:
            return analysis
        analysis = reanalyse(analysis, text, renamed)
    raise MarkingError("its rewrites do not settle")


def _rewrite(analysis: Analysis, plan: Plan) -> tuple[str, dict[Variable, str]]:
    wanted: dict[Spot | Variable, dict[str, int]] = defaultdict(dict)
    differing: dict[Spot | Variable, Site] = {}
    for site, symbol in plan(analysis):
        wanted[site.subject][site.channel] = symbol
        if site.symbol != symbol:
            differing.setdefault(site.subject, site)
    if not differing:
        return analysis.text, {}
    page = analysis.page
    renamer, directives = Renamer(page), Directives(page.text)
    is_compiled = cache(_is_compiled)
    edits: list[Edit] = []
    for subject, site in differing.items():
        if isinstance(subject, Variable):
            edits += renamer.rename(subject, wanted[subject])
        elif not is_compiled(subject.scope.unit) and not directives.cover(subject.statement):
            edit = STRUCTURAL[site.channel].write(subject, wanted[subject], page)
            if edit is not None and not page.text.drops_comment(edit):
                edits.append(edit)
    return page.text.apply(within_depth(edits, page.text)), renamer.renamed


def _is_compiled(unit: Unit) -> bool:
    for scope in unit.lineage():
        for decorator in getattr(scope.node, "decorator_list", ()):
            named = decorator.func if isinstance(decorator, ast.Call) else decorator
            if (getattr(named, "attr", None) or getattr(named, "id", "")).endswith(_COMPILERS):
                return True
    return False
