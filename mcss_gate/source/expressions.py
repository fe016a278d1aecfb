"""Shapes of expressions: their structure with variable names and channel spellings left out.

Shapes are hashed into anchors, so every string built here is part of format 1. They are spelled
out by hand because `ast.dump` differs between Python versions.
"""

import ast
from collections.abc import Callable
from typing import Any

from mcss_gate.source.forms import called_name
from mcss_gate.source.names import stem_of
from mcss_gate.source.outline import Form, Outline, Spot
from mcss_gate.source.scopes import Binding, Scope, Statement, Unit

# A call of one of these keeps its name in the shape, so no variable of such a name is a site.
SHAPED_CALLS = frozenset(
    "abs all any dict enumerate float int isinstance len list map max min open print range "
    "reversed set sorted str sum tuple zip".split()
)
_PLAIN_TYPES = frozenset("dict float int list set str tuple".split())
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
_EMPTY_CALLS = {"list": "[]", "dict": "{}", "tuple": "()"}
_COMPREHENSIONS = {ast.ListComp: "list", ast.SetComp: "set", ast.GeneratorExp: "gen"}


def without_nots(test: ast.expr) -> tuple[ast.expr, bool]:
    """The test under any `not`, and whether the whole is negative, counting `!=` and the like."""
    negative = False
    while type(test) is ast.UnaryOp and type(test.op) is ast.Not:
        test, negative = test.operand, not negative
    if type(test) is ast.Compare and len(test.ops) == 1 and type(test.ops[0]) in _NEGATIVE:
        negative = not negative
    return test, negative


def is_none(node: ast.expr) -> bool:
    return type(node) is ast.Constant and node.value is None


class _Handlers(dict[type, Callable[[Any], str]]):
    def __init__(self, unknown: Callable[[Any], str]) -> None:
        self.unknown = unknown

    def __missing__(self, kind: type) -> Callable[[Any], str]:
        return self.unknown


class ExpressionWalker:
    """Visits each expression once, in canonical order, and fills in an outline."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.trail = outline.trail
        self.unit: Unit = outline.module
        self.scope: Scope = outline.module
        self.mentions = outline.module.mentions
        self.statement = Statement(-1, 1, 0, outline.module, False)
        self.visit = _Handlers(self._unknown)
        self.visit.update(
            {
                ast.Name: self._name,
                ast.Constant: self._constant,
                ast.Attribute: self._attribute,
                ast.Call: self._call,
                ast.Subscript: self._subscript,
                ast.Slice: self._slice,
                ast.Tuple: self._sequence,
                ast.List: self._sequence,
                ast.Set: lambda node: f"{{{self.shapes(node.elts)}}}",
                ast.Dict: self._dict,
                ast.BinOp: self.binary,
                ast.UnaryOp: self._unary,
                ast.BoolOp: self._boolean,
                ast.Compare: self._compare,
                ast.IfExp: lambda node: self.conditional(node, node.test, node.body, node.orelse),
                ast.ListComp: self._comprehension,
                ast.SetComp: self._comprehension,
                ast.DictComp: self._comprehension,
                ast.GeneratorExp: self._comprehension,
                ast.Lambda: self._lambda,
                ast.JoinedStr: self._formatted,
                ast.NamedExpr: self._walrus,
                ast.Starred: lambda node: f"*{self.shape(node.value)}",
                ast.Await: lambda node: f"await({self.shape(node.value)})",
                ast.Yield: lambda node: f"yield({self.shape(node.value)})",
                ast.YieldFrom: lambda node: f"yield from({self.shape(node.value)})",
                type(None): lambda _: "",
            }
        )

    def shape(self, node: ast.AST | None) -> str:
        return self.visit[type(node)](node)

    def shapes(self, nodes: list[Any]) -> str:
        visit = self.visit
        return ",".join([visit[type(node)](node) for node in nodes])

    def spot(self, form: Form, node: object, shape: str, spelling: int) -> None:
        self.trail.append(Spot(form, node, shape, spelling, self.scope, self.statement))

    def mention(self, name: str, node: ast.AST) -> None:
        self.mentions[name].append((node, self.statement, self.scope))

    def drop_spots(self, start: int) -> None:
        """Make what was visited since `start` off limits to the structural channels."""
        self.trail[start:] = [entry for entry in self.trail[start:] if type(entry) is ast.Name]

    def repeat(self, node: ast.AST) -> None:
        """Visit the second copy of an expression that the canonical tree holds once."""
        start = len(self.trail)
        self.shape(node)
        del self.trail[start:]

    def target(self, node: ast.expr, how: Binding, value: ast.expr | None, where: Scope) -> str:
        """Bind an assignment target to a value that is evaluated in `where`."""
        if type(node) is ast.Name:
            self.scope.bind(node.id, how, value, where)
            return self._name(node)
        if type(node) is ast.Starred:
            return f"*{self.target(node.value, Binding.OTHER, None, where)}"
        if type(node) is not ast.Tuple and type(node) is not ast.List:
            return self.visit[type(node)](node)
        origins = _unpack(node.elts, how, value)
        parts = [
            self.target(part, *origin, where)
            for part, origin in zip(node.elts, origins, strict=True)
        ]
        return f"({','.join(parts)})"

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
        self.spot(Form.BRANCHES, node, shape, negative)
        return f"if({shape},{self.shapes([orelse, body] if negative else [body, orelse])})"

    def iterable(self, node: ast.expr) -> str:
        """Visit what follows `in`, where a tuple and a list are alike."""
        if (type(node) is ast.Tuple or type(node) is ast.List) and len(node.elts) > 1:
            shape = f"({self.shapes(node.elts)})"
            self.spot(Form.SEQUENCE, node, shape, type(node) is ast.List)
            return shape
        return self.visit[type(node)](node)

    def parameters(self, arguments: ast.arguments, how: Binding, has_self: bool = False) -> None:
        named = [*arguments.posonlyargs, *arguments.args]
        for index, argument in enumerate(
            [*named, *filter(None, (arguments.vararg, arguments.kwarg)), *arguments.kwonlyargs]
        ):
            renamable = has_self <= index < len(named)
            self.scope.bind(argument.arg, how if renamable else Binding.FIXED, None, self.scope)
            self.mention(argument.arg, argument)
            if argument.annotation is not None:
                self.outline.annotations.append(argument.annotation)

    def binary(self, node: ast.BinOp, may_swap: bool = True) -> str:
        symbol = OPERATORS[type(node.op)]
        if symbol not in _COMMUTATIVE:
            left, right, visit = node.left, node.right, self.visit
            return f"({visit[type(left)](left)}{symbol}{visit[type(right)](right)})"
        shape, spelling = self._unordered(node.left, symbol, node.right)
        if spelling is not None and may_swap:
            self.spot(Form.OPERANDS, node, shape, spelling)
        return shape

    def _unordered(self, left: ast.expr, symbol: str, right: ast.expr) -> tuple[str, int | None]:
        """Put two operands in canonical order: by shape, else by their names' stems."""
        trail = self.trail
        start = len(trail)
        first = self.visit[type(left)](left)
        middle = len(trail)
        second = self.visit[type(right)](right)
        if first != second:
            swapped = first < second
        else:
            stems = [
                [stem_of(entry.id) for entry in part if type(entry) is ast.Name]
                for part in (trail[start:middle], trail[middle:])
            ]
            if stems[0] == stems[1]:
                return f"({first}{symbol}{second})", None
            swapped = stems[0] > stems[1]
        if not swapped:
            return f"({first}{symbol}{second})", 0
        trail[start:] = trail[middle:] + trail[start:middle]
        return f"({second}{symbol}{first})", 1

    def _note_test(self, node: ast.expr) -> None:
        if type(node) is ast.Compare:
            self.outline.tests.add(node)
        elif type(node) is ast.BoolOp:
            for value in node.values:
                self._note_test(value)

    def _name(self, node: ast.Name) -> str:
        self.mentions[node.id].append((node, self.statement, self.scope))
        self.trail.append(node)
        return "_"

    def _constant(self, node: ast.Constant) -> str:
        value = node.value
        if type(value) is str:
            self.outline.strings.append(value)
            return f"'{value}'"
        if type(value) is int:
            return f"#{value:x}"  # decimal conversion has a length limit
        return f"#{value!r}"

    def _attribute(self, node: ast.Attribute) -> str:
        self.outline.attributes.append(node)
        value = node.value
        return f"{self.visit[type(value)](value)}.{node.attr}"

    def _subscript(self, node: ast.Subscript) -> str:
        value, index, visit = node.value, node.slice, self.visit
        return f"{visit[type(value)](value)}[{visit[type(index)](index)}]"

    def _slice(self, node: ast.Slice) -> str:
        return f"{self.shape(node.lower)}:{self.shape(node.upper)}:{self.shape(node.step)}"

    def _sequence(self, node: ast.Tuple | ast.List) -> str:
        inner = self.shapes(node.elts)
        shape = f"({inner})" if type(node) is ast.Tuple else f"[{inner}]"
        if not node.elts:
            self.spot(Form.EMPTY, node, shape, 0)
        return shape

    def _dict(self, node: ast.Dict) -> str:
        if not node.keys:
            self.spot(Form.EMPTY, node, "{}", 0)
            return "{}"
        visit = self.visit
        pairs = [
            f"{visit[type(key)](key)}:{visit[type(value)](value)}"
            for key, value in zip(node.keys, node.values, strict=True)
        ]
        return f"{{{','.join(pairs)}}}"

    def _call(self, node: ast.Call) -> str:
        self.outline.calls.append(node)
        function, visit = node.func, self.visit
        if type(function) is ast.Name and function.id in SHAPED_CALLS:
            callee = function.id
            self.mention(callee, function)
            if not node.keywords and (special := self._special_call(callee, node)):
                return special
        else:
            callee = visit[type(function)](function)
        parts = [visit[type(argument)](argument) for argument in node.args]
        for keyword in node.keywords:
            value = keyword.value
            if type(value) is ast.Lambda and keyword.arg == "key" and _sorts(node):
                parts.append(f"key={self._lambda(value, Binding.KEY_PARAMETER)}")
            else:
                parts.append(f"{keyword.arg or '**'}={visit[type(value)](value)}")
        return f"{callee}({','.join(parts)})"

    def _special_call(self, callee: str, node: ast.Call) -> str | None:
        arguments = node.args
        if not arguments:
            if shape := _EMPTY_CALLS.get(callee):
                self.spot(Form.EMPTY, node, shape, 1)
            return shape
        if callee == "range" and type(arguments[-1]) is not ast.Starred:
            if len(arguments) == 1 or (len(arguments) == 2 and _is_zero(arguments[0])):
                shape = f"range({self.shape(arguments[-1])})"
                self.spot(Form.RANGE, node, shape, len(arguments) - 1)
                return shape
        elif callee == "isinstance":
            match arguments:
                case [subject, ast.Tuple([ast.Name(one), ast.Name(other)]) as pair] if (
                    one != other and {one, other} <= _PLAIN_TYPES
                ):
                    self.repeat(pair)
                    shape = f"isinstance({self.shape(subject)},{'|'.join(sorted((one, other)))})"
                    self.spot(Form.TYPE_PAIR, pair, shape, one > other)
                    return shape
        return None

    def _unary(self, node: ast.UnaryOp) -> str:
        operand = node.operand
        if type(node.op) is not ast.Not:
            return f"({OPERATORS[type(node.op)]}{self.visit[type(operand)](operand)})"
        shape = f"!{self.test(operand)}"
        if type(operand) is ast.Compare and _can_take_not(operand, ast.In, ast.Is, ast.Eq):
            self.spot(Form.NEGATION, node, shape, 1)
        return shape

    def _boolean(self, node: ast.BoolOp) -> str:
        return f"{'and' if type(node.op) is ast.And else 'or'}({self.shapes(node.values)})"

    def _compare(self, node: ast.Compare) -> str:
        if len(node.ops) > 1:
            symbols = " ".join([OPERATORS[type(op)] for op in node.ops])
            return f"chain({symbols},{self.shapes([node.left, *node.comparators])})"
        shape = self._positive_comparison(node)
        kind = type(node.ops[0])
        if kind not in _NEGATIVE:
            return shape
        if _can_take_not(node, ast.NotIn, ast.IsNot, ast.NotEq):
            self.spot(Form.NEGATION, node, f"!{shape}", 0)
        return f"!{shape}"

    def _positive_comparison(self, node: ast.Compare) -> str:
        kind, left, right = type(node.ops[0]), node.left, node.comparators[0]
        if kind is ast.In or kind is ast.NotIn:
            return f"({self.shape(left)} in {self.iterable(right)})"
        if kind is ast.Is or kind is ast.IsNot or kind is ast.Eq or kind is ast.NotEq:
            identity = kind is ast.Is or kind is ast.IsNot
            if is_none(right):
                shape = f"none({self.shape(left)})"
                self.spot(Form.NONE_TEST, node, shape, identity)
                return shape
            if identity or is_none(left):
                return f"({self.shape(left)} is {self.shape(right)})"
            shape, spelling = self._unordered(left, "==", right)
            if spelling is not None:
                self.spot(Form.EQUALITY, node, shape, spelling)
            return shape
        descending = kind is ast.Gt or kind is ast.GtE
        if descending:
            left, right = right, left
        symbol = "<" if kind is ast.Lt or kind is ast.Gt else "<="
        shape = f"({self.shape(left)}{symbol}{self.shape(right)})"
        self.spot(Form.ORDERING, node, shape, descending)
        return shape

    def _comprehension(
        self, node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
    ) -> str:
        outer = self.scope
        inner = Scope(node, outer, self.unit)
        clauses = []
        for clause in node.generators:
            where = self.scope  # the first iterable is evaluated outside
            iterable = self.iterable(clause.iter)
            self.scope = inner
            item = self.target(clause.target, Binding.LOOP, clause.iter, where)
            conditions = ",".join([self.test(condition) for condition in clause.ifs])
            clauses.append(f"{item} in {iterable} if {conditions};")
        element = self.shapes([node.key, node.value] if type(node) is ast.DictComp else [node.elt])  # type: ignore[union-attr]
        self.scope = outer
        return f"{_COMPREHENSIONS.get(type(node), 'dict')}<{''.join(clauses)}{element}>"

    def _lambda(self, node: ast.Lambda, how: Binding = Binding.PARAMETER) -> str:
        defaults = self.shapes(node.args.defaults + node.args.kw_defaults)
        outer = self.scope
        self.scope = Scope(node, outer, self.unit)
        self.parameters(node.args, how)
        body = self.shape(node.body)
        self.scope = outer
        return f"lambda({defaults}:{body})"

    def _walrus(self, node: ast.NamedExpr) -> str:
        owner = self.scope
        while owner is not self.unit and type(owner.node) is not ast.Lambda and owner.parent:
            owner = owner.parent
        owner.bind(node.target.id, Binding.VALUE, node.value, self.scope).volatile = True
        return f"({self._name(node.target)}:={self.shape(node.value)})"

    def _formatted(self, node: ast.JoinedStr) -> str:
        start = len(self.trail)
        shape = f"'{self._fields(node)}'"
        self.drop_spots(start)
        return shape

    def _fields(self, node: ast.JoinedStr) -> str:
        text = ""
        for part in node.values:
            if type(part) is ast.Constant:
                self.outline.strings.append(str(part.value))
                text += str(part.value)
            elif type(part) is ast.FormattedValue:
                formatted = part.conversion != -1 or part.format_spec is not None
                if formatted and text.rstrip().endswith("="):
                    self._note_echoed(text, part.value)
                value = self.shape(part.value)
                spec = part.format_spec
                layout = self._fields(spec) if type(spec) is ast.JoinedStr else self.shape(spec)
                text += f"{{{value}:{layout}}}"
        return text

    def _note_echoed(self, text: str, value: ast.expr) -> None:
        """f"{x=}" and f"x={x!r}" have one tree; in both the label must go on matching."""
        names = {node.id for node in ast.walk(value) if type(node) is ast.Name}
        self.outline.quoted_names.update(name for name in names if name in text)

    def _unknown(self, node: ast.AST) -> str:
        """Syntax newer than this code, such as template strings: read, never rewritten."""
        start = len(self.trail)
        inner = self.shapes(list(ast.iter_child_nodes(node)))
        self.drop_spots(start)
        self.outline.quoted_names.update(n.id for n in ast.walk(node) if type(n) is ast.Name)
        return f"?({inner})"


def _unpack(
    targets: list[ast.expr], how: Binding, value: ast.expr | None
) -> list[tuple[Binding, ast.expr | None]]:
    if how is Binding.LOOP:
        rest = [(Binding.LOOP, None)] * (len(targets) - 1)
        return [(Binding.COUNTER, value), *rest][: len(targets)]
    if how is not Binding.VALUE:
        return [(Binding.OTHER, None)] * len(targets)
    if type(value) is ast.Tuple and len(value.elts) == len(targets):
        if not any(type(part) is ast.Starred for part in targets + value.elts):
            return [(Binding.VALUE, part) for part in value.elts]
    return [(Binding.UNPACKED, value)] * len(targets)


def _can_take_not(node: ast.Compare, member: type, identical: type, equal: type) -> bool:
    """Membership and identity; equality only with None, where none_check swaps the two."""
    kind = type(node.ops[0])
    return len(node.ops) == 1 and (
        kind is member or kind is identical or (kind is equal and is_none(node.comparators[0]))
    )


def _is_zero(node: ast.expr) -> bool:
    return type(node) is ast.Constant and type(node.value) is int and node.value == 0


def _sorts(call: ast.Call) -> bool:
    if type(call.func) is ast.Attribute:
        return call.func.attr == "sort"
    return called_name(call) in ("sorted", "min", "max")
