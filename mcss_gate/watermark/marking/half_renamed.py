"""Variables that a merge has left under two names: the mark's, and the one from before it.

An edit that was made beside a mark still uses the old name. Until somebody mends that, the variable
has lost either its affix or a statement of its anchor. No key has a part in finding these.
"""

import ast
import builtins
from collections import defaultdict
from collections.abc import Iterator

from mcss_gate.watermark.canon.names import analyse, stem_of
from mcss_gate.watermark.canon.outline import Outline
from mcss_gate.watermark.canon.scopes import Binding, Unit

_BUILTINS = frozenset(dir(builtins))
_NOT_LOCAL = (Binding.PARAMETER, Binding.FIXED)


def rejoin(outline: Outline) -> bool:
    """Give each such variable one name in the tree. If there is any, the outline is out of date."""
    if any(alias.name == "*" for each in outline.imports for alias in each.names):
        return False
    pairs = [(unit, pair) for unit in outline.units if unit.is_function for pair in _pairs(unit)]
    for unit, pair in pairs:
        marked = max(pair, key=lambda name: (_has_affix(name), len(name)))
        for node, *_ in (mention for name in pair for mention in unit.mentions[name]):
            if type(node) is ast.Name:
                node.id = marked
            elif type(node) is ast.ExceptHandler:
                node.name = marked
    return bool(pairs)


def _pairs(unit: Unit) -> Iterator[tuple[str, str]]:
    """A name that nothing binds, with the only local of its stem. Code that runs has none."""
    outer = unit.mentions.keys() - unit.variables.keys() - _BUILTINS - unit.module.bound
    if unbound := [name for name in outer if analyse(name) and not unit.resolve(name)]:
        by_stem = defaultdict(list)
        for name in (*unit.variables, *unbound):
            by_stem[stem_of(name)].append(name)
        for name in unbound:
            local, *others = by_stem[stem_of(name)]
            if others == [name] and local in unit.variables and _may_be_one(unit, local, name):
                yield local, name


def _may_be_one(unit: Unit, local: str, unbound: str) -> bool:
    """Whether the two may be one variable. A fragment has unbound names too, such as constants."""
    bound, read = unit.mentions[local], unit.mentions[unbound]
    return (
        not any(origin[0] in _NOT_LOCAL for origin in unit.variables[local].origins)
        and bool(bound and read and bound[0][1].index < read[0][1].index)
        and any(map(_has_affix, (local, unbound)))
        and (_has_affix(unbound) or unbound.lstrip("_").islower())
    )


def _has_affix(identifier: str) -> bool:
    name = analyse(identifier)
    return name is not None and name.affix is not None
