"""Whether a loop that appends and its comprehension do the same."""

import ast

from mcss_gate.watermark.canon.expressions import SHAPED_CALLS
from mcss_gate.watermark.canon.forms import Collection
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.inference import Inference
from mcss_gate.watermark.canon.scopes import Unit

# These mean something else in a comprehension's own scope, or capture its variable.
_SCOPE_SENSITIVE = (
    ast.Lambda,
    ast.GeneratorExp,
    ast.Yield,
    ast.YieldFrom,
    ast.Await,
    ast.NamedExpr,
)
_FRAME_SENSITIVE = word_set("super __class__ _getframe currentframe warn")
_READ_THEIR_CALLER = word_set("stack query eval")


def loop_equals_comprehension(occurrence: Occurrence, inference: Inference) -> bool:
    found: Collection = occurrence.node
    unit, built = occurrence.scope.unit, found.target.id
    items = plain_names(found.item)
    if occurrence.statement.guarded or items is None or built in items:
        return False
    if not SHAPED_CALLS.isdisjoint(items):
        return False  # as a loop's variable it would hide the builtin that other sites call
    if isinstance(found.first.value, ast.Call) and not inference.is_builtin("list", unit):
        return False
    for root in filter(None, (found.iterable, found.condition, found.element)):
        for part in ast.walk(root):
            word = getattr(part, "id", None) or getattr(part, "attr", None)
            if getattr(part, "attr", None) in _READ_THEIR_CALLER:
                return False
            if type(part) in _SCOPE_SENSITIVE or word in _FRAME_SENSITIVE:
                return False
            if type(part) is ast.Call and _is_recursive(part, unit):
                return False
            if getattr(part, "is_async", False) or getattr(part, "id", None) == built:
                return False
    if any(inference.liveness.is_shared(name, unit) for name in (built, *items)):
        return False
    return all(inference.liveness.dies_with_loop(name, occurrence.statement) for name in items)


def _is_recursive(call: ast.Call, unit: Unit) -> bool:
    """Before Python 3.12 a comprehension is a frame, and would halve how deep this can go."""
    callee = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
    return unit.is_function and callee == getattr(unit.node, "name", None)


def plain_names(target: ast.expr) -> list[str] | None:
    parts = [part for part in ast.walk(target) if isinstance(part, ast.expr)]
    if any(type(part) not in (ast.Name, ast.Tuple, ast.List) for part in parts):
        return None
    return [part.id for part in parts if type(part) is ast.Name]
