"""Whether two operands may be evaluated in either order."""

import ast

from mcss_gate.watermark.canon.proofs.inference import KNOWN, WHOLE, Inference, is_only
from mcss_gate.watermark.canon.scopes import Scope

_NEVER_FAIL = (ast.Add, ast.Sub, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)
_SAFE_BY_POSITIVE = (ast.FloorDiv, ast.Mod, ast.RShift, ast.LShift, ast.Pow)
# What an operand asks of its neighbour in order to be inert, as a bit set.
_NO_SUSPENSION, _NO_CODE, _IMPOSSIBLE = 1, 2, 4


def order_is_free(one: ast.expr, other: ast.expr, scope: Scope, inference: Inference) -> bool:
    """True if one operand is inert: no effect, no error, and out of the other's reach."""
    return _is_inert(one, other, scope, inference) or _is_inert(other, one, scope, inference)


def is_literal(node: ast.expr) -> bool:
    if type(node) is ast.UnaryOp and type(node.op) is ast.USub:
        return type(node.operand) is ast.Constant and type(node.operand.value) in (int, float)
    return type(node) is ast.Constant


def _is_inert(node: ast.expr, beside: ast.expr, scope: Scope, inference: Inference) -> bool:
    needs = _needs(node, scope, inference)
    if needs & _IMPOSSIBLE:
        return False
    if needs & _NO_SUSPENSION and inference.subtrees.count(beside, _suspends):
        return False
    return not needs & _NO_CODE or _runs_no_code(beside, scope, inference)


def _needs(node: ast.expr, scope: Scope, inference: Inference) -> int:
    if is_literal(node) or _is_empty_call(node, scope, inference):
        return 0
    if type(node) is ast.Name:
        variable = scope.resolve(node.id)
        if variable is None or variable.unit.is_class:
            return _IMPOSSIBLE
        if variable.unit is scope.unit and not variable.is_global and not variable.volatile:
            # A lambda or generator runs later, beside code that rebinds the variable.
            return 0 if scope is scope.unit else _NO_SUSPENSION
        return _NO_CODE
    if type(node) is ast.List or type(node) is ast.Tuple:
        parts = node.elts
    elif type(node) is ast.BinOp and _cannot_fail(node, scope, inference):
        parts = [node.left, node.right]
    else:
        return _IMPOSSIBLE
    answers = inference.subtrees.answers[_needs]
    if node not in answers:
        needs = 0
        for part in parts:
            needs |= _needs(part, scope, inference)
        answers[node] = needs
    return answers[node]


def _cannot_fail(node: ast.BinOp, scope: Scope, inference: Inference) -> bool:
    right = node.right
    positive = type(right) is ast.Constant and type(right.value) is int and right.value > 0
    return (
        (type(node.op) in _NEVER_FAIL or (positive and type(node.op) in _SAFE_BY_POSITIVE))
        and is_only(inference.type_of(node.left, scope), WHOLE)
        and is_only(inference.type_of(right, scope), WHOLE)
    )


def _is_empty_call(node: ast.expr, scope: Scope, inference: Inference) -> bool:
    """It must be judged as `[]` and `()` are, or respelling those would make and unmake sites."""
    is_bare = type(node) is ast.Call and not node.args and not node.keywords
    return is_bare and inference.builtin_called(node, scope) in ("list", "tuple")


def _suspends(node: ast.AST) -> bool:
    return type(node) in (ast.Await, ast.Yield, ast.YieldFrom)


def _runs_no_code(node: ast.expr, scope: Scope, inference: Inference) -> bool:
    """It may fail, but calls nothing that could rebind a variable."""
    if type(node) is ast.Name or is_literal(node) or _is_empty_call(node, scope, inference):
        return True
    if type(node) is ast.BinOp:
        parts = [node.left, node.right]
    elif type(node) is ast.Call and inference.builtin_called(node, scope) == "len":
        parts = node.args
    elif type(node) is ast.List or type(node) is ast.Tuple:
        parts = node.elts
    else:
        return False
    answers = inference.subtrees.answers[_runs_no_code]
    if node not in answers:
        only_holds = type(node) is ast.List or type(node) is ast.Tuple
        for part in parts:
            if not _runs_no_code(part, scope, inference) or not (
                only_holds or is_only(inference.type_of(part, scope), KNOWN)
            ):
                answers[node] = False
                return False
        answers[node] = True
    return bool(answers[node])
