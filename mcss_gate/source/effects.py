"""Whether two operands may be evaluated in either order."""

import ast

from mcss_gate.source.evidence import KNOWN, WHOLE, Evidence, is_only
from mcss_gate.source.scopes import Scope

_NEVER_FAIL = (ast.Add, ast.Sub, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)
_SAFE_BY_POSITIVE = (ast.FloorDiv, ast.Mod, ast.RShift, ast.LShift, ast.Pow)


def order_is_free(one: ast.expr, other: ast.expr, scope: Scope, evidence: Evidence) -> bool:
    """True if one operand is inert: no effect, no error, and out of the other's reach."""
    return _is_inert(one, other, scope, evidence) or _is_inert(other, one, scope, evidence)


def is_literal(node: ast.expr) -> bool:
    if type(node) is ast.UnaryOp and type(node.op) is ast.USub:
        return type(node.operand) is ast.Constant and type(node.operand.value) in (int, float)
    return type(node) is ast.Constant


def _is_inert(node: ast.expr, beside: ast.expr, scope: Scope, evidence: Evidence) -> bool:
    if is_literal(node) or _is_empty_call(node, scope, evidence):
        return True
    if type(node) is ast.Name:
        variable = scope.resolve(node.id)
        if variable is None or variable.unit.is_class:
            return False
        if variable.unit is scope.unit and not variable.is_global and not variable.volatile:
            # A lambda or generator runs later, beside code that rebinds the variable.
            return scope is scope.unit or not _suspends(beside)
        return _runs_no_code(beside, scope, evidence)
    if type(node) is ast.List or type(node) is ast.Tuple:
        return all(_is_inert(part, beside, scope, evidence) for part in node.elts)
    if type(node) is ast.BinOp:
        right = node.right
        positive = type(right) is ast.Constant and type(right.value) is int and right.value > 0
        if type(node.op) in _NEVER_FAIL or (positive and type(node.op) in _SAFE_BY_POSITIVE):
            return all(
                _is_inert(part, beside, scope, evidence)
                and is_only(evidence.type_of(part, scope), WHOLE)
                for part in (node.left, right)
            )
    return False


def _is_empty_call(node: ast.expr, scope: Scope, evidence: Evidence) -> bool:
    """It must be judged as `[]` and `()` are, or respelling those would make and unmake sites."""
    is_bare = type(node) is ast.Call and not node.args and not node.keywords
    return is_bare and evidence.builtin_called(node, scope) in ("list", "tuple")


def _suspends(node: ast.expr) -> bool:
    return any(type(part) in (ast.Await, ast.Yield, ast.YieldFrom) for part in ast.walk(node))


def _runs_no_code(node: ast.expr, scope: Scope, evidence: Evidence) -> bool:
    """It may fail, but calls nothing that could rebind a variable."""
    if type(node) is ast.Name or is_literal(node) or _is_empty_call(node, scope, evidence):
        return True
    if type(node) is ast.BinOp:
        parts = [node.left, node.right]
    elif type(node) is ast.Call and evidence.builtin_called(node, scope) == "len":
        parts = node.args
    elif type(node) is ast.List or type(node) is ast.Tuple:
        return all(_runs_no_code(part, scope, evidence) for part in node.elts)
    else:
        return False
    return all(
        _runs_no_code(part, scope, evidence) and is_only(evidence.type_of(part, scope), KNOWN)
        for part in parts
    )
