"""For each form, whether its two spellings provably do the same. Layout plays no part."""

import ast
from enum import Enum

from mcss_gate.watermark.canon.forms import ExitValue
from mcss_gate.watermark.canon.operators import without_nots
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.proofs.comprehensions import loop_equals_comprehension
from mcss_gate.watermark.canon.proofs.effects import order_is_free
from mcss_gate.watermark.canon.proofs.inference import (
    BOOL,
    FLOAT,
    FROM_GLOBAL,
    KNOWN,
    NUMBER,
    SCALAR,
    SEQUENCE,
    TUPLE,
    UNKNOWN,
    WHOLE,
    Inference,
    is_only,
)
from mcss_gate.watermark.canon.scopes import Unit

EMPTY_CLASSES = {"[]": "list", "{}": "dict", "()": "tuple"}
OPPOSITE: dict[type, str] = {
    ast.In: "not in",
    ast.NotIn: "in",
    ast.Is: "is not",
    ast.IsNot: "is",
    ast.Eq: "!=",
    ast.NotEq: "==",
}


class Holds(Enum):
    UNPROVEN = 0
    IN_A_SCRIPT = 1
    ALWAYS = 2


def update(occurrence: Occurrence, inference: Inference) -> Holds:
    target = occurrence.node.target if occurrence.spelling else occurrence.node.targets[0]
    if type(target) is not ast.Name:
        return Holds.UNPROVEN
    types = inference.type_of(target, occurrence.scope)
    return _holds(is_only(types, SCALAR | TUPLE), types)


def equality(occurrence: Occurrence, inference: Inference) -> Holds:
    return _if_order_is_free(_beside_a_scalar(occurrence, inference), occurrence, inference)


def ordering(occurrence: Occurrence, inference: Inference) -> Holds:
    node, holds = occurrence.node, _beside_a_scalar(occurrence, inference)
    # Between unknown objects we assume that `<` and `>` agree, but only on the truth: a
    # query builder or a solver returns an object that shows which way it was asked.
    is_only_tested = node in inference.outline.tests
    if holds is not Holds.ALWAYS and is_only_tested and not inference.defines_ordering:
        # A heap or a sort in a library may be handed a class that redefines `<` alone.
        has_arithmetic = any(type(side) is ast.BinOp for side in (node.left, *node.comparators))
        holds = Holds.ALWAYS if has_arithmetic else Holds.IN_A_SCRIPT
    return _if_order_is_free(holds, occurrence, inference)


def collection(occurrence: Occurrence, inference: Inference) -> Holds:
    if not loop_equals_comprehension(occurrence, inference):
        return Holds.UNPROVEN
    return Holds.ALWAYS if occurrence.scope.unit.is_function else Holds.IN_A_SCRIPT


def choice(occurrence: Occurrence, inference: Inference) -> Holds:
    # As a block, a lone branch would be, or become, an elif.
    return _holds(occurrence.node.statement not in inference.outline.lone_branches)


def operands(occurrence: Occurrence, inference: Inference) -> Holds:
    node, scope = occurrence.node, occurrence.scope
    left = inference.type_of(node.left, scope)
    if left & UNKNOWN:
        return Holds.UNPROVEN
    right = inference.type_of(node.right, scope)
    repeats = type(node.op) is ast.Mult and any(
        is_only(one, SEQUENCE) and is_only(other, WHOLE)
        for one, other in ((left, right), (right, left))
    )
    commutes = repeats or (is_only(left, NUMBER) and is_only(right, NUMBER))
    return _holds(commutes and order_is_free(node.left, node.right, scope, inference), left | right)


def empty(occurrence: Occurrence, inference: Inference) -> Holds:
    return _holds(inference.is_builtin(EMPTY_CLASSES[occurrence.shape], occurrence.scope))


def none_test(occurrence: Occurrence, inference: Inference) -> Holds:
    subject = occurrence.node.left
    types = inference.type_of(subject, occurrence.scope)
    # The compiler warns of `is` beside a literal.
    return _holds(is_only(types, KNOWN) and inference.subtrees.count(subject, _is_variable), types)


def range_start(occurrence: Occurrence, inference: Inference) -> Holds:
    is_generator = type(occurrence.node.args[-1]) is ast.GeneratorExp
    return _holds(not is_generator and inference.is_builtin("range", occurrence.scope))


def branches(occurrence: Occurrence, inference: Inference) -> Holds:
    node = occurrence.node
    if node in inference.outline.elifs or occurrence.shape.startswith(("and(", "or(", "#")):
        return Holds.UNPROVEN  # safe, but a reader would stumble
    core, _ = without_nots(node.test)
    is_inequality = type(core) is ast.Compare and type(core.ops[0]) is ast.NotEq
    return _holds(has_opposite(core, occurrence, inference) or not is_inequality)


def negation(occurrence: Occurrence, inference: Inference) -> Holds:
    comparison = occurrence.node.operand if occurrence.spelling else occurrence.node
    return _holds(has_opposite(comparison, occurrence, inference))


def sequence(occurrence: Occurrence, inference: Inference) -> Holds:
    return Holds.ALWAYS


def type_pair(occurrence: Occurrence, inference: Inference) -> Holds:
    names = ["isinstance", *(part.id for part in occurrence.node.elts)]
    return _holds(all(inference.is_builtin(name, occurrence.scope) for name in names))


def exit_value(occurrence: Occurrence, inference: Inference) -> Holds:
    found: ExitValue = occurrence.node
    if found.name is not None and not is_spare(found.name, occurrence.scope.unit, inference):
        return Holds.UNPROVEN
    if type(found.final) is ast.Raise and type(found.value) is ast.JoinedStr:
        # The fields would run before the exception's class is looked up.
        return _holds(type(found.final.exc.func) is ast.Name)  # type: ignore[union-attr]
    return Holds.ALWAYS


def has_opposite(node: ast.expr, occurrence: Occurrence, inference: Inference) -> bool:
    """Whether a comparison's opposite operator is its exact negation."""
    if type(node) is not ast.Compare or len(node.ops) > 1 or type(node.ops[0]) not in OPPOSITE:
        return False
    if type(node.ops[0]) not in (ast.Eq, ast.NotEq):
        return True
    # A class may define `==` and `!=` apart.
    sides = [inference.type_of(side, occurrence.scope) for side in (node.left, node.comparators[0])]
    return all(is_only(types, KNOWN) and not types & FROM_GLOBAL for types in sides)


def is_spare(name: str, unit: Unit, inference: Inference) -> bool:
    """Whether the function uses `name` only for returning or raising, if at all."""
    if len(unit.mentions.get(name, ())) != 2 * unit.exit_names.get(name, 0):
        return False
    return not inference.liveness.is_shared(name, unit)


def _holds(is_proven: object, types: int = 0) -> Holds:
    """`types` are those on which the proof rests."""
    if not is_proven:
        return Holds.UNPROVEN
    return Holds.IN_A_SCRIPT if types & FROM_GLOBAL else Holds.ALWAYS


def _beside_a_scalar(occurrence: Occurrence, inference: Inference) -> Holds:
    """Beside a builtin scalar, Python asks the other operand's method in either order."""
    node, holds = occurrence.node, Holds.UNPROVEN
    for side in (node.comparators[0], node.left):
        types = inference.type_of(side, occurrence.scope)
        # A float or a bool answers for any int itself, and never asks a subclass.
        if is_only(types, SCALAR) and not (types & (FLOAT | BOOL) and inference.defines_comparison):
            if not types & FROM_GLOBAL:
                return Holds.ALWAYS
            holds = Holds.IN_A_SCRIPT
    return holds


def _if_order_is_free(holds: Holds, occurrence: Occurrence, inference: Inference) -> Holds:
    left, right = occurrence.node.left, occurrence.node.comparators[0]
    is_free = holds is not Holds.UNPROVEN and order_is_free(
        left, right, occurrence.scope, inference
    )
    return holds if is_free else Holds.UNPROVEN


def _is_variable(node: ast.AST) -> bool:
    return type(node) is ast.Name and node.id not in ("list", "tuple", "dict")
