"""Text helpers for the channels that move or wrap operands."""

import ast

from mcss_gate.source.edits import Edit, Piece, Span, Text

_LOOSEST = (ast.Lambda, ast.IfExp, ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Starred)
_BINDING_POWER: dict[type, int] = {
    **dict.fromkeys((*_LOOSEST, ast.Tuple), 0),
    ast.BoolOp: 1,
    ast.Not: 2,
    ast.Compare: 3,
    ast.BitOr: 4,
    ast.BitXor: 5,
    ast.BitAnd: 6,
    **dict.fromkeys((ast.LShift, ast.RShift), 7),
    **dict.fromkeys((ast.Add, ast.Sub), 8),
    **dict.fromkeys((ast.Mult, ast.MatMult, ast.Div, ast.FloorDiv, ast.Mod), 9),
    **dict.fromkeys((ast.USub, ast.UAdd, ast.Invert), 10),
    ast.Pow: 11,
}
BELOW_OR, BELOW_NOT = 0, 1


def binding_power(node: ast.AST) -> int:
    kind = type(node.op) if isinstance(node, ast.BinOp | ast.UnaryOp) else type(node)
    return _BINDING_POWER.get(kind, 12)


def has_own_brackets(node: ast.Tuple, text: Text) -> bool:
    """Tells `(a, b)` from `(a), (b)`."""
    if not node.elts:
        return True
    whole, first = text.span(node), text.span(node.elts[0])
    following = text.span(node.elts[1]).start if len(node.elts) > 1 else whole.end
    closed = text.between(first.end, following).partition(b",")[0].count(b")")
    return text.between(whole.start, first.start).count(b"(") > closed


def operand(node: ast.expr, text: Text, above: int = BELOW_OR) -> list[Piece]:
    """A node's text for a new place, in brackets unless it binds tighter than `above`."""
    span = text.span(node)
    if isinstance(node, ast.Tuple):
        loose = not has_own_brackets(node, text)
    else:
        alone = isinstance(node, ast.Yield | ast.YieldFrom | ast.NamedExpr)
        loose = alone or binding_power(node) <= above or node.lineno != node.end_lineno
    return ["(", span, ")"] if loose else [span]


def split_binary(node: ast.expr, left: ast.expr, right: ast.expr, text: Text) -> list[Span]:
    """The left operand, the operator and the right operand, each with its own brackets."""
    whole, start, end = text.span(node), text.span(left).end, text.span(right).start
    gap = text.between(start, end)
    operator_start = end - len(gap.lstrip(b") \t\f\r\n\\"))
    operator_end = start + len(gap.rstrip(b"( \t\f\r\n\\"))
    opening = gap.find(b"(")
    return [
        Span(whole.start, start + gap.rfind(b")") + 1),
        Span(operator_start, operator_end),
        Span(end if opening < 0 else start + opening, whole.end),
    ]


def with_operator(node: ast.Compare, symbol: str, text: Text) -> list[Piece]:
    left, _, right = split_binary(node, node.left, node.comparators[0], text)
    gap = text.read(Span(left.end, right.start))
    if "\n" not in gap and "\r" not in gap:
        return [left, f" {symbol} ", right]
    return ["(", left, f" {symbol} ", right, ")"]


def swap_operands(
    node: ast.BinOp | ast.Compare, symbol: str, text: Text, wrap_left: bool = False
) -> Edit | None:
    second = node.right if isinstance(node, ast.BinOp) else node.comparators[0]
    left, operator, right = split_binary(node, node.left, second, text)
    bare = left == text.span(node.left)
    moved: list[Piece] = ["(", left, ")"] if wrap_left and bare else [left]
    spacing = Span(left.end, operator.start), Span(operator.end, right.start)
    if any("#" in text.read(gap) for gap in spacing):
        return None  # the comment would end up beside the other operand
    return Edit(text.span(node), [right, spacing[0], symbol, spacing[1], *moved])
