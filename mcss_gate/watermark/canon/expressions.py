"""Shapes of expressions: their structure with variable names and channel spellings left out.

Shapes are hashed into anchors, so every string built here is part of format 1. They are spelled
out by hand because `ast.dump` differs between Python versions.
"""

import ast

from mcss_gate.watermark.canon.forms import called_name
from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.operators import OperatorWalker
from mcss_gate.watermark.canon.outline import Form, Outline
from mcss_gate.watermark.canon.scopes import Binding, Scope
from mcss_gate.watermark.canon.substrings import Substrings

# A call of one of these keeps its name in the shape, so no variable of such a name is a site.
SHAPED_CALLS = word_set(
    "abs all any dict enumerate float int isinstance len list map max min open print range "
    "reversed set sorted str sum tuple zip"
)
_PLAIN_TYPES = word_set("dict float int list set str tuple")
_EMPTY_CALLS = {"list": "[]", "dict": "{}", "tuple": "()"}
_COMPREHENSIONS = {ast.ListComp: "list", ast.SetComp: "set", ast.GeneratorExp: "gen"}


class ExpressionWalker(OperatorWalker):
    def __init__(self, outline: Outline) -> None:
        super().__init__(outline)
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
            self.record(Form.EMPTY, node, shape, 0)
        return shape

    def _dict(self, node: ast.Dict) -> str:
        if not node.keys:
            self.record(Form.EMPTY, node, "{}", 0)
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
                self.record(Form.EMPTY, node, shape, 1)
            return shape
        if callee == "range" and type(arguments[-1]) is not ast.Starred:
            if len(arguments) == 1 or (len(arguments) == 2 and _is_zero(arguments[0])):
                shape = f"range({self.shape(arguments[-1])})"
                self.record(Form.RANGE, node, shape, len(arguments) - 1)
                return shape
        elif callee == "isinstance":
            match arguments:
                case [subject, ast.Tuple([ast.Name(one), ast.Name(other)]) as pair] if (
                    one != other and {one, other} <= _PLAIN_TYPES
                ):
                    self.repeat(pair)
                    shape = f"isinstance({self.shape(subject)},{'|'.join(sorted((one, other)))})"
                    self.record(Form.TYPE_PAIR, pair, shape, one > other)
                    return shape
        return None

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
        owner = self.scope.frame
        owner.bind(node.target.id, Binding.VALUE, node.value, self.scope).volatile = True
        return f"({self._name(node.target)}:={self.shape(node.value)})"

    def _formatted(self, node: ast.JoinedStr) -> str:
        start = len(self.visited)
        shape = f"'{self._fields(node)}'"
        self.drop_occurrences(start)
        return shape

    def _fields(self, node: ast.JoinedStr) -> str:
        text = label = ""
        earlier = Substrings()
        for part in node.values:
            if type(part) is ast.Constant:
                self.outline.strings.append(str(part.value))
                label += str(part.value)
            elif type(part) is ast.FormattedValue:
                text += label
                formatted = part.conversion != -1 or part.format_spec is not None
                if formatted and label.rstrip().endswith("="):
                    # f"{x=}" and f"x={x!r}" have one tree; in both the label must go on matching.
                    names = {each.id for each in ast.walk(part.value) if type(each) is ast.Name}
                    self.outline.quoted_names.update(earlier.found(names, text))
                value = self.shape(part.value)
                spec = part.format_spec
                layout = self._fields(spec) if type(spec) is ast.JoinedStr else self.shape(spec)
                text += f"{{{value}:{layout}}}"
                label = ""
        return text + label


def _is_zero(node: ast.expr) -> bool:
    return type(node) is ast.Constant and type(node.value) is int and node.value == 0


def _sorts(call: ast.Call) -> bool:
    if type(call.func) is ast.Attribute:
        return call.func.attr == "sort"
    return called_name(call) in ("sorted", "min", "max")
