"""Shapes of statements, and the one walk that builds a file's outline."""

import ast
from collections.abc import Callable
from typing import Any

from mcss_gate.errors import SourceError
from mcss_gate.source.recursion import at_any_depth
from mcss_gate.watermark.canon import forms
from mcss_gate.watermark.canon.expressions import ExpressionWalker
from mcss_gate.watermark.canon.operators import OPERATORS
from mcss_gate.watermark.canon.outline import Form, Outline
from mcss_gate.watermark.canon.scopes import Binding, Statement, Unit


def build_outline(tree: ast.Module) -> Outline:
    return at_any_depth(lambda: _walk(tree))


def _walk(tree: ast.Module) -> Outline:
    outline = Outline(tree)
    walker = _StatementWalker(outline)
    walker.block(tree.body)
    vars(walker).clear()  # its handlers point back at it, and would keep the tree alive
    for unit in outline.units:
        unit.hand_over_declared()
    return outline


class _StatementWalker(ExpressionWalker):
    def __init__(self, outline: Outline) -> None:
        super().__init__(outline)
        self.depth = 0
        self.guarded = False
        self.handlers: dict[type, Callable[[Any], str | None]] = {
            ast.Expr: self._expression,
            ast.AugAssign: self._augmented,
            ast.AnnAssign: self._annotated,
            ast.Return: self._exit,
            ast.Raise: self._exit,
            ast.If: self._if,
            ast.For: self._for,
            ast.AsyncFor: self._for,
            ast.While: self._while,
            ast.With: self._with,
            ast.AsyncWith: self._with,
            ast.Try: self._try,
            ast.TryStar: self._try,
            ast.Match: self._match,
            ast.FunctionDef: self._function,
            ast.AsyncFunctionDef: self._function,
            ast.ClassDef: self._class,
            ast.Import: self._import,
            ast.ImportFrom: self._import,
            ast.Global: self._declaration,
            ast.Nonlocal: self._declaration,
            ast.Delete: self._delete,
            ast.Assert: lambda node: f"assert {self.test(node.test)},{self.shape(node.msg)}",
            ast.Pass: lambda _: "pass",
            ast.Break: lambda _: "break",
            ast.Continue: lambda _: "continue",
        }

    def block(self, body: list[ast.stmt]) -> None:
        """Handlers return a simple statement's shape; compound ones set their header's."""
        self.depth += 1
        index, count = 0, len(body)
        block = []
        while index < count:
            node = last = body[index]
            index += 1
            statement = self._begin(node.lineno)
            statement.node = node
            block.append(statement)
            if type(node) is ast.Assign:
                following = body[index] if index < count else None
                shape, folded = self._assignment(node, following)
                statement.shape = shape
                if folded:
                    last = body[index]
                    index += 1
            elif simple := self.handlers.get(type(node), self._type_alias)(node):
                statement.shape = simple
            else:
                continue
            statement.end_line = last.end_lineno or last.lineno
        if len(block) > 1:
            self.outline.blocks.append(block)
        self.depth -= 1

    def _begin(self, line: int, shape: str = "") -> Statement:
        statements = self.outline.statements
        self.statement = Statement(len(statements), line, self.depth, self.unit, self.guarded)
        self.statement.shape = shape
        statements.append(self.statement)
        return self.statement

    def _clause(self, keyword: str, body: list[ast.stmt]) -> None:
        if body:
            self._begin(body[0].lineno, keyword)
            self.block(body)

    def _expression(self, node: ast.Expr) -> str:
        value = node.value
        if type(value) is ast.Constant and type(value.value) is str:
            if ">>>" in value.value:
                self.outline.strings.append(value.value)
            return "doc"  # formatters re-indent docstrings
        return self.visit[type(value)](value)

    def _assignment(self, node: ast.Assign, following: ast.stmt | None) -> tuple[str, bool]:
        """The shape, and whether it took in the following statement."""
        value, scope = node.value, self.scope
        if len(node.targets) == 1:
            kind, after = type(value), type(following)
            if kind is ast.ListComp or after is ast.For:
                if collection := forms.as_collection(node, following):
                    return self._collection(collection), collection.loop is not None
            elif (after is ast.Return or after is ast.Raise) and self.unit.is_function:
                if exit_value := forms.as_exit_value(following, node):
                    return self._exit_value(exit_value), True
            if kind is ast.IfExp and (choice := forms.as_choice(node)):
                return self._choice(choice), False
            if type(value) is ast.BinOp and forms.updates_itself(node.targets[0], value):
                return self._long_update(node, value), False
        targets = [self.target(target, Binding.VALUE, value, scope) for target in node.targets]
        return f"{'='.join(targets)}={self.visit[type(value)](value)}", False

    def _long_update(self, node: ast.Assign, value: ast.BinOp) -> str:
        start = len(self.visited)
        target = self.target(node.targets[0], Binding.VALUE, value, self.scope)
        self.drop_occurrences(start)
        if not forms.same_expression(node.targets[0], value.left):
            shape = f"{target}={self.binary(value, may_swap=False)}"
            self.drop_occurrences(start)
            return shape
        self.repeat(value.left)
        return self._update(node, target, value.op, value.right)

    def _augmented(self, node: ast.AugAssign) -> str:
        start = len(self.visited)
        if type(node.target) is ast.Name:
            self.scope.bind(node.target.id, Binding.UPDATE, node, self.scope)
        target = self.shape(node.target)
        self.drop_occurrences(start)  # the long form has the target twice
        return self._update(node, target, node.op, node.value)

    def _update(self, node: ast.stmt, target: str, op: ast.operator, operand: ast.expr) -> str:
        shape = f"{target}{OPERATORS[type(op)]}={self.shape(operand)}"
        self.record(Form.UPDATE, node, "", type(node) is ast.AugAssign)
        return shape

    def _annotated(self, node: ast.AnnAssign) -> str:
        self.outline.annotations.append(node.annotation)
        target = self.target(node.target, Binding.VALUE, node.value, self.scope)
        return f"{target}={self.shape(node.value)}"

    def _collection(self, found: forms.Collection) -> str:
        scope, value = self.scope, found.first.value
        self.target(found.target, Binding.VALUE, value, scope)
        if found.receiver is None:
            shape = self.shape(value)
        else:
            self.repeat(value)
            self.repeat(found.receiver)
            self.outline.folded_iterables[self.statement] = found.iterable
            iterable = self.iterable(found.iterable)
            item = self.target(found.item, Binding.LOOP, found.iterable, scope)
            condition = self.test(found.condition) if found.condition else ""
            shape = f"list<{item} in {iterable} if {condition};{self.shape(found.element)}>"
        self.record(Form.COLLECTION, found, "", found.loop is None)
        return f"_={shape}"

    def _choice(self, found: forms.Choice) -> str:
        target = self.target(found.target, Binding.VALUE, found.body, self.scope)
        if type(found.target) is ast.Name:
            self.scope.bind(found.target.id, Binding.VALUE, found.orelse, self.scope)
        statement = found.statement
        if found.second_target is not None:
            self.repeat(found.second_target)
        self.record(Form.CHOICE, found, "", type(statement) is ast.Assign)
        branching = statement.value if type(statement) is ast.Assign else statement
        return f"{target}={self.conditional(branching, found.test, found.body, found.orelse)}"

    def _exit(self, node: ast.Return | ast.Raise) -> str:
        if self.unit.is_function and (exit_value := forms.as_exit_value(node)):
            return self._exit_value(exit_value)
        if type(node) is ast.Raise:
            return f"raise {self.shape(node.exc)} from {self.shape(node.cause)}"
        return f"return {self.shape(node.value)}"  # type: ignore[union-attr]

    def _exit_value(self, found: forms.ExitValue) -> str:
        if found.naming is not None and found.name is not None:
            self.scope.bind(found.name, Binding.VALUE, found.value, self.scope)
            self.mention(found.name, found.naming.targets[0])
            self.mention(found.name, found.slot)
            self.unit.exit_names[found.name] = self.unit.exit_names.get(found.name, 0) + 1
        final = found.final
        if type(final) is ast.Raise and type(final.exc) is ast.Call:
            error, message = self.shape(final.exc.func), self.shape(found.value)
            shape = f"raise {error}({message}) from {self.shape(final.cause)}"
        else:
            shape = f"return {self.shape(found.value)}"
        self.record(Form.EXIT_VALUE, found, "", found.naming is not None)
        return shape

    def _if(self, node: ast.If) -> str | None:
        body, orelse = node.body, node.orelse
        if orelse and (choice := forms.as_choice(node)):
            return self._choice(choice)
        if orelse:
            self.outline.lone_branches.update(part[0] for part in (body, orelse) if len(part) == 1)
            if len(orelse) == 1:
                self.outline.elifs.add(orelse[0])
        if orelse and not forms.is_chain_link(orelse) and not forms.is_chain_link(body):
            shape, negative = self.branch_test(node.test)
            self.record(Form.BRANCHES, node, shape, negative)
            if len(body) == 1:  # a swap would put it under the else
                self.outline.elifs.add(body[0])
            if negative:
                body, orelse = orelse, body
        else:
            # Without its negation, so that the shape outlives a linter's removal of `else`.
            shape = self.test(node.test).lstrip("!")
        self.statement.shape = f"if {shape}"
        self.block(body)
        self._clause("else", orelse)
        return None

    def _for(self, node: ast.For | ast.AsyncFor) -> None:
        iterable = self.iterable(node.iter)
        item = self.target(node.target, Binding.LOOP, node.iter, self.scope)
        self.statement.shape = f"for {item} in {iterable}"
        self.block(node.body)
        self._clause("else", node.orelse)

    def _while(self, node: ast.While) -> None:
        self.statement.shape = f"while {self.test(node.test)}"
        self.block(node.body)
        self._clause("else", node.orelse)

    def _with(self, node: ast.With | ast.AsyncWith) -> None:
        items = []
        for item in node.items:
            items.append(self.shape(item.context_expr))
            if item.optional_vars is not None:
                items.append(self.target(item.optional_vars, Binding.OTHER, None, self.scope))
        self.statement.shape = f"with {','.join(items)}"
        guarded, self.guarded = self.guarded, True
        self.block(node.body)
        self.guarded = guarded

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        self.statement.shape = "try"
        guarded, self.guarded = self.guarded, True
        self.block(node.body)
        for handler in node.handlers:
            self._begin(handler.lineno).shape = "except"
            self.shape(handler.type)
            self._bind_named(handler.name, Binding.CAUGHT, handler)
            self.block(handler.body)
        self._clause("else", node.orelse)
        self._clause("finally", node.finalbody)
        self.guarded = guarded

    def _match(self, node: ast.Match) -> None:
        self.statement.shape = f"match {self.shape(node.subject)}"
        for case in node.cases:
            statement = self._begin(case.pattern.lineno)
            start = len(self.visited)
            pattern = self._pattern(case.pattern)
            self.drop_occurrences(start)
            statement.shape = f"case {pattern} if {self.shape(case.guard)}"
            self.block(case.body)

    def _pattern(self, node: ast.AST) -> str:
        if isinstance(node, ast.expr):
            return self.shape(node)
        parts = [self._pattern(child) for child in ast.iter_child_nodes(node)]
        captured = getattr(node, "name", None) or getattr(node, "rest", None)
        self._bind_named(captured, Binding.OTHER, node)
        return f"{type(node).__name__}({','.join(parts)})"

    def _bind_named(self, name: str | None, how: Binding, node: ast.AST) -> None:
        if name is not None:
            self.scope.bind(name, how, None, self.scope)
            self.mention(name, node)

    def _function(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        arguments = node.args
        self.shapes(node.decorator_list)
        defaults = self.shapes(arguments.defaults + arguments.kw_defaults)
        self.statement.shape = f"def {len(arguments.posonlyargs + arguments.args)} {defaults}"
        if node.returns is not None:
            self.outline.annotations.append(node.returns)
        static = any(getattr(mark, "id", "") == "staticmethod" for mark in node.decorator_list)
        self._definition(node, has_self=self.unit.is_class and not static)

    def _class(self, node: ast.ClassDef) -> None:
        self.shapes(node.decorator_list + node.bases + [part.value for part in node.keywords])
        self.statement.shape = "class"
        self._definition(node, has_self=False)

    def _definition(
        self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef, has_self: bool
    ) -> None:
        self._bind_named(node.name, Binding.FIXED, node)
        self._type_parameters(node)
        outer, guarded = self.unit, self.guarded
        self._enter(Unit(node, outer), guarded=False)
        self.outline.units.append(self.unit)
        if not isinstance(node, ast.ClassDef):
            self.parameters(node.args, Binding.PARAMETER, has_self)
        self.block(node.body)
        self._enter(outer, guarded)

    def _enter(self, unit: Unit, guarded: bool) -> None:
        self.scope = self.unit = unit
        self.mentions = unit.mentions
        self.guarded = guarded

    def _type_parameters(self, node: ast.stmt) -> None:
        for parameter in getattr(node, "type_params", ()):
            self.outline.annotations.append(parameter)
            self.outline.quoted_names.add(parameter.name)

    def _type_alias(self, node: Any) -> str:
        """`type X = ...`, whose node class Python 3.11 lacks."""
        if type(node).__name__ != "TypeAlias":
            raise SourceError(f"line {node.lineno}: a kind of statement newer than mcss-gate")
        self._bind_named(node.name.id, Binding.FIXED, node)
        self._type_parameters(node)
        self.outline.annotations.append(node.value)
        return "type"

    def _import(self, node: ast.Import | ast.ImportFrom) -> str:
        self.outline.imports.append(node)
        for alias in node.names:
            self._bind_named(alias.asname or alias.name.partition(".")[0], Binding.FIXED, node)
        return "import"

    def _declaration(self, node: ast.Global | ast.Nonlocal) -> str:
        (self.unit.globals if type(node) is ast.Global else self.unit.nonlocals).update(node.names)
        for name in node.names:
            self.mention(name, node)
        return "declare"

    def _delete(self, node: ast.Delete) -> str:
        parts = [self.target(part, Binding.OTHER, None, self.scope) for part in node.targets]
        return f"del {','.join(parts)}"
