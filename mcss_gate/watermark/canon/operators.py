"""Shapes of arithmetic, comparisons and tests, whichever way round they stand."""

import ast

from mcss_gate.watermark.canon.names import stem_of
from mcss_gate.watermark.canon.outline import Form
from mcss_gate.watermark.canon.walker import Walker

OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.MatMult: "@",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.BitAnd: "&",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Is: "is",
    ast.IsNot: "is not",
    ast.In: "in",
    ast.NotIn: "not in",
    ast.USub: "-",
    ast.UAdd: "+",
    ast.Invert: "~",
}
_COMMUTATIVE = frozenset("+*&|^")
_NEGATIVE = (ast.NotEq, ast.IsNot, ast.NotIn)


def without_nots(test: ast.expr) -> tuple[ast.expr, bool]:
    """The test under any `not`, and whether the whole is negative, counting `!=` and the like."""
    negative = False
    while type(test) is ast.UnaryOp and type(test.op) is ast.Not:
        test, negative = test.operand, not negative
    if type(test) is ast.Compare and len(test.ops) == 1 and type(test.ops[0]) in _NEGATIVE:
        negative = not negative
    return test, negative


def _is_none(node: ast.expr) -> bool:
    return type(node) is ast.Constant and node.value is None


class OperatorWalker(Walker):
    def test(self, node: ast.expr) -> str:
        """Visit an expression of which only the truth is used."""
        self._note_test(node)
        return self.visit[type(node)](node)

    def branch_test(self, node: ast.expr) -> tuple[str, bool]:
        """A test's shape in the positive, and whether it is written in the negative."""
        core, negative = without_nots(node)
        self._note_test(core)
        if type(core) is ast.Compare and len(core.ops) == 1:
            return self._positive_comparison(core), negative
        return self.visit[type(core)](core), negative

    def conditional(self, node: object, test: ast.expr, body: ast.expr, orelse: ast.expr) -> str:
        shape, negative = self.branch_test(test)
        self.record(Form.BRANCHES, node, shape, negative)
        return f"if({shape},{self.shapes([orelse, body] if negative else [body, orelse])})"

    def iterable(self, node: ast.expr) -> str:
        """Visit what follows `in`, where a tuple and a list are alike."""
        if (type(node) is ast.Tuple or type(node) is ast.List) and len(node.elts) > 1:
            shape = f"({self.shapes(node.elts)})"
            self.record(Form.SEQUENCE, node, shape, type(node) is ast.List)
            return shape
        return self.visit[type(node)](node)

    def binary(self, node: ast.BinOp, may_swap: bool = True) -> str:
        symbol = OPERATORS[type(node.op)]
        if symbol not in _COMMUTATIVE:
            left, right, visit = node.left, node.right, self.visit
            return f"({visit[type(left)](left)}{symbol}{visit[type(right)](right)})"
        shape, spelling = self._unordered(node.left, symbol, node.right)
        if spelling is not None and may_swap:
            self.record(Form.OPERANDS, node, shape, spelling)
        return shape

    def _unordered(self, left: ast.expr, symbol: str, right: ast.expr) -> tuple[str, int | None]:
        """Put two operands in canonical order: by shape, else by their names' stems."""
        visited = self.visited
        start = len(visited)
        first = self.visit[type(left)](left)
        middle = len(visited)
        second = self.visit[type(right)](right)
        if first != second:
            swapped = first < second
        else:
            stems = [
                [stem_of(entry.id) for entry in part if type(entry) is ast.Name]
                for part in (visited[start:middle], visited[middle:])
            ]
            if stems[0] == stems[1]:
                return f"({first}{symbol}{second})", None
            swapped = stems[0] > stems[1]
        if not swapped:
            return f"({first}{symbol}{second})", 0
        # Only the right operand is copied: in a long chain the left one is nearly everything.
        moved = visited[middle:]
        del visited[middle:]
        visited[start:start] = moved
        return f"({second}{symbol}{first})", 1

    def _note_test(self, node: ast.expr) -> None:
        if type(node) is ast.Compare:
            self.outline.tests.add(node)
        elif type(node) is ast.BoolOp:
            for value in node.values:
                self._note_test(value)

    def _unary(self, node: ast.UnaryOp) -> str:
        operand = node.operand
        if type(node.op) is not ast.Not:
            return f"({OPERATORS[type(node.op)]}{self.visit[type(operand)](operand)})"
        shape = f"!{self.test(operand)}"
        if type(operand) is ast.Compare and _can_take_not(operand, ast.In, ast.Is, ast.Eq):
            self.record(Form.NEGATION, node, shape, 1)
        return shape

    def _boolean(self, node: ast.BoolOp) -> str:
        if type(node.op) is ast.Or:
            return f"or({self.shapes(node.values)})"
        return f"and({self.shapes(node.values)})"

    def _compare(self, node: ast.Compare) -> str:
        if len(node.ops) > 1:
            symbols = " ".join([OPERATORS[type(op)] for op in node.ops])
            return f"chain({symbols},{self.shapes([node.left, *node.comparators])})"
        shape = self._positive_comparison(node)
        kind = type(node.ops[0])
        if kind not in _NEGATIVE:
            return shape
        if _can_take_not(node, ast.NotIn, ast.IsNot, ast.NotEq):
            self.record(Form.NEGATION, node, f"!{shape}", 0)
        return f"!{shape}"

    def _positive_comparison(self, node: ast.Compare) -> str:
        kind, left, right = type(node.ops[0]), node.left, node.comparators[0]
        if kind is ast.In or kind is ast.NotIn:
            return f"({self.shape(left)} in {self.iterable(right)})"
        if kind is ast.Is or kind is ast.IsNot or kind is ast.Eq or kind is ast.NotEq:
            identity = kind is ast.Is or kind is ast.IsNot
            if _is_none(right):
                shape = f"none({self.shape(left)})"
                self.record(Form.NONE_TEST, node, shape, identity)
                return shape
            if identity or _is_none(left):
                return f"({self.shape(left)} is {self.shape(right)})"
            shape, spelling = self._unordered(left, "==", right)
            if spelling is not None:
                self.record(Form.EQUALITY, node, shape, spelling)
            return shape
        descending = kind is ast.Gt or kind is ast.GtE
        if descending:
            left, right = right, left
        symbol = "<" if kind is ast.Lt or kind is ast.Gt else "<="
        shape = f"({self.shape(left)}{symbol}{self.shape(right)})"
        self.record(Form.ORDERING, node, shape, descending)
        return shape


def _can_take_not(node: ast.Compare, member: type, identical: type, equal: type) -> bool:
    """Membership and identity; equality only with None, where none_check swaps the two."""
    kind = type(node.ops[0])
    return len(node.ops) == 1 and (
        kind is member or kind is identical or (kind is equal and _is_none(node.comparators[0]))
    )
